package study

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// An Instance is one problem of a study.
type Instance struct {
	Name string
	Path string // of its file, if a spec names one

	// file gives the problem. A generated one is made anew each time, since that is
	// quick, and a study may have too many to hold.
	file func() *modelfile.File
	hash [sha256.Size]byte

	once  sync.Once
	known grade.Reference
}

// newInstance names a problem by its own name, or else by fallback.
func newInstance(f *modelfile.File, fallback string) (*Instance, error) {
	in := &Instance{Name: cmp.Or(f.Problem.Name(), fallback), file: func() *modelfile.File { return f }}
	text, err := in.text()
	in.hash = sha256.Sum256(text)
	return in, err
}

// text returns the problem in its general JSON form.
func (in *Instance) text() ([]byte, error) {
	var text bytes.Buffer
	err := modelfile.WriteJSON(&text, in.file().Problem)
	return text.Bytes(), err
}

// reference searches for the optimum, once for all of the instance's tasks.
func (in *Instance) reference(ctx context.Context) grade.Reference {
	const limit = 4 * time.Second
	in.once.Do(func() { in.known = grade.Find(ctx, in.file(), limit) })
	return in.known
}

// Load returns every problem in a file. One without a name is called after the
// file, without its folder, so that a study can move.
func Load(name string, in io.Reader, o *modelfile.Options) ([]*Instance, error) {
	files, err := modelfile.ReadAll(name, in, o)
	instances := make([]*Instance, len(files))
	for i := 0; err == nil && i < len(files); i++ {
		fallback := filepath.Base(name)
		if files[i].Count > 1 {
			fallback += fmt.Sprint("#", max(i+1, o.Index))
		}
		instances[i], err = newInstance(files[i], fallback)
	}
	return instances, err
}

// A source is one entry of a spec's instances.
type source interface {
	// size returns the fewest instances that load can give, and the variables that it would generate.
	size() (instances int, variables float64)
	load(ctx context.Context) ([]*Instance, error)
}

// files are those at a path, or those that it matches as a pattern.
type files struct {
	dir, pattern string
	options      modelfile.Options
	// These replace what the one problem of the file says of itself.
	name    string
	optimum *float64
}

func (*files) size() (int, float64) { return 1, 0 }

func (f *files) load(ctx context.Context) (instances []*Instance, err error) {
	pattern := f.pattern
	if !filepath.IsAbs(pattern) {
		pattern = filepath.Join(f.dir, pattern)
	}
	paths := []string{pattern}
	if _, err := os.Stat(pattern); err != nil {
		paths, _ = filepath.Glob(pattern)
		if len(paths) == 0 {
			return nil, fault.Badf("there is no file %s; paths are relative to the spec", pattern)
		}
	}
	for _, path := range paths {
		more, err := f.read(path)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		instances = append(instances, more...)
	}
	if len(instances) > 1 && (f.name != "" || f.optimum != nil) {
		return nil, fault.Badf("a name or an optimum is for one problem, and %s holds %d; pick one with index", pattern, len(instances))
	}
	if f.name != "" {
		instances[0].Name = f.name
	}
	if f.optimum != nil {
		instances[0].file().Optimum = f.optimum
	}
	return instances, nil
}

func (f *files) read(path string) ([]*Instance, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	instances, err := Load(path, file, &f.options)
	if err != nil {
		return nil, err
	}
	for _, in := range instances {
		in.Path = path
	}
	return instances, nil
}

// generated are multiple knapsacks of one shape, with consecutive seeds.
type generated struct {
	count, first int
	shape        mkp.Options
}

func (g *generated) size() (int, float64) {
	items := cmp.Or(g.shape.Items, 4)
	knapsacks := cmp.Or(g.shape.Knapsacks, 3)
	return g.count, float64(g.count) * float64(items) * float64(knapsacks)
}

func (g *generated) load(ctx context.Context) ([]*Instance, error) {
	return generate(ctx, g.count, uint64(g.first), func(int) mkp.Options { return g.shape })
}

func generate(ctx context.Context, count int, first uint64, shape func(i int) mkp.Options) ([]*Instance, error) {
	instances := make([]*Instance, count)
	return instances, parallel.For(ctx, count, runtime.GOMAXPROCS(0), func(_, i int) error {
		o := shape(i)
		o.Seed = first + uint64(i)
		f, err := knapsack(o)
		if err != nil {
			return err
		}
		instances[i], err = newInstance(f, "")
		instances[i].file = func() *modelfile.File {
			again, _ := knapsack(o) // it was made once already
			return again
		}
		return err
	})
}

func knapsack(o mkp.Options) (*modelfile.File, error) {
	in, err := mkp.Generate(&o)
	if err != nil {
		return nil, err
	}
	p, err := in.Problem()
	return &modelfile.File{Problem: p}, err
}

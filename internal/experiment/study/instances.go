package study

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem/modelfile"
)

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

// loadAll reads the file at a path, or those that it matches as a pattern.
func loadAll(dir, pattern string, o *modelfile.Options) (instances []*Instance, err error) {
	if !filepath.IsAbs(pattern) {
		pattern = filepath.Join(dir, pattern)
	}
	paths := []string{pattern}
	if _, err := os.Stat(pattern); err != nil {
		if paths, _ = filepath.Glob(pattern); len(paths) == 0 {
			return nil, fault.Badf("there is no file %s; paths are relative to the spec", pattern)
		}
	}
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		more, err := Load(path, file, o)
		if _ = file.Close(); err != nil {
			return nil, err
		}
		instances = append(instances, more...)
	}
	return instances, nil
}

// generate returns multiple knapsacks with consecutive seeds.
func generate(count int, first uint64, shape func(i int) mkp.Options) ([]*Instance, error) {
	instances := make([]*Instance, count)
	for i := range instances {
		o := shape(i)
		o.Seed = first + uint64(i)
		knapsack, err := mkp.Generate(&o)
		f := new(modelfile.File)
		if err == nil {
			f.Problem, err = knapsack.Problem()
		}
		if err == nil {
			instances[i], err = newInstance(f, "")
		}
		if err != nil {
			return nil, err
		}
	}
	return instances, nil
}

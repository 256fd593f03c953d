package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/slackfree/slackfree/bench/internal/problems"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// An instance is a problem with the value that its answers are graded against.
// The solver never sees that value.
type instance struct {
	name      string
	problem   *problem.Problem
	reference float64
}

// A source gives the instances of a set.
type source struct {
	load      func(ctx context.Context, c config) ([]instance, error)
	published bool // it needs the data folder
}

// published loads the problem in one file of the data folder.
func published(path string, optimum float64) source {
	return source{published: true, load: func(_ context.Context, c config) ([]instance, error) {
		read, err := readFile(filepath.Join(c.data, path))
		if err != nil {
			return nil, err
		}
		return []instance{{filepath.Base(path), read[0].Problem, optimum}}, nil
	}}
}

// A listing is an entry of the data folder's optima.json.
type listing struct {
	Optimum   float64
	NonBinary json.RawMessage `json:"non_binary"`
}

// files loads the 0/1 problems whose paths under data/ match a pattern.
func files(pattern string) source {
	return source{published: true, load: func(ctx context.Context, c config) (all []instance, err error) {
		root := filepath.Join(c.data, "data")
		var optima map[string]listing
		if err := readJSON(filepath.Join(root, "optima.json"), &optima); err != nil {
			return nil, err
		}
		paths, err := filepath.Glob(filepath.Join(root, pattern))
		if err != nil || len(paths) == 0 {
			return nil, errors.Join(err, fmt.Errorf("%s has no %s", root, pattern))
		}
		for _, path := range paths {
			name, _ := filepath.Rel(root, path)
			if name = filepath.ToSlash(name); optima[name].NonBinary != nil {
				continue
			}
			instances, err := readListed(ctx, path, name, optima)
			if err != nil {
				return nil, err
			}
			all = append(all, instances...)
		}
		return all, nil
	}}
}

func readListed(ctx context.Context, path, name string, optima map[string]listing) ([]instance, error) {
	read, err := readFile(path)
	if err != nil {
		return nil, err
	}
	instances := make([]instance, len(read))
	for k, f := range read {
		in := &instances[k]
		in.name, in.problem = name, f.Problem
		if len(read) > 1 {
			in.name = fmt.Sprint(name, "#", k+1)
		}
		if listed, ok := optima[in.name]; ok {
			in.reference = listed.Optimum
		} else if in.reference, err = prove(ctx, f.Problem); err != nil {
			return nil, err
		}
	}
	return instances, nil
}

func readFile(path string) ([]*modelfile.File, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return modelfile.ReadAll(path, bytes.NewReader(text), nil)
}

func readJSON(path string, v any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, v)
}

// sized keeps the problems with least to most bits.
func sized(least, most int, all source) source {
	return source{published: all.published, load: func(ctx context.Context, c config) ([]instance, error) {
		instances, err := all.load(ctx, c)
		return slices.DeleteFunc(instances, func(in instance) bool { return in.problem.Bits() < least || in.problem.Bits() > most }), err
	}}
}

var errNoProof = errors.New("the reference solver gave no proof")

func prove(ctx context.Context, p *problem.Problem) (float64, error) {
	if res := exact.Solve(ctx, p, time.Minute); res.Proved {
		return res.Objective, nil
	}
	return 0, errNoProof
}

func bound(ctx context.Context, p *problem.Problem) (float64, error) {
	if bound, ok := exact.LPBound(ctx, p); ok {
		return bound, nil
	}
	return 0, errNoProof
}

// generated gives so many instances, or only the first in a quick run.
func generated(count int, kth func(ctx context.Context, c config, k int) (instance, error)) source {
	return source{load: func(ctx context.Context, c config) (all []instance, err error) {
		for k := 0; k < count && (k == 0 || !c.quick); k++ {
			in, err := kth(ctx, c, k)
			if err != nil {
				return nil, err
			}
			all = append(all, in)
		}
		return all, nil
	}}
}

func knapsacks(count, items int, reference func(context.Context, *problem.Problem) (float64, error)) source {
	return generated(count, func(ctx context.Context, _ config, k int) (in instance, err error) {
		in.name = fmt.Sprintf("5×%d #%d", items, k+1)
		if in.problem, err = problems.Multidimensional(items, uint64(k)); err == nil {
			in.reference, err = reference(ctx, in.problem)
		}
		return in, err
	})
}

// structured gives the first instances of one of the [families].
func structured(family string, count int) source {
	return generated(count, func(ctx context.Context, c config, k int) (in instance, err error) {
		in.name = fmt.Sprint(family, "_s", k+1)
		if c.structured != "" {
			return in, in.readFrom(c.structured)
		}
		d := draft{Rand: seed.Rand(uint64(crc32.ChecksumIEEE([]byte(family))), uint64(k))}
		families[family](&d)
		if in.problem, err = problem.New(d.Model); err != nil {
			return in, err
		}
		if d.prove != nil {
			in.reference = d.prove()
		} else {
			in.reference, err = prove(ctx, in.problem)
		}
		return in, err
	})
}

// readFrom takes the problem and its optimum from a folder.
func (in *instance) readFrom(folder string) error {
	var optima map[string]float64
	if err := readJSON(filepath.Join(folder, "optima.json"), &optima); err != nil {
		return err
	}
	read, err := readFile(filepath.Join(folder, in.name+".lp"))
	if err != nil {
		return err
	}
	optimum, listed := optima[in.name]
	if !listed {
		return fmt.Errorf("%s lists no optimum for %s", folder, in.name)
	}
	in.problem, in.reference = read[0].Problem, optimum
	return nil
}

package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/bench/internal/problems"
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
			name = filepath.ToSlash(name)
			if optima[name].NonBinary != nil {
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

// stated loads the cases whose optimum expected.json states, but for those whose
// names begin with one of the prefixes.
func stated(except ...string) source {
	return source{published: true, load: func(_ context.Context, c config) (all []instance, err error) {
		root := filepath.Join(c.data, "cases")
		var cases map[string]struct{ Optimum *float64 }
		if err := readJSON(filepath.Join(root, "expected.json"), &cases); err != nil {
			return nil, err
		}
		for _, name := range slices.Sorted(maps.Keys(cases)) {
			excepted := slices.ContainsFunc(except, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
			if excepted || cases[name].Optimum == nil {
				continue
			}
			read, err := readFile(filepath.Join(root, name))
			if err != nil {
				return nil, err
			}
			all = append(all, instance{name, read[0].Problem, *cases[name].Optimum})
		}
		return all, nil
	}}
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

// provedOptima has the optima that HiGHS proved for the linear families, on the files that -write gives.
//
//go:embed optima.json
var provedOptima []byte

// structured gives the first instances of one of the [families].
func structured(family string, count int) source {
	return generated(count, func(_ context.Context, c config, k int) (in instance, err error) {
		in.name = instanceName(family, k)
		if c.structured != "" {
			err = in.readFrom(c.structured)
			return in, err
		}
		d := newDraft(family, k)
		if in.problem, err = problem.New(d.Model); err != nil {
			return in, err
		}
		if d.prove != nil {
			in.reference = d.prove()
			return in, nil
		}
		err = in.lookUp(provedOptima)
		return in, err
	})
}

func instanceName(family string, k int) string { return fmt.Sprint(family, "_s", k+1) }

// writeStructured writes the first instances of every family to a folder, as LP files.
func writeStructured(folder string, count int) error {
	for family := range families {
		for k := range count {
			p, err := problem.New(newDraft(family, k).Model)
			if err != nil {
				return err
			}
			var text bytes.Buffer
			if err := modelfile.WriteLP(&text, p); err != nil {
				return err
			}
			if err := os.WriteFile(filepath.Join(folder, instanceName(family, k)+".lp"), text.Bytes(), 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}

// readFrom takes the problem and its optimum from a folder.
func (in *instance) readFrom(folder string) error {
	read, err := readFile(filepath.Join(folder, in.name+".lp"))
	if err != nil {
		return err
	}
	in.problem = read[0].Problem
	optima, err := os.ReadFile(filepath.Join(folder, "optima.json"))
	if err != nil {
		return err
	}
	return in.lookUp(optima)
}

// lookUp takes the optimum from a JSON object of names and values.
func (in *instance) lookUp(text []byte) error {
	var optima map[string]float64
	if err := json.Unmarshal(text, &optima); err != nil {
		return err
	}
	var listed bool
	if in.reference, listed = optima[in.name]; !listed {
		return fmt.Errorf("optima.json does not list %s", in.name)
	}
	return nil
}

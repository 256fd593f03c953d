package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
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

// A listing is an entry of optima.json.
type listing struct {
	Optimum   float64
	NonBinary json.RawMessage `json:"non_binary"`
}

// files loads the 0/1 problems whose paths under data/ match a pattern.
func files(pattern string) loader {
	return func(ctx context.Context, data string) (all []instance, err error) {
		root := filepath.Join(data, "data")
		text, err := os.ReadFile(filepath.Join(root, "optima.json"))
		if err != nil {
			return nil, err
		}
		var optima map[string]listing
		if err := json.Unmarshal(text, &optima); err != nil {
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
			instances, err := readFile(ctx, path, name, optima)
			if err != nil {
				return nil, err
			}
			all = append(all, instances...)
		}
		return all, nil
	}
}

func readFile(ctx context.Context, path, name string, optima map[string]listing) ([]instance, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	read, err := modelfile.ReadAll(path, bytes.NewReader(text), nil)
	if err != nil {
		return nil, err
	}
	instances := make([]instance, len(read))
	for k, f := range read {
		in := &instances[k]
		if in.name, in.problem = name, f.Problem; len(read) > 1 {
			in.name = fmt.Sprint(name, "#", k+1)
		}
		if listed, ok := optima[in.name]; ok {
			in.reference = listed.Optimum
		} else if in.reference, err = reference(ctx, f.Problem); err != nil {
			return nil, err
		}
	}
	return instances, nil
}

// reference returns the proved optimum or, for over 100 bits, the LP bound.
func reference(ctx context.Context, p *problem.Problem) (float64, error) {
	if p.Bits() > 100 {
		if bound, ok := exact.LPBound(ctx, p); ok {
			return bound, nil
		}
	} else if res := exact.Solve(ctx, p, time.Minute); res.Proved {
		return res.Objective, nil
	}
	return 0, errors.New("the reference solver gave no proof")
}

func knapsacks(count, items int) loader {
	return func(ctx context.Context, _ string) ([]instance, error) {
		instances := make([]instance, count)
		for k := range instances {
			p, err := problems.Multidimensional(items, uint64(k))
			if err != nil {
				return nil, err
			}
			instances[k] = instance{name: fmt.Sprintf("5×%d #%d", items, k+1), problem: p}
			if instances[k].reference, err = reference(ctx, p); err != nil {
				return nil, err
			}
		}
		return instances, nil
	}
}

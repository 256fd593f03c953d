// Package study runs grids of experiments, and summarises them.
//
// A task is named by a hash of its inputs, and its record is appended to a file
// of JSON Lines. Running a study again does only the tasks that have no record,
// and shards need no coordination: each appends to a file of its own.
package study

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// maxTasks bounds a study.
const maxTasks = 1_000_000

// A Study is a list of tasks.
type Study struct {
	Name  string
	Paper bool // it is the reproduction of the paper
	Tasks []*Task
}

// An Instance is one problem of a study.
type Instance struct {
	Name    string
	Problem *problem.Problem

	stated *float64
	hash   [sha256.Size]byte

	once      sync.Once
	reference exact.Result
}

// newInstance names a problem by its own name, or else by fallback.
func newInstance(f *modelfile.File, fallback string) (*Instance, error) {
	var text bytes.Buffer
	if err := modelfile.WriteJSON(&text, f.Problem); err != nil {
		return nil, err
	}
	in := &Instance{Name: f.Problem.Name(), Problem: f.Problem, stated: f.Optimum, hash: sha256.Sum256(text.Bytes())}
	if in.Name == "" {
		in.Name = fallback
	}
	return in, nil
}

// optimum returns the proved optimum, or else the better of the best found and
// what the file states. It is nil if nothing feasible is known.
func (in *Instance) optimum(ctx context.Context) (value *float64, proved bool) {
	const limit = 4 * time.Second
	in.once.Do(func() { in.reference = exact.Solve(ctx, in.Problem, limit) })
	r := in.reference
	switch {
	case r.Proved || r.Infeasible || in.stated == nil:
	case !r.Found || (*in.stated > r.Objective) == (in.Problem.Sense() == problem.Maximize):
		return in.stated, false
	}
	if !r.Found {
		return nil, false
	}
	return &r.Objective, r.Proved
}

// A Task is one run.
type Task struct {
	ID       string
	Instance *Instance
	Setting
	Seed uint64
}

// A Setting is a cell of the grid. Tasks that share one are summarised together.
type Setting struct {
	Method  settings.Method `json:"method"` // without its seed
	Backend string          `json:"backend"`
	// Random, if not 0, is a number of uniformly random strings that stand in for a circuit.
	Random int `json:"random_shots,omitempty"`
}

// grid adds a task for every instance, setting and seed. A repeated one is added once.
func (s *Study) grid(instances []*Instance, settings []Setting, seeds []uint64) error {
	if n := float64(len(instances)) * float64(len(settings)) * float64(len(seeds)); n > maxTasks {
		return fault.Badf("the study has %.0f tasks and the limit is %d; split it", n, maxTasks)
	}
	seen := map[string]bool{}
	for _, setting := range settings {
		text, err := json.Marshal(setting)
		if err != nil {
			return err
		}
		for _, in := range instances {
			for _, seed := range seeds {
				sum := sha256.Sum256(fmt.Appendf(nil, "%x %q %s %d", in.hash, in.Name, text, seed))
				if id := fmt.Sprintf("%x", sum[:10]); !seen[id] {
					seen[id], s.Tasks = true, append(s.Tasks, &Task{id, in, setting, seed})
				}
			}
		}
	}
	return nil
}

// A Shard is one of Count equal parts of a study, from 1. The zero value is all of it.
type Shard struct{ Index, Count int }

// ParseShard reads I/N. 0/N is N/N, so indices may also count from 0.
func ParseShard(text string) (s Shard, err error) {
	if text == "" {
		return s, nil
	}
	if _, err := fmt.Sscanf(text+"\n", "%d/%d\n", &s.Index, &s.Count); err != nil || s.Count < 1 || s.Index < 0 || s.Index > s.Count {
		return s, fault.Badf("Options.Shard is %q; write I/N with I from 1 to N, such as 2/4", text)
	}
	if s.Index == 0 {
		s.Index = s.Count
	}
	return s, nil
}

func (s Shard) holds(task int) bool { return s.Count == 0 || task%s.Count == s.Index-1 }

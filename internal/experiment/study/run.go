package study

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/baseline"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// A Record is what one task found.
type Record struct {
	Version  int    `json:"version"`
	Task     string `json:"task"`
	Instance string `json:"instance"`
	Setting
	Seed    uint64   `json:"seed"`
	Qubits  int      `json:"qubits"`
	Optimum *float64 `json:"optimum"`
	Proved  bool     `json:"proved"`

	MostLikely *Grade  `json:"most_likely"`
	Best       *Grade  `json:"best"`
	Minimum    *Grade  `json:"minimum"` // the loss's own, for a small instance
	Starts     []Grade `json:"starts,omitempty"`

	Circuits   int     `json:"circuits"`
	Shots      int     `json:"shots"`
	Jobs       int     `json:"jobs,omitempty"`
	QPUSeconds float64 `json:"qpu_seconds,omitempty"`
	// Error says why the setting cannot be run on the instance.
	Error string `json:"error,omitempty"`
}

// A Grade measures one string against the optimum.
type Grade struct {
	Objective float64 `json:"objective"`
	Feasible  bool    `json:"feasible"`
	Optimal   bool    `json:"optimal"`
	// Gap is the paper's: an infeasible string can make it negative.
	Gap *float64 `json:"gap"`
}

func (r *Record) grade(p *problem.Problem, x []bool) *Grade {
	g := &Grade{Objective: p.Value(x), Feasible: p.Feasible(x)}
	if r.Optimum != nil {
		miss := g.Objective - *r.Optimum
		if p.Sense() == problem.Maximize {
			miss = *r.Optimum - g.Objective
		}
		if g.Optimal = g.Feasible && miss <= 0; *r.Optimum != 0 {
			g.Gap = new(miss / math.Abs(*r.Optimum))
		}
	}
	return g
}

// stream mixes the instance into the seed, or all of one size would share their starts.
func (t *Task) stream() uint64 {
	return seed.Derive(t.Seed, binary.LittleEndian.Uint64(t.Instance.hash[:]))
}

// Options returns the task's options. A nil sampler means the simulator.
func (t *Task) Options(s backend.Sampler) (*vqe.Options, error) {
	m := t.Method
	m.Seed = t.stream()
	o, err := m.Options()
	if err == nil {
		o.Sampler, o.Workers = s, 1
	}
	return o, err
}

// Run does the task. On the simulator, a setting that does not suit the instance
// gives a record that says so. A run that a cap cuts short gives none.
func (t *Task) Run(ctx context.Context, s backend.Sampler) (*Record, error) {
	p := t.Instance.Problem
	r := &Record{Version: Version, Task: t.ID, Instance: t.Instance.Name, Setting: t.Setting, Seed: t.Seed, Qubits: p.Bits()}
	r.Optimum, r.Proved = t.Instance.optimum(ctx)
	if t.Random > 0 {
		x, err := baseline.BestRandom(p, t.Random, t.stream())
		r.Best, r.Shots = r.grade(p, x), t.Random
		return r, errors.Join(err, ctx.Err())
	}
	o, err := t.Options(s)
	if err != nil {
		return nil, err
	}
	result, err := vqe.Solve(ctx, p, o)
	switch {
	case fault.IsBad(err) && s == nil:
		r.Error = err.Error()
		return r, ctx.Err()
	case err != nil:
		return nil, err
	case result.StopReason == vqe.StopCap:
		return nil, backend.ErrCap
	}
	r.Qubits, r.Circuits, r.Shots = result.Qubits, result.Circuits, result.Shots
	r.MostLikely, r.Best = r.grade(p, result.MostLikely.X), r.grade(p, result.X)
	for _, start := range result.Restarts {
		if start.MostLikely != nil {
			r.Starts = append(r.Starts, *r.grade(p, start.MostLikely.X))
		}
	}
	if remote, ok := s.(backend.Remote); ok {
		r.Jobs, r.QPUSeconds = remote.Usage().Jobs, remote.Usage().QPUSeconds
	}
	if l, err := t.Method.Loss(p); err == nil {
		if x := minimum(l); x != nil {
			r.Minimum = r.grade(p, x)
		}
	}
	return r, ctx.Err()
}

// minimum returns the problem's bits at the loss's minimum, or nil if there are
// too many to list. Of equal losses it prefers an infeasible string, since an
// optimiser may end at either.
func minimum(l *penalty.Loss) []bool {
	const maxBits = 16
	p := l.Problem()
	if p.Bits() > maxBits || p.Bits() == 0 {
		return nil
	}
	terms := make([]func([]bool) float64, len(l.Terms()))
	for i := range terms {
		if terms[i] = leastPenalty(&l.Terms()[i], p.Bits()); terms[i] == nil {
			return nil
		}
	}
	var best []bool
	x, least := make([]bool, l.Qubits()), math.Inf(1)
	for k := range 1 << p.Bits() {
		for i := range p.Bits() {
			x[i] = k>>i&1 == 1
		}
		loss := l.Cost().At(x)
		for _, term := range terms {
			loss += term(x)
		}
		if loss < least || loss == least && !p.Feasible(x) {
			best, least = slices.Clone(x), loss
		}
	}
	return best
}

// leastPenalty returns a term's penalty with its own slack bits at their best,
// given a string in which they are 0. It is nil if they are too many.
func leastPenalty(t *penalty.Term, bits int) func([]bool) float64 {
	const maxSums = 1 << 12
	sums := []int64{0}
	for _, slack := range t.Linear {
		if slack.Bit < bits {
			continue
		}
		if len(sums) == maxSums {
			return nil
		}
		for _, sum := range sums {
			sums = append(sums, sum+slack.Coef)
		}
	}
	known := map[int64]float64{}
	return func(x []bool) float64 {
		g := t.At(x)
		least, ok := known[g]
		if !ok {
			least = math.Inf(1)
			for _, sum := range sums {
				least = min(least, t.Penalty(g+sum))
			}
			known[g] = least
		}
		return least
	}
}

package main

import (
	"context"
	"math"
	"time"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/score"
	"github.com/slackfree/slackfree/internal/seed"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// A grade compares one answer with the reference.
type grade struct {
	feasible, optimal bool
	gap               float64 // NaN if the answer is infeasible or the reference is 0
}

// A trial is one problem, solved in each of three ways.
type trial struct {
	qubits, circuits, shots int
	seconds                 float64
	solver, product, random grade
}

func (in instance) grade(x []bool) grade {
	if !in.problem.Feasible(x) {
		return grade{gap: math.NaN()}
	}
	miss, size := math.Abs(in.problem.Value(x)-in.reference), math.Abs(in.reference)
	g := grade{feasible: true, optimal: miss <= 1e-9*max(size, 1), gap: math.NaN()}
	if size > 0 {
		g.gap = miss / size
	}
	return g
}

func runTrial(ctx context.Context, s set, in instance, c config) (t trial, err error) {
	solve := func(reps int) (*vqe.Result, grade, error) {
		o := s.options()
		if c.quick && s.table != paperTable && s.table != hardwareTable {
			o = vqe.Fast()
		}
		o.Seed, o.Ansatz = c.seed, vqe.HardwareEfficient(reps, circuit.Linear)
		res, err := vqe.Solve(ctx, in.problem, o)
		switch {
		case err != nil:
			return nil, grade{}, err
		case s.table == paperTable:
			return res, in.grade(res.MostLikely.X), nil
		}
		return res, in.grade(res.X), nil
	}
	start := time.Now()
	res, solved, err := solve(1)
	if err != nil {
		return t, err
	}
	t = trial{qubits: res.Qubits, circuits: res.Circuits, shots: res.Shots, seconds: time.Since(start).Seconds(), solver: solved}
	if !c.baselines {
		return t, nil
	}
	if _, t.product, err = solve(0); err != nil {
		return t, err
	}
	x, err := bestRandom(in.problem, res.Shots, c.seed)
	t.random = in.grade(x)
	return t, err
}

// bestRandom returns the best of some uniformly random strings.
func bestRandom(p *problem.Problem, shots int, stream uint64) ([]bool, error) {
	loss, err := penalty.NewLoss(p, penalty.Adaptive)
	if err != nil {
		return nil, err
	}
	ranker, random := score.NewRanker(loss, 1, 1), seed.Rand(stream)
	for ; shots > 0; shots -= 1024 {
		masks := ranker.Masks(min(shots, 1024))
		for i := range masks {
			masks[i] = random.Uint64()
		}
		ranker.Rank(0)
	}
	return ranker.Best().X, nil
}

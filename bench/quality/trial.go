package main

import (
	"context"
	"math"
	"time"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/baseline"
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
	x, err := baseline.BestRandom(in.problem, res.Shots, c.seed)
	t.random = in.grade(x)
	return t, err
}

package main

import (
	"context"
	"math"
	"time"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/baseline"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/vqe"
)

// A grade compares one answer with the reference.
type grade struct {
	feasible, optimal bool
	gap               float64 // NaN if the answer is infeasible or the reference is 0
}

func (in instance) grade(x []bool) grade {
	if x == nil || !in.problem.Feasible(x) {
		return grade{gap: math.NaN()}
	}
	miss := math.Abs(in.problem.Value(x) - in.reference)
	size := math.Abs(in.reference)
	g := grade{feasible: true, optimal: miss <= 1e-7*max(size, 1), gap: math.NaN()}
	if size > 0 {
		g.gap = miss / size
	}
	return g
}

// A trial is one problem and seed, solved and set beside its controls.
type trial struct {
	instance
	table *table
	set   set
	seed  uint64
	quick bool

	result  *vqe.Result
	seconds float64
	grades  []grade // the solver's, and then each control's
}

// A control finds an answer in another way.
type control struct {
	name, title string
	answer      func(t *trial, ctx context.Context) ([]bool, error)
}

var controls = []control{
	{"unentangled", "No CZ gates", (*trial).unentangled},
	{"untrained", "Untrained", (*trial).untrained},
	{"random", "Random bits", classical(baseline.Random{})},
	{"annealing", "Annealing", classical(baseline.Annealing{})},
}

func (t *trial) run(ctx context.Context, beside []control) (err error) {
	var build vqe.Ansatz
	if t.table.ladders {
		build = vqe.Ladders()
	}
	start := time.Now()
	if t.result, err = t.solve(ctx, build); err != nil {
		return err
	}
	t.seconds = time.Since(start).Seconds()
	t.grades = []grade{t.grade(t.read(t.result))}
	for _, c := range beside {
		x, err := c.answer(t, ctx)
		if err != nil {
			return err
		}
		t.grades = append(t.grades, t.grade(x))
	}
	return nil
}

func (t *trial) solve(ctx context.Context, build vqe.Ansatz) (*vqe.Result, error) {
	o := t.table.options()
	o.Seed, o.Ansatz = t.seed, build
	if t.set.flips > 0 {
		o.Sampler = sim.Flipped(sim.New(nil), t.set.flips)
	}
	if t.quick {
		o.Restarts, o.Iterations = 1, 10
	}
	return vqe.Solve(ctx, t.problem, o)
}

func (t *trial) read(r *vqe.Result) []bool {
	if t.table.mode {
		return r.MostLikely.X
	}
	return r.X
}

// unentangled is the same run on lone RY gates.
func (t *trial) unentangled(ctx context.Context) ([]bool, error) {
	r, err := t.solve(ctx, vqe.HardwareEfficient(0, circuit.Linear))
	if err != nil {
		return nil, err
	}
	return t.read(r), nil
}

// untrained is the best of as many shots as the solver took, all at its first angles.
func (t *trial) untrained(ctx context.Context) ([]bool, error) {
	const batch = 1024
	l, err := penalty.NewLoss(t.problem, penalty.Adaptive)
	if err != nil {
		return nil, err
	}
	draw, err := drawAt(ansatz.Find(t.result.Circuit, t.problem), t.result.StartParams)
	if err != nil {
		return nil, err
	}
	ranker := loss.NewRanker(l, 1, 1)
	for left := t.result.Shots; left > 0; left -= batch {
		shots := min(left, batch)
		draw(ranker.Masks(shots), shots, seed.Derive(t.seed, uint64(left)))
		if _, err := ranker.Rank(ctx, 0); err != nil {
			return nil, err
		}
	}
	return ranker.Best().X, nil
}

// drawAt returns what draws the shots of a circuit at fixed angles, as training does.
func drawAt(f ansatz.Family, angles []float64) (func(masks []uint64, shots int, seed uint64), error) {
	layered, ok := f.(ansatz.Efficient)
	if !ok {
		return ansatz.NewChances(f, f.Chances(angles)).Draw, nil
	}
	density, err := ansatz.NewDensity(layered)
	if err != nil {
		return nil, err
	}
	density.Set(angles)
	return func(masks []uint64, _ int, seed uint64) { density.Draw(masks, seed) }, nil
}

// classical gives a baseline as many evaluations as the solver took shots.
func classical(s baseline.Solver) func(*trial, context.Context) ([]bool, error) {
	return func(t *trial, ctx context.Context) ([]bool, error) {
		r, err := s.Solve(ctx, t.problem, baseline.Budget{Evaluations: t.result.Shots, Seed: t.seed})
		return r.X, err
	}
}

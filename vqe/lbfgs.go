package vqe

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/slackfree/slackfree/estimator"
)

// LBFGS is the limited-memory BFGS method with the Moré–Thuente line search.
// An iteration is one evaluation of the value and its gradient. From shots that
// takes two more circuits for each rotation, so it suits exact values best.
type LBFGS struct{}

func (LBFGS) name() string       { return "lbfgs" }
func (LBFGS) query() (int, bool) { return 1, true }

const (
	gradientTolerance = 1e-5
	valueTolerance    = 2.2e-15 // relative
	longestSearch     = 20      // evaluations in one line search
)

// The ends of a search that are not the estimator's failure.
var (
	errStalled = errors.New("the line search has stalled")
	errSpent   = errors.New("the iterations are spent")
)

// Minimize implements [Optimizer]. A line search that stalls is no failure: the
// method forgets its history and carries on from the best point, until that
// gains nothing.
func (LBFGS) Minimize(ctx context.Context, e estimator.Estimator, run Run) (Outcome, error) {
	if err := run.check(e); err != nil {
		return Outcome{}, err
	}
	n := len(run.Start)
	d := &search{
		probe: probe{estimator: e, seed: run.Seed}, run: run, angles: make([]float64, n),
		best: Outcome{Params: run.Start, Value: math.Inf(1)},
		here: optimize.Location{X: make([]float64, n), Gradient: make([]float64, n)},
	}
	for {
		before := d.best.Value
		err := d.descend(ctx)
		switch {
		case errors.Is(err, errSpent):
			return d.best, nil
		case err != nil && !errors.Is(err, errStalled):
			return d.best, err
		case err == nil || !(d.best.Value < before-1e-9*math.Abs(d.best.Value)):
			d.best.Converged = true
			return d.best, nil
		}
	}
}

// A search drives gonum's method step by step, in units that suit its
// tolerances: parameters over their scale, and values over unit.
type search struct {
	probe
	run    Run
	unit   float64
	angles []float64
	here   optimize.Location
	best   Outcome
}

// descend runs from the best point, and returns nil if it converges.
func (d *search) descend(ctx context.Context) error {
	for i, angle := range d.best.Params {
		d.here.X[i] = angle / d.run.scale(i)
	}
	if err := d.evaluate(ctx); err != nil || d.flat() {
		return err
	}
	method := optimize.LinesearchMethod{
		NextDirectioner: &optimize.LBFGS{Store: 10},
		Linesearcher:    &optimize.MoreThuente{DecreaseFactor: 1e-3, CurvatureFactor: 0.9},
	}
	previous, tries := d.here.F, 0
	for op, err := method.Init(&d.here); err == nil && tries < longestSearch; op, err = method.Iterate(&d.here) {
		if op != optimize.MajorIteration {
			tries++
			if err := d.evaluate(ctx); err != nil {
				return err
			}
			continue
		}
		if d.flat() || previous-d.here.F <= valueTolerance*max(math.Abs(previous), math.Abs(d.here.F), 1) {
			return nil
		}
		previous, tries = d.here.F, 0
	}
	return errStalled
}

func (d *search) flat() bool { return floats.Norm(d.here.Gradient, math.Inf(1)) <= gradientTolerance }

// evaluate fills in the value and gradient at d.here.X.
func (d *search) evaluate(ctx context.Context) error {
	if d.best.Iterations >= d.run.Iterations {
		return errSpent
	}
	for i, x := range d.here.X {
		d.angles[i] = x * d.run.scale(i)
		if !(math.Abs(x) < 1e12) {
			return errStalled
		}
	}
	estimates, err := d.at(ctx, estimator.WantGradient, d.angles)
	if err != nil {
		return err
	}
	e := &estimates[0]
	if e.Value < d.best.Value {
		d.best.Value = e.Value
		copy(d.best.Params, d.angles)
	}
	d.run.step(&d.best, d.best.Value)
	for i, g := range e.Gradient {
		d.here.Gradient[i] = g * d.run.scale(i)
	}
	if d.unit == 0 {
		// A tiny loss would pass the tolerances at once, and a huge one overflow when squared.
		size := floats.Norm(d.here.Gradient, math.Inf(1))
		d.unit = max(min(size, 1), size/1e100, 1e-300)
	}
	d.here.F = e.Value / d.unit
	floats.Scale(1/d.unit, d.here.Gradient)
	tooLarge := func(v float64) bool { return !(math.Abs(v) < 1e150) }
	if tooLarge(d.here.F) || slices.ContainsFunc(d.here.Gradient, tooLarge) {
		return errStalled
	}
	return nil
}

package vqe

import (
	"context"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// An Optimizer trains the angles of one restart. [Solve] calls it from several
// goroutines at once, each with its own estimator, and keeps the best shot and
// the totals itself. When the estimator fails, Minimize returns its best
// outcome so far together with that error.
type Optimizer interface {
	Minimize(ctx context.Context, e estimator.Estimator, run Run) (Outcome, error)
}

// A Run is one restart's task.
type Run struct {
	Circuit *circuit.Circuit
	Start   []float64 // the optimiser may overwrite it
	// Scale is, for each parameter, the change that turns the state about as far
	// as one radian of a plain rotation. Nil means 1 for each.
	Scale      []float64
	Iterations int    // the most steps to take
	Seed       uint64 // of all the optimiser's randomness, and of its queries
	// Report, if set, takes the value after each step.
	Report func(value float64)
}

// An Outcome is where an optimiser ended.
type Outcome struct {
	Params     []float64
	Value      float64 // the estimated value at Params, or near them
	Iterations int
	Converged  bool // it stopped before its budget, for want of progress
}

// check returns the first fault in the arguments of Minimize.
func (r *Run) check(e estimator.Estimator) error {
	switch {
	case e == nil:
		return fault.Badf("the estimator is nil; make one with package estimator")
	case len(r.Start) == 0:
		return fault.Badf("Run.Start is empty; give one angle for each parameter")
	case r.Scale != nil && len(r.Scale) < len(r.Start):
		return fault.Badf("Run.Scale has %d numbers for %d angles; give one for each, or none", len(r.Scale), len(r.Start))
	case r.Circuit != nil:
		return r.Circuit.CheckParams(r.Start)
	}
	return nil
}

var errNoCircuit = fault.Badf("Run.Circuit is nil; give the circuit whose angles are trained")

func (r *Run) scale(param int) float64 {
	if r.Scale == nil {
		return 1
	}
	return r.Scale[param]
}

// step counts one iteration of o, which ended at the given value.
func (r *Run) step(o *Outcome, value float64) {
	o.Iterations++
	if r.Report != nil {
		r.Report(value)
	}
}

// A builtin is an optimiser of this package, whose cost is known in advance.
type builtin interface {
	Optimizer
	name() string
	// query returns the most points in one iteration, and whether it wants their gradients.
	query() (points int, gradient bool)
}

// plain turns a pointer to an optimiser of this package into its value, which means the same.
func plain(o Optimizer) Optimizer {
	switch o.(type) {
	case *Score:
		return Score{}
	case *Local:
		return Local{}
	case *NFT:
		return NFT{}
	case *LBFGS:
		return LBFGS{}
	case *SPSA:
		return SPSA{}
	}
	return o
}

func nameOf(o Optimizer) string {
	if known, ok := plain(o).(builtin); ok {
		return known.name()
	}
	return "custom"
}

// learnsFromShots reports whether an optimiser needs the shots themselves, and not the loss's value.
func learnsFromShots(o Optimizer) bool {
	switch plain(o).(type) {
	case Score, Local:
		return true
	}
	return false
}

// A probe asks an estimator about a few points at a time, each with a seed of
// its own, and reuses its buffers.
type probe struct {
	estimator estimator.Estimator
	seed      uint64
	calls     uint64
	seeds     [3]uint64
	points    [3][]float64
	estimates [3]estimator.Estimate
}

// at returns the estimates at up to three points. The next call overwrites them.
func (p *probe) at(ctx context.Context, want estimator.Want, points ...[]float64) ([]estimator.Estimate, error) {
	n := copy(p.points[:], points)
	for row := range n {
		p.seeds[row] = seed.Derive(p.seed, p.calls, uint64(row))
	}
	p.calls++
	return p.estimates[:n], p.estimator.Estimate(ctx, estimator.Query{Points: p.points[:n], Seeds: p.seeds[:n], Want: want}, p.estimates[:n])
}

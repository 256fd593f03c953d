// Package estimator computes the expected loss of a circuit at given angles.
//
// Classical bit i of the circuit is bit i of the loss. [NewExact] has no
// sampling error but needs a simulator. [NewShots] works with any backend and
// reports a standard error and an interval; [FromCounts] does the same for
// counts measured elsewhere. A row is evaluated on its own support, so shots
// cost time in proportion to the problem's non-zero coefficients, at any width.
//
// An estimator reuses its buffers, so give each goroutine its own.
package estimator

import (
	"cmp"
	"context"
	"fmt"
	"runtime"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
)

// An Estimator writes the estimate at q.Points[i] to dst[i]. It reuses the
// Gradient and Rows that dst already holds, so copy those to keep them.
type Estimator interface {
	Estimate(ctx context.Context, q Query, dst []Estimate) error
}

// Want selects the parts of an [Estimate] that cost extra work.
type Want uint

// The optional parts of an estimate. Combine them with |.
const (
	WantGradient Want = 1 << iota // Gradient
	WantRows                      // Rows, Objective, PFeasible and Interval
	WantCounts                    // Counts; an exact estimator draws Options.Shots for them
)

// A Query asks for estimates at several rows of angles.
type Query struct {
	Points [][]float64
	// Seeds has one seed per point, so that batching never changes an
	// estimate. If it is nil, point i has the seed i.
	Seeds []uint64
	Want  Want
}

// An Estimate describes the distribution of a circuit's shots at one point.
// Parts that were not wanted are zero or empty.
type Estimate struct {
	Loss   float64 // the mean
	Value  float64 // what to minimise: Loss, or its CVaR if Options.CVaR is set
	StdErr float64 // of Loss; 0 if that is exact
	// Interval holds the true mean with a chance of 95%. Unlike Loss ± 2·StdErr,
	// it allows for violations that no shot has shown yet.
	Interval [2]float64

	Objective float64 // the mean, in the problem's own sense and units
	PFeasible float64 // the chance that every row holds
	// PFeasibleSampled says that PFeasible is a share of shots, and not exact.
	PFeasibleSampled bool

	Gradient []float64     // of Value, one element per parameter
	Rows     []RowEstimate // one for each of the problem's rows
	Counts   *backend.Counts
	Best     Shot // over every shot taken, a gradient's included

	Circuits int // rows of angles that were run
	Shots    int // over all of them
}

// A RowEstimate describes one row of the problem.
type RowEstimate struct {
	PViolated float64
	Penalty   float64 // the mean
	// Sampled says that PViolated is a share of shots, and not exact.
	Sampled bool
	// Mitigated is nil if the counts carry no read-out calibration, or if the
	// row is too large to correct.
	Mitigated *Mitigated
}

// Mitigated holds a row's figures with read-out errors undone. They are
// unbiased, and so are not clipped: a chance may fall outside 0 to 1.
type Mitigated struct {
	PViolated, PViolatedStdErr float64
	Penalty, PenaltyStdErr     float64
}

// A Shot is one measured string of bits.
type Shot struct {
	X         []bool // the problem's bits, without slack; nil if no shot was taken
	Objective float64
	Feasible  bool
	Loss      float64
}

// Options tunes an estimator. A nil *Options means all defaults.
type Options struct {
	Shots int // per circuit; 0: 4,096
	// CVaR is a share α from 0 to 1. Value is then the mean of the lowest α of
	// the losses. Both 0 and 1 mean the plain mean.
	CVaR    float64
	Workers int // 0: all cores; the count never changes a result

	// Engine is the engine of NewExact. For sim.Auto it is the one that would
	// finish Evaluations points sooner, set-up included.
	Engine      sim.Engine
	Evaluations int // 0: a few hundred, as in training
}

const defaultShots = 4096

// resolve checks the options and fills in the defaults.
func (o *Options) resolve() (Options, error) {
	var r Options
	if o != nil {
		r = *o
	}
	switch {
	case r.Shots < 0 || r.Shots > backend.MaxShots:
		return r, fault.Badf("Options.Shots is %d; use 1 to %d", r.Shots, backend.MaxShots)
	case !(r.CVaR >= 0 && r.CVaR <= 1):
		return r, fault.Badf("Options.CVaR is %g; use a share above 0 and up to 1, such as 0.1", r.CVaR)
	case r.Workers < 0:
		return r, fault.Badf("Options.Workers is %d; use 1 or more, or 0 for all cores", r.Workers)
	case r.CVaR == 1:
		r.CVaR = 0
	}
	r.Shots, r.Workers = cmp.Or(r.Shots, defaultShots), cmp.Or(r.Workers, runtime.GOMAXPROCS(0))
	return r, nil
}

func (q Query) seed(point int) uint64 {
	if q.Seeds == nil {
		return uint64(point)
	}
	return q.Seeds[point]
}

// checkShape checks everything but the angles.
func (q Query) checkShape(dst []Estimate) error {
	if len(dst) < len(q.Points) {
		return fault.Badf("the query has %d points but there is room for %d estimates; make dst as long as Points", len(q.Points), len(dst))
	}
	if q.Seeds != nil && len(q.Seeds) != len(q.Points) {
		return fault.Badf("the query has %d seeds for %d points; give one per point, or none", len(q.Seeds), len(q.Points))
	}
	return nil
}

// check returns the query's first fault for circuit c.
func (q Query) check(c *circuit.Circuit, dst []Estimate) error {
	for i, point := range q.Points {
		if err := c.CheckParams(point); err != nil {
			if len(q.Points) > 1 {
				err = fmt.Errorf("point %d of %d: %w", i+1, len(q.Points), err)
			}
			return err
		}
	}
	return q.checkShape(dst)
}

// reset clears the estimate but keeps its buffers, and sizes those that are wanted.
func (e *Estimate) reset(want Want, params, rows int) {
	*e = Estimate{Gradient: e.Gradient[:0], Rows: e.Rows[:0]}
	if want&WantGradient != 0 {
		e.Gradient = zeroed(e.Gradient, params)
	}
	if want&WantRows != 0 {
		e.Rows = zeroed(e.Rows, rows)
	}
}

// sized returns a slice of n elements, which is s itself if that has room.
func sized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

func zeroed[T any](s []T, n int) []T {
	s = sized(s, n)
	clear(s)
	return s
}

var errNoLoss = fault.Badf("the loss is nil; make one with penalty.NewLoss")

// checkAnsatz requires one classical bit for each bit of the loss.
func checkAnsatz(l *penalty.Loss, c *circuit.Circuit) error {
	switch {
	case l == nil:
		return errNoLoss
	case c == nil:
		return fault.Badf("the circuit is nil; make one with circuit.HardwareEfficient")
	case len(c.Measured()) != l.Qubits():
		return fault.Badf("the ansatz measures %d bits but %s; give Options.Ansatz a circuit that measures exactly %d", len(c.Measured()), describeWidth(l), l.Qubits())
	}
	return nil
}

func describeWidth(l *penalty.Loss) string {
	bits := l.Problem().Bits()
	if slack := l.Qubits() - bits; slack > 0 {
		return fmt.Sprintf("the problem has %d (%d of its own and %d of slack)", l.Qubits(), bits, slack)
	}
	return fmt.Sprintf("the problem has %d", bits)
}

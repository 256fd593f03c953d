// Package estimator computes the expected loss of a circuit at given angles.
//
// Make a loss with [penalty.NewLoss] and a circuit that measures one bit for
// each of its qubits, and then choose how to estimate:
//
//   - [NewExact] has no sampling error, but needs the simulator.
//   - [NewShots] works with any backend, and reports an error bar.
//   - [FromCounts] does the same for shots that were measured elsewhere.
//   - [NewObservable] has the backend estimate an operator, and sees no shot.
//   - [NewScore] finds a direction to train in, from a single circuit.
//
// Classical bit i of the circuit is bit i of the loss. A row, which is one
// constraint, is evaluated on the bits that it depends on. So shots cost time in
// proportion to the problem's non-zero coefficients, at any width.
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
	"github.com/slackfree/slackfree/internal/base/reuse"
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
	WantRows                      // Rows, Objective, PFeasible, Interval and Mitigated
	WantCounts                    // Counts; an exact estimator draws Options.Shots for them
)

// A Query asks for estimates at several points, each of which is one set of angles.
type Query struct {
	// Points has the angles of each estimate, in radians and in the order of the
	// circuit's parameters. For a circuit without parameters, give one empty point.
	Points [][]float64
	// Seeds has one seed per point, so that batching never changes an
	// estimate. If it is nil, point i has the seed i.
	Seeds []uint64
	Want  Want // 0 gives only Loss, Value, StdErr and the totals; the rest stays zero
}

// An Estimate describes the distribution of a circuit's shots at one point.
// Parts that were not wanted, or that are Missing, are zero or empty.
type Estimate struct {
	Loss  float64 // the mean
	Value float64 // what to minimise: Loss, or its CVaR if Options.CVaR is set
	// StdErr is the standard error of Loss. It is 0 if that is exact, but also
	// if every shot happened to have the same loss, so prefer Interval.
	StdErr float64
	// Interval holds the true mean with a chance of 95%. It is 0 to 0 without
	// [WantRows]. Unlike Loss ± 2·StdErr, it allows for outcomes that no shot has
	// shown yet, if they lie a few flipped bits from those that were seen. It is
	// too narrow for a circuit that rarely flips many bits at once.
	Interval [2]float64
	// Mitigated is nil without [WantRows], if the counts carry no read-out
	// calibration, or if the objective or a penalised row cannot be corrected.
	Mitigated *MitigatedLoss

	// Missing has the wanted parts that this kind of estimator cannot give.
	Missing Want

	Objective float64 // the mean, in the problem's own sense and units
	PFeasible float64 // the chance that every row holds
	// PFeasibleSampled says that PFeasible is a share of shots, and not exact.
	PFeasibleSampled bool

	Gradient []float64       // of Value, one element per parameter
	Rows     []RowEstimate   // one for each of the problem's rows
	Counts   *backend.Counts // of the point itself, slack bits included
	Best     Shot            // over every shot taken, a gradient's included

	Circuits int // the sets of angles that were run
	Shots    int // over all of them
}

// A RowEstimate describes one row of the problem.
type RowEstimate struct {
	PViolated float64 // the chance that the row is broken; as read, on a device
	Penalty   float64 // the mean, in the loss's units
	// Sampled says that PViolated is a share of shots, and not exact.
	Sampled bool
	// Mitigated is nil if the counts carry no read-out calibration, or if the
	// row is too large to correct, or is computed by a rule or a linear program.
	Mitigated *Mitigated
}

// Mitigated holds a row's figures with read-out errors undone. They are
// unbiased, and so are not clipped: a chance may fall outside 0 to 1.
type Mitigated struct {
	PViolated, PViolatedStdErr float64
	Penalty, PenaltyStdErr     float64
}

// A MitigatedLoss is the mean loss with read-out errors undone. Errors of the
// gates stay in it. It is unbiased, and so may fall below the least possible loss.
type MitigatedLoss struct {
	Loss float64
	// StdErr allows for one violation that no shot showed, so it is never 0.
	StdErr   float64
	Interval [2]float64 // as in [Estimate]
	// Outcomes has the corrected loss of each distinct outcome of the counts, in
	// their order. Loss is its mean over the shots.
	Outcomes []float64
}

// A Shot is one measured string of bits.
type Shot struct {
	X         []bool  // the problem's bits, without slack; nil if no shot was taken
	Objective float64 // in the problem's own sense and units
	Feasible  bool    // false also if no shot was taken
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

var (
	shotsOption   = fault.Setting{Name: "shots", Field: "Options.Shots"}
	cvarOption    = fault.Setting{Name: "cvar", Field: "Options.CVaR"}
	workersOption = fault.Setting{Name: "workers", Field: "Options.Workers"}
)

// resolve checks the options and fills in the defaults.
func (o *Options) resolve() (Options, error) {
	var r Options
	if o != nil {
		r = *o
	}
	switch {
	case r.Shots < 0 || r.Shots > backend.MaxShots:
		return r, fault.Badf("%s is %d; use 1 to %d", shotsOption, r.Shots, backend.MaxShots)
	case !(r.CVaR >= 0 && r.CVaR <= 1):
		return r, fault.Badf("%s is %g; use a share above 0 and up to 1, such as 0.1", cvarOption, r.CVaR)
	case r.Workers < 0:
		return r, fault.Badf("%s is %d; use 1 or more, or 0 for all cores", workersOption, r.Workers)
	case r.CVaR == 1:
		r.CVaR = 0
	}
	r.Shots = cmp.Or(r.Shots, defaultShots)
	r.Workers = cmp.Or(r.Workers, runtime.GOMAXPROCS(0))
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
	if c == nil {
		return errUnmade
	}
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
		e.Gradient = reuse.Zeroed(e.Gradient, params)
	}
	if want&WantRows != 0 {
		e.Rows = reuse.Zeroed(e.Rows, rows)
	}
}

var (
	errNoLoss = fault.Badf("the loss is nil or empty; make one with penalty.NewLoss")
	errUnmade = fault.Badf("the estimator is nil or empty; make one with its New function")
)

func isMade(l *penalty.Loss) bool { return l != nil && l.Problem() != nil }

// checkAnsatz requires one classical bit for each bit of the loss.
func checkAnsatz(l *penalty.Loss, c *circuit.Circuit) error {
	switch {
	case !isMade(l):
		return errNoLoss
	case c == nil:
		return fault.Badf("the circuit is nil; make one with circuit.HardwareEfficient")
	case len(c.Measured()) != l.Qubits():
		return fault.Badf("the ansatz measures %d bits but %s; give a circuit that measures exactly %d", len(c.Measured()), describeWidth(l), l.Qubits())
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

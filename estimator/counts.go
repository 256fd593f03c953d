package estimator

import (
	"context"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
)

// tallies lets repeated calls of FromCounts on one loss skip compiling it.
var tallies = sync.Pool{New: func() any { return new(tally) }}

// FromCounts estimates the loss from shots measured anywhere. It gives every
// part of an Estimate but the gradient, and reads only Options.CVaR. If the
// counts carry a read-out calibration, the loss and the rows have mitigated
// figures too.
func FromCounts(l *penalty.Loss, counts *backend.Counts, opts *Options) (Estimate, error) {
	o, err := opts.resolve()
	switch {
	case err != nil:
		return Estimate{}, err
	case !isMade(l):
		return Estimate{}, errNoLoss
	case counts == nil || counts.Shots() == 0:
		return Estimate{}, fault.Badf("the counts hold no shots; give at least one")
	case counts.Bits() != l.Qubits():
		return Estimate{}, fault.Badf("the counts have %d bits but %s; measure qubit i into classical bit i and nothing else, and score with the penalty that the circuit was made for",
			counts.Bits(), describeWidth(l))
	}
	t := tallies.Get().(*tally)
	defer tallies.Put(t)
	if t.program == nil || t.loss != l {
		t.program = compile(l)
	}
	var e Estimate
	const want = WantRows | WantCounts
	e.reset(want, 0, len(t.rows))
	if _, err := t.summarise(context.Background(), counts, o.CVaR, want, &e); err != nil {
		return Estimate{}, err
	}
	e.Best = t.best().shot(l.Problem())
	e.Circuits, e.Shots = 1, counts.Shots()
	return e, nil
}

// summarise fills in what one circuit's counts say about a freshly reset e, and
// returns the tail that e.Value is the mean of.
func (t *tally) summarise(ctx context.Context, counts *backend.Counts, alpha float64, want Want, e *Estimate) (tail, error) {
	if err := t.takeCounts(ctx, counts, e.Rows); err != nil {
		return tail{}, err
	}
	m := t.moments(t.losses)
	if !numeric.Finite(m.mean) || !numeric.Finite(m.stdErr()) {
		return tail{}, errOverflow
	}
	e.Loss = m.mean
	e.Value = m.mean
	e.StdErr = m.stdErr()
	tl := tailOf(t.losses, t.share, alpha)
	if alpha != 0 {
		e.Value = tl.cut + tl.mean(t.losses, t.share)
	}
	if want&WantCounts != 0 {
		e.Counts = counts
	}
	if want&WantRows == 0 {
		return tl, nil
	}
	e.Interval = m.interval(t.jumps())
	e.Objective = objective(t.loss, t.mean(t.costs))
	e.PFeasible, e.PFeasibleSampled = t.feasibleShare(), true
	return tl, t.mitigate(ctx, e)
}

package estimator

import (
	"context"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/engine"
)

// A vectorJob is the part of the statevector's work that clones share.
type vectorJob struct {
	prototype *engine.Vector // never run
	direct    bool           // an index is the outcome itself
	table     []float64      // the loss at each index; nil if the MPS is the engine
}

type vectorWorker struct {
	*vectorJob
	*engine.Vector
	chances      []float64 // only for a CVaR
	gradientFits bool

	// What visit, which is made once, adds to.
	visit    func(first int, chances []float64)
	estimate *Estimate
	err      error
}

// vectorCost prices one worker's run of one point.
func (j *exactJob) vectorCost(gradient bool) engine.Cost {
	c := j.plan.VectorCost(gradient)
	if j.options.CVaR != 0 {
		c.Time, c.Bytes = c.Time+j.plan.TableBytes(), c.Bytes+j.plan.TableBytes()
	}
	return c
}

// tableCost prices the table of the loss, which is filled once.
func (j *exactJob) tableCost() engine.Cost {
	c := engine.Cost{Time: j.plan.TableBytes() / 8 * (3 + 0.5*float64(len(j.loss.Terms())))}
	if !j.plan.Evolves(j.loss) {
		c.Bytes = j.plan.TableBytes()
	}
	return c
}

func (j *exactJob) newVectorJob() (_ *vectorJob, err error) {
	v := &vectorJob{direct: j.plan.Reads().Direct(j.plan.Qubits())}
	if j.kind == engine.Statevector {
		if v.table, err = j.fillTable(v.direct); err != nil {
			return nil, err
		}
	}
	v.prototype, err = j.plan.NewVector(1)
	return v, err
}

// blockSize is how many of a statevector's outcomes a tally takes at once.
const blockSize = 1 << 11

func (j *exactJob) fillTable(direct bool) ([]float64, error) {
	var table []float64
	if direct {
		if table = j.plan.Table(j.loss); engine.NotFinite(table) < 0 {
			return table, nil
		}
	}
	// A tally is slower, but follows any measurement map and names the row at fault.
	table = sized(table, 1<<j.plan.Qubits())
	t, none := tally{program: j.program()}, make([]float64, min(len(table), blockSize))
	for first := 0; first < len(table); first += len(none) {
		if err := t.loadBlock(j.plan.Reads(), direct, first, none, nil); err != nil {
			return nil, err
		}
		if engine.NotFinite(t.losses) >= 0 {
			return nil, errOverflow
		}
		copy(table[first:], t.losses)
	}
	return table, nil
}

func (w *exactWorker) prepareVector() error {
	job, err := w.vector()
	if err != nil {
		return err
	}
	w.onState = &vectorWorker{vectorJob: job, Vector: job.prototype.Clone(w.cores)}
	w.onState.visit = w.addBlock
	return nil
}

func (w *exactWorker) vectorLoss(ctx context.Context, point []float64, want Want, e *Estimate) error {
	v := w.onState
	angles, err := v.At(point)
	if err != nil {
		return err
	}
	if want&WantGradient != 0 && !v.gradientFits {
		if bytes := float64(v.Bytes(true)); !engine.Fits(bytes) {
			return fault.Badf("the gradient of %d qubits would need %s of memory (%s is available); use fewer qubits, or an Options.Optimizer that needs no gradient",
				w.plan.Qubits(), engine.Size(bytes), engine.Size(engine.Available()))
		}
		v.gradientFits = true
	}
	switch {
	case w.options.CVaR != 0:
		return v.cvar(ctx, angles, w.options.CVaR, want, e)
	case want&WantGradient != 0:
		e.Loss, err = v.Gradient(ctx, angles, v.table, v.Partial(e.Gradient))
		v.Pull(e.Gradient)
	default:
		e.Loss, err = v.Expect(ctx, angles, v.table)
	}
	e.Value = e.Loss
	return err
}

func (v *vectorWorker) cvar(ctx context.Context, angles []float64, alpha float64, want Want, e *Estimate) error {
	v.chances = sized(v.chances, len(v.table))
	if err := v.Probabilities(ctx, angles, v.chances); err != nil {
		return err
	}
	tl := tailOf(v.table, v.chances, alpha)
	e.Loss, e.Value = tail{}.mean(v.table, v.chances), tl.cut+tl.mean(v.table, v.chances)
	if want&WantGradient == 0 {
		return nil
	}
	shortfalls := v.chances
	for i, loss := range v.table {
		shortfalls[i] = tl.at(loss)
	}
	_, err := v.Gradient(ctx, angles, shortfalls, v.Partial(e.Gradient))
	v.Pull(e.Gradient)
	return err
}

// enumerate sets the rows' figures, the objective and PFeasible from every string's chance.
func (w *exactWorker) enumerate(ctx context.Context, point []float64, e *Estimate) error {
	if w.onState == nil {
		if err := w.prepareVector(); err != nil {
			return err
		}
	}
	v := w.onState
	angles, err := v.At(point)
	if err != nil {
		return err
	}
	clear(e.Rows)
	w.tally.program, e.Objective, e.PFeasible, e.PFeasibleSampled = w.program(), 0, 0, false
	v.estimate, v.err = e, nil
	if err := v.Visit(ctx, angles, v.visit); err != nil {
		return err
	}
	e.Objective = objective(w.loss, e.Objective)
	return v.err
}

func (w *exactWorker) addBlock(first int, chances []float64) {
	v, t := w.onState, &w.tally
	for ; len(chances) > 0 && v.err == nil; first += blockSize {
		n := min(len(chances), blockSize)
		if v.err = t.loadBlock(w.plan.Reads(), v.direct, first, chances[:n], v.estimate.Rows); v.err == nil {
			v.estimate.Objective += t.mean(t.costs)
			v.estimate.PFeasible += t.feasibleShare()
		}
		chances = chances[n:]
	}
}

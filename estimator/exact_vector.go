package estimator

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/internal/base/reuse"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/problem"
)

// A vectorJob is the part of the statevector's work that clones share.
type vectorJob struct {
	prototype *engine.Vector // never run
	direct    bool           // an index is the outcome itself
	table     []float64      // the loss at each index; nil if the MPS is the engine
}

// A vectorWorker is the [exactMethod] of the statevector.
type vectorWorker struct {
	worker *exactWorker
	*vectorJob
	*engine.Vector
	chances      []float64 // only for a CVaR
	gradientFits bool

	// What visit, which is made once, adds to.
	visit    func(first int, chances []float64)
	ctx      context.Context
	estimate *Estimate
	err      error
}

// vectorCost prices one worker's run of one point.
func (j *exactJob) vectorCost(gradient bool) engine.Cost {
	c := j.plan.VectorCost(gradient)
	if j.options.CVaR != 0 {
		c.Time += j.plan.TableBytes()
		c.Bytes += j.plan.TableBytes()
	}
	const longestComputing = 1e9 // nanoseconds; NewExact cannot be interrupted
	if p := j.loss.Problem(); c.Obstacle == nil && math.Ldexp(loss.ComputeWork(p), j.plan.Qubits()) > longestComputing {
		c.Obstacle = fault.Errorf("would have to work out every string (%w)", p.Require("an exact loss this wide", problem.HigherTerms|problem.Indicators))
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
		table = j.plan.Table(j.loss)
		if engine.NotFinite(table) < 0 {
			return table, nil
		}
	}
	// A tally is slower, but follows any measurement map and names the row at fault.
	table = reuse.Sized(table, 1<<j.plan.Qubits())
	t := tally{program: j.program()}
	none := make([]float64, min(len(table), blockSize))
	for first := 0; first < len(table); first += len(none) {
		if err := t.takeBlock(context.Background(), j.plan.Reads(), direct, first, none, nil); err != nil {
			return nil, err
		}
		if engine.NotFinite(t.losses) >= 0 {
			return nil, errOverflow
		}
		copy(table[first:], t.losses)
	}
	return table, nil
}

func (w *exactWorker) newVectorWorker() (*vectorWorker, error) {
	job, err := w.vector()
	if err != nil {
		return nil, err
	}
	v := &vectorWorker{worker: w, vectorJob: job, Vector: job.prototype.Clone(w.cores)}
	v.visit = v.addBlock
	return v, nil
}

func (v *vectorWorker) newSampler() (*engine.Sampler, error) {
	return v.worker.plan.SamplerOn(v.Vector), nil
}

func (v *vectorWorker) setLoss(ctx context.Context, point []float64, want Want, e *Estimate) error {
	angles, err := v.At(point)
	if err != nil {
		return err
	}
	if want&WantGradient != 0 && !v.gradientFits {
		if bytes := float64(v.Bytes(true)); !engine.Fits(bytes) {
			return fault.Badf("the gradient of %d qubits would need %s of memory (%s is available); use fewer qubits, or set %s to one that needs no gradient",
				v.Qubits(), engine.Size(bytes), engine.Size(engine.Available()), fault.Setting{Name: "optimizer", Field: "Options.Optimizer"})
		}
		v.gradientFits = true
	}
	switch {
	case v.worker.options.CVaR != 0:
		return v.cvar(ctx, angles, v.worker.options.CVaR, want, e)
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
	v.chances = reuse.Sized(v.chances, len(v.table))
	if err := v.Probabilities(ctx, angles, v.chances); err != nil {
		return err
	}
	tl := tailOf(v.table, v.chances, alpha)
	e.Loss = tail{}.mean(v.table, v.chances)
	e.Value = tl.cut + tl.mean(v.table, v.chances)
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

// setRows sums over every string's chance.
func (v *vectorWorker) setRows(ctx context.Context, point []float64, e *Estimate) error {
	angles, err := v.At(point)
	if err == nil {
		err = v.Prepare(ctx, angles)
	}
	if err != nil {
		return err
	}
	clear(e.Rows)
	e.Objective, e.PFeasible = 0, 0
	e.PFeasibleSampled = false
	v.worker.tally.program = v.worker.program()
	v.ctx = ctx
	v.estimate = e
	v.err = nil
	if err := v.Visit(ctx, v.visit); err != nil {
		return err
	}
	e.Objective = objective(v.worker.loss, e.Objective)
	return v.err
}

func (v *vectorWorker) addBlock(first int, chances []float64) {
	t := &v.worker.tally
	for ; len(chances) > 0 && v.err == nil; first += blockSize {
		n := min(len(chances), blockSize)
		if v.err = t.takeBlock(v.ctx, v.worker.plan.Reads(), v.direct, first, chances[:n], v.estimate.Rows); v.err == nil {
			v.estimate.Objective += t.mean(t.costs)
			v.estimate.PFeasible += t.feasibleShare()
		}
		chances = chances[n:]
	}
}

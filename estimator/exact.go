package estimator

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/penalty"
)

// Exact computes a loss and its gradient on a simulator, with no sampling error.
//
// On the statevector it holds the loss of all 2^n strings, and every figure is
// exact. As a matrix product state it runs a dynamic programme over each row's
// partial sums, at any width; the chance that all of several rows hold has no
// such programme, so above 20 qubits it is a share of Options.Shots shots.
// Evaluating one point allocates nothing, unless shots are drawn.
type Exact struct {
	job     *exactJob
	workers []*exactWorker
}

// An exactJob is what an Exact shares with its clones.
type exactJob struct {
	loss    *penalty.Loss
	circuit *circuit.Circuit
	options Options
	plan    *engine.Plan
	kind    engine.Kind
	cost    engine.Cost // of one worker, for one point with its gradient

	program func() *program
	vector  func() (*vectorJob, error)
	chain   *chainJob // nil unless kind is engine.MPS
}

// An exactWorker holds one goroutine's buffers, each made when it is first needed.
type exactWorker struct {
	*exactJob
	cores   int
	onState *vectorWorker
	onChain *chainWorker
	sampler *engine.Sampler
	tally   tally
	spare   []RowEstimate
}

// defaultEvaluations is about what training one circuit takes.
const defaultEvaluations = 300

// NewExact returns an exact estimator. If no engine can do the job, the error
// says what each would cost, and no memory has been taken.
func NewExact(l *penalty.Loss, c *circuit.Circuit, opts *Options) (*Exact, error) {
	o, err := opts.resolve()
	if err := cmp.Or(err, checkAnsatz(l, c)); err != nil {
		return nil, err
	}
	job := &exactJob{loss: l, circuit: c, options: o, plan: engine.New(c)}
	job.program = sync.OnceValue(func() *program { return compile(l) })
	job.vector = sync.OnceValues(job.newVectorJob)
	if err := job.choose(); err != nil {
		return nil, err
	}
	e := &Exact{job: job}
	if err := e.worker(0).prepare(); err != nil {
		return nil, err
	}
	return e, nil
}

// choose picks the engine that would finish the whole job sooner.
func (j *exactJob) choose() error {
	asked, err := engine.Parse(string(j.options.Engine))
	if err != nil {
		return err
	}
	chain, chainCost := j.newChainJob()
	evaluations := float64(max(1, cmp.Or(j.options.Evaluations, defaultEvaluations)))
	whole := func(each, once engine.Cost) engine.Cost {
		each.Time, each.Bytes = evaluations*each.Time+once.Time, each.Bytes+once.Bytes
		return each
	}
	otherwise := "estimate from shots (Options.Shots)"
	if j.plan.Evolves(j.loss) {
		otherwise = "run on hardware (Options.Sampler)"
	}
	// A job that fits only without its gradient is refused if that is ever wanted.
	for _, gradient := range []bool{true, false} {
		j.cost = j.vectorCost(gradient)
		j.kind, err = j.plan.Choose(asked, whole(j.cost, j.tableCost()), whole(chainCost, engine.Cost{}), otherwise)
		if err == nil {
			break
		}
	}
	if j.kind == engine.MPS {
		j.chain, j.cost = chain, chainCost
	}
	return err
}

// Engine returns the engine in use.
func (e *Exact) Engine() sim.Engine { return sim.Engine(e.job.kind) }

// Clone returns an estimator for another goroutine. It shares the loss's tables.
func (e *Exact) Clone() *Exact { return &Exact{job: e.job} }

// Bytes returns about how much memory a clone takes, gradients included.
func (e *Exact) Bytes() int64 { return int64(min(e.job.cost.Bytes, math.MaxInt64/2)) }

func (e *Exact) worker(i int) *exactWorker {
	for len(e.workers) <= i {
		w := &exactWorker{exactJob: e.job, cores: 1}
		if e.job.plan.Large(e.job.kind) {
			w.cores = e.job.options.Workers
		}
		e.workers = append(e.workers, w)
	}
	return e.workers[i]
}

// Estimate implements [Estimator]. Several points run in parallel where that pays.
func (e *Exact) Estimate(ctx context.Context, q Query, dst []Estimate) error {
	if err := q.check(e.job.circuit, dst); err != nil {
		return err
	}
	if workers := e.job.workersFor(len(q.Points)); workers > 1 {
		return e.spread(ctx, q, dst, workers)
	}
	w := e.worker(0)
	for i, point := range q.Points {
		if err := w.estimate(ctx, point, q.seed(i), q.Want, &dst[i]); err != nil {
			return err
		}
	}
	return nil
}

func (j *exactJob) workersFor(points int) int {
	const worthAGoroutine = 100_000 // nanoseconds
	workers := min(points, j.options.Workers)
	if workers < 2 || j.plan.Large(j.kind) || float64(points)*j.cost.Time < worthAGoroutine {
		return 1
	}
	for workers > 1 && !engine.Fits(float64(workers)*j.cost.Bytes) {
		workers /= 2
	}
	return workers
}

func (e *Exact) spread(ctx context.Context, q Query, dst []Estimate, workers int) error {
	e.worker(workers - 1)
	return parallel.For(ctx, len(q.Points), workers, func(worker, i int) error {
		return e.workers[worker].estimate(ctx, q.Points[i], q.seed(i), q.Want, &dst[i])
	})
}

// prepare makes the buffers of the engine in use.
func (w *exactWorker) prepare() (err error) {
	switch {
	case w.kind == engine.MPS && w.onChain == nil:
		w.onChain, err = w.chain.newWorker()
	case w.kind == engine.Statevector && w.onState == nil:
		err = w.prepareVector()
	}
	return err
}

func (w *exactWorker) estimate(ctx context.Context, point []float64, pointSeed uint64, want Want, e *Estimate) error {
	err := cmp.Or(ctx.Err(), w.prepare())
	if err != nil {
		return err
	}
	e.reset(want, len(point), len(w.loss.Problem().Rows()))
	e.Circuits = 1
	if w.kind == engine.MPS {
		err = w.chainLoss(ctx, point, want, e)
	} else {
		err = w.vectorLoss(ctx, point, want, e)
	}
	if err != nil {
		return err
	}
	if !finite(e.Loss) || !finite(e.Value) || engine.NotFinite(e.Gradient) >= 0 {
		return errOverflow
	}
	if want&WantRows != 0 {
		if err := w.rows(ctx, point, e); err != nil {
			return err
		}
	}
	if want&WantCounts != 0 || e.PFeasibleSampled {
		return w.draw(ctx, point, pointSeed, want, e)
	}
	return nil
}

// rows fills in what WantRows asks for, and marks what is left to shots.
func (w *exactWorker) rows(ctx context.Context, point []float64, e *Estimate) (err error) {
	e.Interval = [2]float64{e.Loss, e.Loss}
	if w.kind == engine.MPS {
		err = w.chainRows(ctx, point, e)
	} else {
		err = w.enumerate(ctx, point, e)
	}
	// Rounding may leave a sum of chances just outside its range.
	e.PFeasible = min(max(e.PFeasible, 0), 1)
	for j := range e.Rows {
		e.Rows[j].PViolated = min(max(e.Rows[j].PViolated, 0), 1)
	}
	return err
}

// draw takes shots, for the counts and for the figures that are marked as sampled.
func (w *exactWorker) draw(ctx context.Context, point []float64, pointSeed uint64, want Want, e *Estimate) (err error) {
	if err := w.plan.CheckCounts(1, w.options.Shots); err != nil {
		return err
	}
	if w.sampler == nil && w.kind == engine.Statevector {
		w.sampler = w.plan.SamplerOn(w.onState.Vector)
	} else if w.sampler == nil {
		if w.sampler, err = w.plan.NewSampler(w.kind, 1); err != nil {
			return err
		}
	}
	counts, err := w.sampler.Counts(ctx, point, pointSeed, w.options.Shots)
	if err != nil {
		return err
	}
	w.tally.program, w.spare = w.program(), zeroed(w.spare, len(e.Rows))
	if err := w.tally.load(counts, w.spare); err != nil {
		return err
	}
	for j := range e.Rows {
		if e.Rows[j].Sampled {
			e.Rows[j].PViolated = w.spare[j].PViolated
		}
	}
	if e.PFeasibleSampled {
		e.PFeasible = w.tally.feasibleShare()
	}
	if want&WantCounts != 0 {
		e.Counts = counts
	}
	e.Best, e.Shots = w.tally.best().shot(w.loss.Problem()), counts.Shots()
	return nil
}

package estimator

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/reuse"
	"github.com/slackfree/slackfree/internal/fault"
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
//
// The programme takes only linear rows, and an objective of degree 2 at most. The
// statevector takes every kind, but rules and continuous variables only while all
// strings can be worked out in about a second. What neither takes is refused by name.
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

// An exactMethod is one worker's state on an engine.
type exactMethod interface {
	// setLoss sets the loss, the value and any gradient.
	setLoss(ctx context.Context, point []float64, want Want, e *Estimate) error
	// setRows follows it at the same point. It sets the rows' figures, the objective
	// and PFeasible, and marks those that are left to shots.
	setRows(ctx context.Context, point []float64, e *Estimate) error
	newSampler() (*engine.Sampler, error)
}

// An exactWorker holds one goroutine's buffers, each made when it is first needed.
type exactWorker struct {
	*exactJob
	cores   int
	method  exactMethod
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
		each.Time = evaluations*each.Time + once.Time
		each.Bytes += once.Bytes
		return each
	}
	otherwise := fault.Errorf("estimate from shots (%s)", engine.ShotsSetting)
	if j.plan.Evolves(j.loss) {
		otherwise = fault.Errorf("run on hardware (%s)", engine.BackendSetting)
	}
	// A job that fits only without its gradient is refused if that is ever wanted.
	for _, gradient := range []bool{true, false} {
		j.cost = j.vectorCost(gradient)
		j.kind, err = j.plan.Pick(asked, whole(j.cost, j.tableCost()), whole(chainCost, engine.Cost{}), otherwise)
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
func (e *Exact) Engine() sim.Engine {
	if !e.isMade() {
		return sim.Auto
	}
	return sim.Engine(e.job.kind)
}

func (e *Exact) isMade() bool { return e != nil && e.job != nil }

// Clone returns an estimator for another goroutine. It shares the loss's tables.
func (e *Exact) Clone() *Exact {
	if !e.isMade() {
		return &Exact{}
	}
	return &Exact{job: e.job}
}

// Bytes returns about how much memory a clone takes, gradients included.
func (e *Exact) Bytes() int64 {
	if !e.isMade() {
		return 0
	}
	return int64(min(e.job.cost.Bytes, math.MaxInt64/2))
}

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
	if !e.isMade() {
		return errUnmade
	}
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
	return engine.Copies(workers, j.cost.Bytes)
}

func (e *Exact) spread(ctx context.Context, q Query, dst []Estimate, workers int) error {
	e.worker(workers - 1)
	return parallel.For(ctx, len(q.Points), workers, func(worker, i int) error {
		return e.workers[worker].estimate(ctx, q.Points[i], q.seed(i), q.Want, &dst[i])
	})
}

// prepare makes the buffers of the engine in use.
func (w *exactWorker) prepare() (err error) {
	if w.method != nil {
		return nil
	}
	var method exactMethod
	if w.kind == engine.MPS {
		method, err = w.newChainWorker()
	} else {
		method, err = w.newVectorWorker()
	}
	if err == nil {
		w.method = method
	}
	return err
}

func (w *exactWorker) estimate(ctx context.Context, point []float64, pointSeed uint64, want Want, e *Estimate) error {
	if err := cmp.Or(ctx.Err(), w.prepare()); err != nil {
		return err
	}
	e.reset(want, len(point), len(w.loss.Problem().Rows()))
	e.Circuits = 1
	if err := w.method.setLoss(ctx, point, want, e); err != nil {
		return err
	}
	if !numeric.Finite(e.Loss) || !numeric.Finite(e.Value) || engine.NotFinite(e.Gradient) >= 0 {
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
func (w *exactWorker) rows(ctx context.Context, point []float64, e *Estimate) error {
	e.Interval = [2]float64{e.Loss, e.Loss}
	err := w.method.setRows(ctx, point, e)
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
	if w.sampler == nil {
		if w.sampler, err = w.method.newSampler(); err != nil {
			return err
		}
	}
	counts, err := w.sampler.Counts(ctx, point, pointSeed, w.options.Shots)
	if err != nil {
		return err
	}
	w.tally.program = w.program()
	w.spare = reuse.Zeroed(w.spare, len(e.Rows))
	if err := w.tally.takeCounts(ctx, counts, w.spare); err != nil {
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

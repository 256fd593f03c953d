package estimator

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/chain"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/problem"
)

// Limits of the matrix-product engine.
const (
	// maxChainSeconds is the longest that one point may take.
	maxChainSeconds = 600
	// A row's chance of violation is sampled if its programme would pass these.
	maxRowSeconds = 5
	maxRowBytes   = 256 << 20
	// enumerable is the most qubits at which the statevector supplies PFeasible.
	enumerable = 20
)

// A chainJob is the part of the matrix-product engine's work that clones share.
type chainJob struct {
	*engine.Chain
	losses     *chain.Plan // one row for each of the loss's terms
	violations func() (*violationPlan, error)
}

// A violationPlan gives the chances that rows are violated.
type violationPlan struct {
	*chain.Plan
	rows    []int // the problem's row for each of the plan's
	sampled []int // rows that are quadratic or too large for it
}

// A chainWorker is the [exactMethod] of the matrix product state.
type chainWorker struct {
	*exactWorker
	*engine.Binding
	state              *chain.State
	losses, violations *chain.Evaluator
	enumerator         *vectorWorker // made when PFeasible first needs it
}

// newChainJob returns nil, and a cost that says why, if the engine cannot do the job.
func (j *exactJob) newChainJob() (*chainJob, engine.Cost) {
	if obstacle := j.chainObstacle(); obstacle != nil {
		return nil, engine.Cost{Obstacle: obstacle}
	}
	c := &chainJob{Chain: j.plan.Chain()}
	l := c.objective(j.loss.Cost())
	for i := range j.loss.Terms() {
		t := &j.loss.Terms()[i]
		l.Rows = append(l.Rows, c.row(&t.Form, t.Penalty, t.Polynomial))
	}
	var err error
	if c.losses, err = chain.NewPlan(c.Sites, c.Reps, l); err != nil {
		return nil, engine.Cost{Obstacle: fault.Errorf("cannot take this loss (%w)", err)}
	}
	c.violations = sync.OnceValues(func() (*violationPlan, error) { return c.planViolations(j.loss.Problem()) })
	price := c.losses.Cost()
	cost := engine.Cost{Time: 1e9 * price.Seconds, Bytes: price.Bytes}
	if price.Row >= 0 && (price.Seconds > maxChainSeconds || price.Bytes > chain.MaxBytes || !engine.Fits(price.Bytes)) {
		cost.Obstacle = fault.Errorf("would need %s of memory and %.2g s for each point, mostly for the partial sums of row %q (fewer digits in its coefficients, or lower %s, shrink that)",
			engine.Size(price.Bytes), price.Seconds, j.rowOfTerm(price.Row).Name, engine.RepsSetting)
	}
	return c, cost
}

func (j *exactJob) rowOfTerm(i int) *problem.Row {
	return &j.loss.Problem().Rows()[j.loss.Terms()[i].Row]
}

func (j *exactJob) chainObstacle() error {
	if obstacle := j.plan.ChainObstacle(); obstacle != nil {
		return obstacle
	}
	if j.options.CVaR != 0 {
		return fault.Errorf("has no exact CVaR (%s)", cvarOption)
	}
	if err := j.loss.Problem().Require("its dynamic programme", 0); err != nil {
		return fault.Errorf("has no exact loss here (%w)", err)
	}
	for i, t := range j.loss.Terms() {
		if len(t.Quadratic) > 0 {
			return fault.Errorf("has no exact penalty for the quadratic row %q", j.rowOfTerm(i).Name)
		}
	}
	return nil
}

// objective moves a cost from classical bits to the sites that they read.
func (c *chainJob) objective(cost problem.Objective) chain.Loss {
	l := chain.Loss{Constant: cost.Constant, Linear: make([]float64, c.Sites)}
	for bit, coef := range cost.Linear {
		if site := c.Reads[bit]; site >= 0 {
			l.Linear[site] += coef
		}
	}
	for _, q := range cost.Quadratic {
		switch i, j := min(c.Reads[q.I], c.Reads[q.J]), max(c.Reads[q.I], c.Reads[q.J]); {
		case i < 0:
		case i == j:
			l.Linear[i] += q.Coef
		default:
			l.Pairs = append(l.Pairs, chain.Pair{I: i, J: j, Coef: q.Coef})
		}
	}
	return l
}

// row does the same for a function of a linear form.
func (c *chainJob) row(f *problem.Form, fn func(int64) float64, polynomial bool) chain.Row {
	coefs := make(map[int]int64, len(f.Linear))
	for _, t := range f.Linear {
		coefs[c.Reads[t.Bit]] += t.Coef
	}
	maps.DeleteFunc(coefs, func(site int, coef int64) bool { return site < 0 || coef == 0 })
	row := chain.Row{Qubits: slices.Sorted(maps.Keys(coefs)), F: fn, Polynomial: polynomial}
	for _, site := range row.Qubits {
		row.Coefs = append(row.Coefs, coefs[site])
	}
	return row
}

func (c *chainJob) planViolations(p *problem.Problem) (_ *violationPlan, err error) {
	v := &violationPlan{}
	var l chain.Loss
	for j := range p.Rows() {
		r := &p.Rows()[j]
		if r.Redundant() && !r.Rounded {
			continue
		}
		row := c.row(&r.Form, chain.Outside(r.Lower, r.Upper), false)
		alone, err := chain.NewPlan(c.Sites, c.Reps, chain.Loss{Rows: []chain.Row{row}})
		if err != nil || len(r.Quadratic) > 0 || r.Rounded || alone.Cost().Seconds > maxRowSeconds || alone.Cost().Bytes > maxRowBytes {
			v.sampled = append(v.sampled, j)
			continue
		}
		v.rows, l.Rows = append(v.rows, j), append(l.Rows, row)
	}
	if v.Plan, err = chain.NewPlan(c.Sites, c.Reps, l); err == nil && !engine.Fits(v.Cost().Bytes) {
		v.rows, v.sampled = nil, append(v.sampled, v.rows...)
		v.Plan, err = chain.NewPlan(c.Sites, c.Reps, chain.Loss{})
	}
	return v, err
}

func (w *exactWorker) newChainWorker() (*chainWorker, error) {
	c := w.chain
	state, stateErr := chain.New(c.Sites, c.Reps)
	losses, err := c.losses.NewEvaluator()
	if err := cmp.Or(stateErr, err); err != nil {
		return nil, err
	}
	return &chainWorker{exactWorker: w, Binding: engine.NewBinding(c.Angles), state: state, losses: losses}, nil
}

func (c *chainWorker) newSampler() (*engine.Sampler, error) {
	choice, err := c.plan.Choose(engine.MPS, engine.Job{Task: engine.Counts, Shots: c.options.Shots})
	if err != nil {
		return nil, err
	}
	return choice.NewSampler(1), nil
}

func (c *chainWorker) setLoss(ctx context.Context, point []float64, want Want, e *Estimate) error {
	angles, err := c.At(point)
	if err != nil {
		return err
	}
	c.state.Set(angles)
	var partial []float64
	if want&WantGradient != 0 {
		partial = c.Partial(e.Gradient)
	}
	if e.Loss, err = c.losses.Eval(ctx, c.state, partial); err != nil {
		return err
	}
	if partial != nil {
		c.Pull(e.Gradient)
	}
	if i := engine.NotFinite(c.losses.Rows()); i >= 0 {
		return notFinite(c.rowOfTerm(i))
	}
	e.Value = e.Loss
	return nil
}

func (c *chainWorker) setRows(ctx context.Context, point []float64, e *Estimate) error {
	plan, err := c.chain.violations()
	if err != nil {
		return err
	}
	joint := len(plan.rows) > 1 || len(plan.sampled) > 0 // no single programme gives PFeasible
	if joint && c.plan.Qubits() <= enumerable {
		if c.enumerator == nil {
			if c.enumerator, err = c.newVectorWorker(); err != nil {
				return err
			}
		}
		return c.enumerator.setRows(ctx, point, e)
	}
	e.Objective = objective(c.loss, c.losses.Objective())
	for i, mean := range c.losses.Rows() {
		e.Rows[c.loss.Terms()[i].Row].Penalty += mean
	}
	if c.violations == nil {
		if c.violations, err = plan.NewEvaluator(); err != nil {
			return err
		}
	}
	violated, err := c.violations.Eval(ctx, c.state, nil)
	if err != nil {
		return err
	}
	for i, chance := range c.violations.Rows() {
		e.Rows[plan.rows[i]].PViolated = chance
	}
	for _, j := range plan.sampled {
		e.Rows[j].Sampled = true
	}
	e.PFeasible, e.PFeasibleSampled = 1-violated, joint
	return nil
}

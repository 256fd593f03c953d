package estimator

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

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

type chainWorker struct {
	*engine.Binding
	state              *chain.State
	losses, violations *chain.Evaluator
}

// newChainJob returns nil, and a cost that says why, if the engine cannot do the job.
func (j *exactJob) newChainJob() (*chainJob, engine.Cost) {
	if obstacle := j.chainObstacle(); obstacle != "" {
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
		return nil, engine.Cost{Obstacle: fmt.Sprintf("cannot take this loss (%v)", err)}
	}
	c.violations = sync.OnceValues(func() (*violationPlan, error) { return c.planViolations(j.loss.Problem()) })
	price := c.losses.Cost()
	cost := engine.Cost{Time: 1e9 * price.Seconds, Bytes: price.Bytes}
	if price.Row >= 0 && (price.Seconds > maxChainSeconds || price.Bytes > chain.MaxBytes || !engine.Fits(price.Bytes)) {
		cost.Obstacle = fmt.Sprintf("would need %s of memory and %.2g s for each point, mostly for the partial sums of row %q (fewer digits in its coefficients, or fewer Options.Reps, shrink that)",
			engine.Size(price.Bytes), price.Seconds, j.rowOfTerm(price.Row).Name)
	}
	return c, cost
}

func (j *exactJob) rowOfTerm(i int) *problem.Row {
	return &j.loss.Problem().Rows()[j.loss.Terms()[i].Row]
}

func (j *exactJob) chainObstacle() string {
	if obstacle := j.plan.ChainObstacle(); obstacle != "" {
		return obstacle
	}
	if j.options.CVaR != 0 {
		return "has no exact CVaR (Options.CVaR)"
	}
	for i, t := range j.loss.Terms() {
		if len(t.Quadratic) > 0 {
			return fmt.Sprintf("has no exact penalty for the quadratic row %q", j.rowOfTerm(i).Name)
		}
	}
	return ""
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

func (c *chainJob) newWorker() (*chainWorker, error) {
	state, stateErr := chain.New(c.Sites, c.Reps)
	losses, err := c.losses.NewEvaluator()
	if err := cmp.Or(stateErr, err); err != nil {
		return nil, err
	}
	return &chainWorker{Binding: engine.NewBinding(c.Angles), state: state, losses: losses}, nil
}

func (w *exactWorker) chainLoss(ctx context.Context, point []float64, want Want, e *Estimate) error {
	c := w.onChain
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
		return notFinite(w.rowOfTerm(i))
	}
	e.Value = e.Loss
	return nil
}

// chainRows follows chainLoss at the same point.
func (w *exactWorker) chainRows(ctx context.Context, point []float64, e *Estimate) error {
	c := w.onChain
	plan, err := w.chain.violations()
	if err != nil {
		return err
	}
	joint := len(plan.rows) > 1 || len(plan.sampled) > 0 // no single programme gives PFeasible
	if joint && w.plan.Qubits() <= enumerable {
		return w.enumerate(ctx, point, e)
	}
	e.Objective = objective(w.loss, c.losses.Objective())
	for i, mean := range c.losses.Rows() {
		e.Rows[w.loss.Terms()[i].Row].Penalty += mean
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

package chain

import (
	"context"

	"github.com/slackfree/slackfree/internal/fault"
)

// scratchTables is the number of the widest tables that an evaluator works in:
// two that alternate along the chain, and one for each outcome.
const scratchTables = 4

// An Evaluator computes the exact expectation of a loss. It allocates nothing
// once made, and reuses its buffers, so give each goroutine its own.
type Evaluator struct {
	plan *Plan
	*transfer

	steps, slopes []float64 // each step's monomials, and the derivatives by them
	// chain has a table before each step. Column 0 is the window's density
	// matrix, and column d its part in which the qubit measured d steps ago was 1.
	chain      []float64
	chainDuals []float64 // the derivatives by each column 0, from the programmes that start there
	moments    moments

	arena              []float64
	alternate, outcome [2][]float64
	nothing            table // all zero

	objective float64
	rows      []float64
}

// NewEvaluator takes the memory that [Plan.Cost] states. Evaluators of one plan
// share the tables of the rows' functions.
func (p *Plan) NewEvaluator() (*Evaluator, error) {
	if p.cost.Bytes > MaxBytes {
		return nil, fault.Badf("the exact loss would take %.3g GiB on the matrix-product engine; set %s to estimate it",
			p.cost.Bytes/(1<<30), fault.Setting{Name: "shots", Field: "Options.Shots"})
	}
	p.tabulated.Do(func() {
		for i := range p.programmes {
			p.programmes[i].tabulate(p.transfer)
		}
	})
	t := p.transfer
	steps := p.qubits + t.reps
	floats := func(n int) []float64 { return make([]float64, n) }
	widest := func() []float64 { return floats(int(p.widest) * t.components) }
	return &Evaluator{
		plan: p, transfer: t,
		steps: floats(steps * t.monomials), slopes: floats(steps * t.monomials),
		chain:      floats((steps + 1) * t.components * p.lags),
		chainDuals: floats(steps * t.components),
		moments:    moments{p.lags, floats(p.qubits * p.lags), floats(p.qubits * p.lags)},
		arena:      floats(int(p.arena) * t.components),
		alternate:  [2][]float64{widest(), widest()},
		outcome:    [2][]float64{widest(), widest()},
		nothing:    table{data: floats(int(p.widest))},
		rows:       floats(len(p.loss.Rows)),
	}, nil
}

// Eval returns the expectation of the loss in s, which must have the plan's
// shape. Unless grad is nil, it sets that to the gradient. It fails only if ctx ends.
func (e *Evaluator) Eval(ctx context.Context, s *State, grad []float64) (float64, error) {
	p := e.plan
	if s.n != p.qubits || s.reps != e.reps || grad != nil && len(grad) != s.Params() {
		panic("chain: the state or the gradient does not fit the plan")
	}
	clear(e.slopes)
	clear(e.chainDuals)
	clear(e.moments.slopes)
	e.sweepForward(s)
	e.objective = e.moments.objective(&p.loss)
	for i := range p.polynomials {
		e.rows[p.polynomials[i].row] = p.polynomials[i].expect(&e.moments)
	}
	for i := range p.programmes {
		g := &p.programmes[i]
		value, err := g.expect(ctx, e, grad != nil)
		if err != nil {
			return 0, err
		}
		e.rows[g.row] = value
	}
	if grad != nil {
		e.sweepBack(s, grad)
	}
	sum := e.objective
	for _, value := range e.rows {
		sum += value
	}
	return sum, nil
}

// Objective returns the part of the last value that is not from a row.
func (e *Evaluator) Objective() float64 { return e.objective }

// Rows returns each row's part of the last value. The next call of Eval overwrites it.
func (e *Evaluator) Rows() []float64 { return e.rows }

func (e *Evaluator) stepper(t int) stepper {
	return stepper{e.transfer, e.steps[t*e.monomials:][:e.monomials], e.slopes[t*e.monomials:][:e.monomials]}
}

// before returns the chain's table before step t.
func (e *Evaluator) before(t int) table {
	return table{e.chain[t*e.components*e.plan.lags:], e.plan.lags}
}

// outcomes returns two scratch tables of the given width.
func (e *Evaluator) outcomes(width int) (a, b table) {
	size := width * e.components
	return table{e.outcome[0][:size], width}, table{e.outcome[1][:size], width}
}

// sweepForward fills the monomials, the chain and the moments.
func (e *Evaluator) sweepForward(s *State) {
	lags := e.plan.lags
	zero, one := e.outcomes(lags)
	e.reset(e.before(0))
	for t := range s.n + s.reps {
		step, src := e.stepper(t), e.before(t)
		fillMonomials(step.monomials, s.step(t))
		for d := 0; d < lags && t >= s.reps; d++ {
			e.moments.joint[(t-s.reps)*lags+d] = e.chanceOfOne(step.monomials, src.from(d))
		}
		for c := range e.components {
			in := src.row(c, lags)
			a := zero.row(c, lags)
			b := one.row(c, lags)
			a[0], b[0] = in[0], in[0]
			for d := 1; d < lags; d++ {
				a[d], b[d] = in[d-1], in[d-1]
			}
			if lags > 1 {
				a[1] = 0
			}
		}
		step.forward(e.before(t+1), zero, one, lags)
	}
}

// sweepBack carries the derivatives by the moments and by the chain back to
// each step's monomials, and from there to the angles.
func (e *Evaluator) sweepBack(s *State, grad []float64) {
	lags := e.plan.lags
	zero, one := e.outcomes(lags)
	dual := table{e.alternate[0][:lags*e.components], lags}
	clear(dual.data)
	for t := s.n + s.reps - 1; t >= 0; t-- {
		for c := range e.components {
			out := dual.row(c, lags)
			a := zero.row(c, lags)
			b := one.row(c, lags)
			a[lags-1], b[lags-1] = 0, 0
			for d := 1; d < lags; d++ {
				a[d-1], b[d-1] = out[d], out[d]
			}
			a[0], b[0] = out[0], b[0]+out[0]
		}
		for d := 0; d < lags && t >= s.reps; d++ {
			one.data[d] += e.moments.slopes[(t-s.reps)*lags+d]
		}
		step := e.stepper(t)
		step.backward(dual, zero, one, e.before(t), lags)
		for c, d := range e.chainDuals[t*e.components:][:e.components] {
			dual.data[c*lags] += d
		}
		for l := range s.reps + 1 {
			if p := s.param(t, l); p >= 0 {
				grad[p] = angleSlope(step.monomials, step.slopes, l)
			}
		}
	}
}

package problem

import (
	"cmp"
	"context"
	"math"
)

// An Evaluation is all that a problem says about one string of bits.
type Evaluation struct {
	Values     []float64 // as [Problem.Decode] gives them
	Objective  float64   // as [Problem.Value] gives it
	Activities []float64 // as [Problem.Activity] gives them, for each constraint
	Holds      []bool    // for each constraint
	Feasible   bool
}

// Evaluate judges bits x. It fails only if a rule does, if the continuous
// variables are unbounded there, or if ctx ends. The methods that return no
// error give NaN or false in those cases.
func (p *Problem) Evaluate(ctx context.Context, x []bool) (*Evaluation, error) {
	if p.computed != nil {
		if err := p.computed.complete(ctx, x).err; err != nil {
			return nil, err
		}
	}
	e := &Evaluation{Values: p.Decode(x), Objective: p.Value(x), Feasible: true}
	for j := range p.rows {
		e.Activities = append(e.Activities, p.Activity(j, x))
		e.Holds = append(e.Holds, p.Holds(j, x))
		e.Feasible = e.Feasible && e.Holds[j]
	}
	return e, nil
}

// Decode returns the value of each of the model's variables at bits x. Every
// pattern of bits decodes to values within the variables' bounds.
func (p *Problem) Decode(x []bool) []float64 { return p.at(x).values() }

// Value returns the objective at bits x: computed exactly from the values of
// the variables, then rounded once. A substituted variable counts as its
// equality defines it, even where that passes its bounds and so breaks the row.
func (p *Problem) Value(x []bool) float64 {
	at := p.at(x)
	if at.failed() {
		return math.NaN()
	}
	return at.sum(theObjective).float()
}

// Difference returns the objective at bits x minus that at bits y. It subtracts
// before it rounds, so it sees a change too small for [Problem.Value] to show.
func (p *Problem) Difference(x, y []bool) float64 {
	first, second := p.at(x), p.at(y)
	if first.failed() || second.failed() {
		return math.NaN()
	}
	return first.sum(theObjective).sub(second.sum(theObjective)).float()
}

// Compare returns −1 if the objective is better at bits x than at bits y, +1 if
// it is worse, and 0 if it is the same. That is exact, unless the objective has
// continuous variables that are not substituted: then one part in 10⁹ counts as
// no difference. An objective that cannot be computed is the worst.
func (p *Problem) Compare(x, y []bool) int {
	worse := p.Sense().sign() * p.Difference(x, y)
	if math.IsNaN(worse) {
		return cmp.Compare(0*p.Value(y), 0*p.Value(x)) // NaN is the less
	}
	if p.objective.Features()&ComputedValues != 0 && math.Abs(worse) <= 1e-9*math.Abs(p.Value(x)) {
		return 0
	}
	return cmp.Compare(worse, 0)
}

// Activity returns the value of constraint j's expression at bits x, in the
// model's units. For a special ordered set it is the number of members that
// differ from 0. It is NaN if there is no such constraint.
func (p *Problem) Activity(j int, x []bool) float64 {
	at := p.at(x)
	if j < 0 || j >= len(p.rows) || at.failed() {
		return math.NaN()
	}
	c := p.model.Constraints[j]
	if c.SOS != 0 {
		var members float64
		for _, t := range c.Expr.Linear {
			members += math.Abs(float64(at.variable(t.Var).sign()))
		}
		return members
	}
	sum := at.sum(j)
	if bounds, defines := p.rewritten[j]; defines {
		// The equality is off by as much as its variable had to move to stay within bounds.
		v := bounds.Expr.Linear[0].Var
		for vars, coef := range c.Expr.terms() {
			if len(vars) == 1 && vars[0] == v {
				sum = sum.add(at.bounded(v).sub(at.variable(v)).mul(toDecimal(coef)))
			}
		}
	}
	return sum.float()
}

// Holds reports whether constraint j holds at bits x. That is exact, unless it has
// continuous variables that are not substituted: then it allows for rounding.
func (p *Problem) Holds(j int, x []bool) bool {
	if j < 0 || j >= len(p.rows) {
		return false
	}
	if r := &p.rows[j]; !r.Rounded {
		return r.Holds(r.At(x))
	}
	at, c := point{problem: p, x: x}, p.constraint(j)
	sum := at.polynomial(c.Expr)
	return !at.applies(c) || sum.clamp(c.Lower, c.Upper).sub(sum).sign() == 0 && c.Lower <= c.Upper
}

// Feasible reports whether every constraint holds at bits x.
func (p *Problem) Feasible(x []bool) bool {
	if !p.polynomialRowsHold(x) {
		return false
	}
	at := p.at(x)
	return at.done == nil || !at.failed() && len(at.done.Broken) == 0
}

func (p *Problem) polynomialRowsHold(x []bool) bool {
	for j := range p.rows {
		if p.rows[j].Computed == nil && !p.Holds(j, x) {
			return false
		}
	}
	return true
}

// expr returns the expression of constraint j, or of theObjective.
func (p *Problem) expr(j int) Expr {
	if j == theObjective {
		return p.model.Objective
	}
	return p.model.Constraints[j].Expr
}

// A point gives the values of a problem's variables at some bits.
type point struct {
	problem *Problem
	x       []bool
	done    *completion // nil if nothing that is computed will be asked for
}

func (p *Problem) at(x []bool) point {
	if p.computed == nil {
		return point{problem: p, x: x}
	}
	return point{p, x, p.computed.completeOrFail(x)}
}

func (at point) failed() bool { return at.done != nil && at.done.err != nil }

func (at point) variable(v int) decimal {
	c := &at.problem.codes[v]
	switch {
	case c.definition != nil:
		return c.definition.at(at.x)
	case c.isColumn() && at.done != nil && !at.failed():
		return toDecimal(at.done.columns[c.column])
	}
	var sum int64
	for k, w := range c.weights {
		if isSet(at.x, c.first+k) {
			sum += w
		}
	}
	return c.base.add(whole(sum))
}

// bounded returns the value within a variable's bounds that is nearest to its own.
func (at point) bounded(v int) decimal {
	if at.problem.codes[v].derivation == "" {
		return at.variable(v)
	}
	return at.variable(v).clamp(at.problem.model.Variables[v].bounds())
}

func (at point) values() []float64 {
	values := make([]float64, len(at.problem.codes))
	for v := range values {
		values[v] = at.bounded(v).float()
		if at.failed() && at.problem.codes[v].isColumn() {
			values[v] = math.NaN()
		}
	}
	return values
}

// polynomial returns the value of e without its rule.
func (at point) polynomial(e Expr) decimal {
	sum := toDecimal(e.Constant)
	for vars, coef := range e.terms() {
		product := whole(1)
		for _, v := range vars {
			product = product.mul(at.variable(v))
		}
		if product.sign() != 0 {
			sum = sum.add(product.mul(toDecimal(coef)))
		}
	}
	return sum
}

// sum returns the value of constraint j's expression, or of theObjective.
func (at point) sum(j int) decimal {
	e := at.problem.expr(j)
	if e.Rule == nil {
		return at.polynomial(e)
	}
	return at.polynomial(e).add(toDecimal(at.done.rules[j]))
}

// applies reports whether the constraint's condition, if it has one, is true.
func (at point) applies(c Constraint) bool {
	when, possible := at.problem.condition(c.When)
	return possible && allTrue(at.x, when)
}

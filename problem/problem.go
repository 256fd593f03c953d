// Package problem describes a constrained 0/1 program: a linear or quadratic
// objective, and rows that bound linear or quadratic expressions.
//
// A [Model] is in the author's own variables. A [Problem] is the same program
// over bits: a binary variable is one bit, a fixed one none, and a bounded
// integer several. Bit i becomes qubit i. Feasibility is exact in decimal
// arithmetic, so 0.1 + 0.2 ≤ 0.3 holds.
package problem

import (
	"fmt"
	"math"
)

// A Problem is a checked [Model], encoded in bits. It never changes, so it is
// safe for concurrent use. The slices that its accessors return are shared:
// do not modify them. Methods that take bits x read the first Bits() of them,
// and treat missing ones as 0.
type Problem struct {
	model     Model
	codes     []code // one per variable
	owner     []int  // the variable that each bit belongs to
	objective Objective
	rows      []Row
}

// A code gives a variable as base + Σ weights[k]·bit[first+k].
type code struct {
	base    decimal
	first   int
	weights []int64
}

// An Objective is a polynomial in a problem's bits.
type Objective struct {
	Constant  float64
	Linear    []float64 // one coefficient per bit
	Quadratic []Product // I < J are bits; sorted, without repeats
	// Step is the least by which two different values can differ: the greatest
	// common divisor of the coefficients. It is 0 for a constant.
	Step float64
}

// At returns the value at bits x in floating point.
func (o Objective) At(x []bool) float64 {
	sum := o.Constant
	for i, c := range o.Linear {
		if isSet(x, i) {
			sum += c
		}
	}
	for _, q := range o.Quadratic {
		if isSet(x, q.I) && isSet(x, q.J) {
			sum += q.Coef
		}
	}
	return sum
}

func isSet(x []bool, i int) bool { return i < len(x) && x[i] }

// Name returns the model's name, which may be empty.
func (p *Problem) Name() string { return p.model.Name }

// Sense returns whether the objective is minimised or maximised.
func (p *Problem) Sense() Sense { return p.model.Sense }

// Model returns the model, with every variable and constraint named.
func (p *Problem) Model() Model { return p.model }

// Bits returns the number of bits. It is 0 if every variable is fixed.
func (p *Problem) Bits() int { return len(p.owner) }

// BitName returns the name of the variable that bit i encodes, followed by
// "@k" for the k-th of several bits.
func (p *Problem) BitName(i int) string {
	v := p.owner[i]
	name, c := p.model.Variables[v].Name, p.codes[v]
	if len(c.weights) == 1 {
		return name
	}
	return fmt.Sprintf("%s@%d", name, i-c.first)
}

// Objective returns the objective over bits, in the model's sense and units.
func (p *Problem) Objective() Objective { return p.objective }

// Rows returns the constraints over bits, in the model's order.
func (p *Problem) Rows() []Row { return p.rows }

// Decode returns the value of each of the model's variables at bits x. Every
// pattern of bits decodes to values within the variables' bounds.
func (p *Problem) Decode(x []bool) []float64 {
	values := make([]float64, len(p.codes))
	for v := range values {
		values[v] = p.variable(v, x).float()
	}
	return values
}

// Value returns the objective at bits x: computed exactly, then rounded once.
func (p *Problem) Value(x []bool) float64 { return p.evaluate(p.model.Objective, x).float() }

// Activity returns the value of constraint j's expression at bits x, in the
// model's units.
func (p *Problem) Activity(j int, x []bool) float64 {
	return p.evaluate(p.model.Constraints[j].Expr, x).float()
}

// Holds reports, exactly, whether constraint j holds at bits x.
func (p *Problem) Holds(j int, x []bool) bool {
	if r := &p.rows[j]; !r.Rounded {
		return r.Holds(r.At(x))
	}
	c := p.model.Constraints[j]
	v := p.evaluate(c.Expr, x)
	return (math.IsInf(c.Lower, -1) || v.sub(toDecimal(c.Lower)).sign() >= 0) &&
		(math.IsInf(c.Upper, 1) || v.sub(toDecimal(c.Upper)).sign() <= 0)
}

// Feasible reports, exactly, whether every constraint holds at bits x.
func (p *Problem) Feasible(x []bool) bool {
	for j := range p.rows {
		if !p.Holds(j, x) {
			return false
		}
	}
	return true
}

func (p *Problem) variable(v int, x []bool) decimal {
	c := p.codes[v]
	var sum int64
	for k, w := range c.weights {
		if isSet(x, c.first+k) {
			sum += w
		}
	}
	return c.base.add(whole(sum))
}

func (p *Problem) evaluate(e Expr, x []bool) decimal {
	sum := toDecimal(e.Constant)
	for _, t := range e.Linear {
		if v := p.variable(t.Var, x); v.sign() != 0 {
			sum = sum.add(v.mul(toDecimal(t.Coef)))
		}
	}
	for _, q := range e.Quadratic {
		if v := p.variable(q.I, x).mul(p.variable(q.J, x)); v.sign() != 0 {
			sum = sum.add(v.mul(toDecimal(q.Coef)))
		}
	}
	return sum
}

// Package relaxation makes a linear program of a problem, by letting each bit lie
// anywhere from 0 to 1 and leaving out what is not linear.
package relaxation

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/linprog"
	"github.com/slackfree/slackfree/problem"
)

// A Relaxation is a program whose first columns are a problem's bits, and whose
// other columns are its continuous variables. Its cost is the linear part of the
// objective, negated if that is maximised.
type Relaxation struct {
	linprog.Program
	// Constant is the cost when every column is 0.
	Constant float64
	// Sources gives, for each row that is a problem's row over bits in that row's own
	// whole numbers, its index there. It is −1 for a row with continuous variables.
	Sources []int
	// Conditional are the linear indicator rows, which the program leaves out.
	Conditional []Conditional
}

// A Conditional is a row that applies only while some literals are true.
type Conditional struct {
	linprog.Row
	When []problem.BitLiteral
}

// Of returns the relaxation of p. It has the linear rows that always apply.
func Of(p *problem.Problem) *Relaxation {
	m := p.Model()
	r := &Relaxation{}
	r.Lower = make([]float64, p.Bits())
	r.Upper = slices.Repeat([]float64{1}, p.Bits())
	variables := make([]affine, len(m.Variables))
	for v, variable := range m.Variables {
		variables[v] = r.place(p, v, variable)
	}

	sum := summer{variables: variables, coefs: make([]float64, len(r.Lower))}
	objective := sum.of(m.Objective)
	sign := 1.0
	if p.Sense() == problem.Maximize {
		sign = -1
	}
	r.Constant = sign * objective.constant
	r.Cost = make([]float64, len(r.Lower))
	for _, t := range objective.terms {
		r.Cost[t.Column] = sign * t.Coef
	}

	isContinuous := func(t problem.Term) bool { return m.Variables[t.Var].Kind == problem.Continuous }
	for j, c := range m.Constraints {
		row := &p.Rows()[j]
		switch {
		case len(c.Expr.Quadratic)+len(c.Expr.Higher) == 0 && c.Expr.Rule == nil && slices.ContainsFunc(c.Expr.Linear, isContinuous):
			if when, possible := condition(p, c.When); possible {
				mixed := sum.of(c.Expr)
				r.add(linprog.Row{Terms: mixed.terms, Lower: c.Lower - mixed.constant, Upper: c.Upper - mixed.constant}, when, -1)
			}
		case len(row.Linear) == row.Terms() && row.Computed == nil && !row.Rounded && !row.Redundant():
			r.add(overBits(row), row.When, j)
		}
	}
	return r
}

func (r *Relaxation) add(row linprog.Row, when []problem.BitLiteral, source int) {
	if len(when) == 0 {
		r.Sources = append(r.Sources, source)
		r.Rows = append(r.Rows, row)
	} else {
		r.Conditional = append(r.Conditional, Conditional{row, when})
	}
}

// condition returns literals over bits, and whether the fixed variables among them let all be true.
func condition(p *problem.Problem, literals []problem.Literal) (when []problem.BitLiteral, possible bool) {
	for _, l := range literals {
		if bit, weights := p.Encoding(l.Var); len(weights) > 0 {
			when = append(when, problem.BitLiteral{Bit: bit, Negated: l.Negated})
		} else if isOne := p.Model().Variables[l.Var].Lower > 0; isOne == l.Negated {
			return nil, false
		}
	}
	return when, true
}

// overBits returns a linear row in whole numbers, whose bounds are rounded inwards.
func overBits(row *problem.Row) linprog.Row {
	out := linprog.Row{Lower: math.Inf(-1), Upper: math.Inf(1)}
	for _, t := range row.Linear {
		out.Terms = append(out.Terms, linprog.Term{Column: t.Bit, Coef: float64(t.Coef)})
	}
	if row.HasLower() {
		out.Lower = float64(row.Lower)
	}
	if row.HasUpper() {
		out.Upper = float64(row.Upper)
	}
	return out
}

// An affine is a constant plus some columns.
type affine struct {
	constant float64
	terms    []linprog.Term
}

// place returns a variable in columns. A continuous one gets a new column.
func (r *Relaxation) place(p *problem.Problem, v int, variable problem.Variable) affine {
	var a affine
	switch variable.Kind {
	case problem.Continuous:
		a.terms = []linprog.Term{{Column: len(r.Lower), Coef: 1}}
		r.Lower = append(r.Lower, variable.Lower)
		r.Upper = append(r.Upper, variable.Upper)
	case problem.Fixed:
		a.constant = variable.Lower
	case problem.Binary, problem.Integer:
		a.constant = math.Ceil(variable.Lower)
		first, weights := p.Encoding(v)
		for k, w := range weights {
			a.terms = append(a.terms, linprog.Term{Column: first + k, Coef: float64(w)})
		}
	}
	return a
}

// A summer writes expressions in columns, with one term for each.
type summer struct {
	variables []affine
	coefs     []float64 // by column; all 0 between calls
}

// of returns the linear part of e.
func (s *summer) of(e problem.Expr) affine {
	out := affine{constant: e.Constant}
	for _, t := range e.Linear {
		out.constant += t.Coef * s.variables[t.Var].constant
		for _, part := range s.variables[t.Var].terms {
			s.coefs[part.Column] += t.Coef * part.Coef
		}
	}
	for _, t := range e.Linear {
		for _, part := range s.variables[t.Var].terms {
			if coef := s.coefs[part.Column]; coef != 0 {
				out.terms = append(out.terms, linprog.Term{Column: part.Column, Coef: coef})
				s.coefs[part.Column] = 0
			}
		}
	}
	return out
}

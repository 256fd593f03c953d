package problem

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/linprog"
)

// boundIntegers closes each open side of an integer with a bound that keeps an optimum.
func boundIntegers(m *Model) error {
	var open []int
	for v, variable := range m.Variables {
		if variable.Kind == Integer && math.IsInf(variable.Upper-variable.Lower, 0) {
			open = append(open, v)
		}
	}
	if len(open) == 0 {
		return nil
	}
	lp, linear := relax(m)
	lp.Tighten(func(v int) bool { return m.Variables[v].Kind == Integer })
	lp.Enclose(context.Background(), open)
	lp.DropUseless(slices.DeleteFunc(slices.Clone(open), func(v int) bool { return !linear[v] }))
	for _, v := range open {
		variable := &m.Variables[v]
		lower, upper := lp.Lower[v], lp.Upper[v]
		if !(math.Abs(lower) <= maxInteger && math.Abs(upper) <= maxInteger) {
			return badVariable(variable.Name, "is an unbounded integer, and no bound within ±2^40 follows from the rows; give it finite bounds")
		}
		// Bounds that cross show that no value is feasible, which the rows will say of any one.
		if math.IsInf(variable.Lower, 0) {
			variable.Lower = min(lower, math.Floor(variable.Upper)) + 0
		}
		if math.IsInf(variable.Upper, 0) {
			variable.Upper = max(upper, math.Ceil(variable.Lower)) + 0
		}
	}
	return nil
}

// relax returns the rows that always apply, each with its products moved into its
// bounds. It also returns whether each variable is only in rows that lost nothing
// by that, and in linear terms of the objective.
func relax(m *Model) (lp *linprog.Program, linear []bool) {
	n := len(m.Variables)
	lp = &linprog.Program{Cost: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	for v, variable := range m.Variables {
		lp.Lower[v], lp.Upper[v] = variable.bounds()
	}
	linear = slices.Repeat([]bool{true}, n)
	exclude := func(e Expr) {
		for vars := range e.terms() {
			for _, v := range vars {
				linear[v] = false
			}
		}
		if e.Rule != nil {
			clear(linear)
		}
	}
	exclude(Expr{Quadratic: m.Objective.Quadratic, Higher: m.Objective.Higher, Rule: m.Objective.Rule})
	for _, t := range m.Objective.Linear {
		lp.Cost[t.Var] += m.Sense.sign() * t.Coef
	}
	for _, c := range m.Constraints {
		isConditional := len(c.When) > 0 || c.SOS != 0
		if isConditional || !c.Expr.isLinear() {
			exclude(c.Expr)
		}
		if isConditional || c.Expr.Rule != nil {
			continue
		}
		terms := make([]variableTerm, len(c.Expr.Linear))
		for k, t := range c.Expr.Linear {
			terms[k] = variableTerm{t.Var, toDecimal(t.Coef)}
		}
		least, most := rangeOfProducts(c.Expr, m.Variables)
		row := linprog.Row{Lower: c.Lower - c.Expr.Constant - most, Upper: c.Upper - c.Expr.Constant - least}
		for _, t := range mergeVariables(terms) {
			row.Terms = append(row.Terms, linprog.Term{Column: t.variable, Coef: t.coef.float()})
		}
		lp.Rows = append(lp.Rows, row)
	}
	return lp, linear
}

// rangeOfProducts encloses the sum of the terms of e that have several factors.
func rangeOfProducts(e Expr, variables []Variable) (least, most float64) {
	const rounding = 1e-12
	times := func(a, b float64) float64 {
		if a == 0 || b == 0 { // even if the other is infinite
			return 0
		}
		return a * b
	}
	for vars, coef := range e.terms() {
		if len(vars) == 1 {
			continue
		}
		low, high := coef, coef
		for _, v := range vars {
			lower, upper := variables[v].bounds()
			corners := []float64{times(low, lower), times(low, upper), times(high, lower), times(high, upper)}
			low, high = slices.Min(corners), slices.Max(corners)
		}
		least += low - rounding*math.Abs(low)
		most += high + rounding*math.Abs(high)
	}
	if math.IsNaN(least - most) { // a product overflowed
		return math.Inf(-1), math.Inf(1)
	}
	return least, most
}

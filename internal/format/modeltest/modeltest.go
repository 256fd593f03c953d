// Package modeltest makes small random models with every kind of row, and judges
// them slowly in rationals, for the tests of whatever consumes a problem.
package modeltest

import (
	"cmp"
	"context"
	"iter"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/problem"
)

// The variables that every random model starts with.
const (
	binaries = 4 // they come first
	discrete = 6 // and then an integer and a fixed variable
)

type maker struct {
	*rand.Rand
	problem.Model
}

func newMaker(rng *rand.Rand) *maker {
	m := &maker{Rand: rng}
	m.Sense = problem.Sense(rng.IntN(2))
	lower := float64(rng.IntN(4) - 2)
	fixed := float64(rng.IntN(2))
	m.Variables = append(make([]problem.Variable, binaries),
		problem.Variable{Kind: problem.Integer, Lower: lower, Upper: lower + float64(1+rng.IntN(3))},
		problem.Variable{Kind: problem.Fixed, Lower: fixed, Upper: fixed})
	return m
}

func (m *maker) number() float64 { return float64(m.IntN(25)-12) / []float64{1, 1, 10}[m.IntN(3)] }

// polynomial returns an expression in the first n variables.
func (m *maker) polynomial(n int) problem.Expr {
	e := problem.Expr{Constant: m.number()}
	for range 1 + m.IntN(4) {
		e.Linear = append(e.Linear, problem.Term{Var: m.IntN(n), Coef: m.number()})
	}
	for m.IntN(4) == 0 {
		e.Quadratic = append(e.Quadratic, problem.Product{I: m.IntN(n), J: m.IntN(n), Coef: m.number()})
	}
	for m.IntN(3) == 0 {
		vars := []int{m.IntN(n), m.IntN(n), m.IntN(n), m.IntN(n)}
		e.Higher = append(e.Higher, problem.Monomial{Vars: vars[m.IntN(2):], Coef: m.number()})
	}
	return e
}

// bound adds a row on e, which has a condition one time in three.
func (m *maker) bound(e problem.Expr) {
	at := m.number()
	c := []problem.Constraint{
		problem.AtMost("", e, at+5), problem.AtMost("", e, at+12), problem.AtLeast("", e, at-5),
		{Expr: e, Lower: at - 9, Upper: at + 9}, problem.Equal("", e, math.Round(at/4)),
	}[m.IntN(5)]
	for m.IntN(3) == 0 {
		v := []int{0, 1, 2, 3, discrete - 1}[m.IntN(5)]
		c.When = append(c.When, problem.Literal{Var: v, Negated: m.IntN(2) == 0})
	}
	m.Constraints = append(m.Constraints, c)
}

func (m *maker) continuous(lower, upper float64) int {
	m.Variables = append(m.Variables, problem.Variable{Kind: problem.Continuous, Lower: lower, Upper: upper})
	return len(m.Variables) - 1
}

// Logical returns a model of up to 6 bits that is judged exactly. It may have terms
// of degree 4, conditions, special ordered sets and variables that equalities define.
func Logical(rng *rand.Rand) problem.Model {
	m := newMaker(rng)
	if m.IntN(3) == 0 {
		for range 1 + m.IntN(2) {
			e := problem.Expr{Linear: m.polynomial(len(m.Variables)).Linear}
			v := m.continuous([]float64{-9, math.Inf(-1)}[m.IntN(2)], 9.5)
			e.Linear = append(e.Linear, problem.Term{Var: v, Coef: []float64{1, -1, 4, -0.5}[m.IntN(4)]})
			m.Constraints = append(m.Constraints, problem.Equal("", e, m.number()))
		}
	}
	m.Objective = m.polynomial(len(m.Variables))
	for range m.IntN(4) {
		m.bound(m.polynomial(len(m.Variables)))
	}
	if m.IntN(3) == 0 {
		set := problem.Constraint{SOS: 1 + m.IntN(2)}
		for _, v := range m.Perm(binaries + m.IntN(3))[:2+m.IntN(3)] {
			set.Expr.Linear = append(set.Expr.Linear, problem.Term{Var: v, Coef: m.number()})
		}
		m.Constraints = append(m.Constraints, set)
	}
	return m.Model
}

// Mixed returns a model of up to 6 bits with up to 5 continuous variables, in
// which it is linear. Its objective is bounded.
func Mixed(rng *rand.Rand) problem.Model {
	m := newMaker(rng)
	m.Objective = m.polynomial(discrete)
	for range 1 + m.IntN(5) {
		coef := m.number()
		lower := -float64(m.IntN(3))
		upper := float64(1 + m.IntN(9))
		if open := m.IntN(2) == 0; open && (coef > 0) == (m.Sense == problem.Minimize) {
			upper = math.Inf(1)
		} else if open {
			lower = math.Inf(-1)
		}
		m.Objective.Linear = append(m.Objective.Linear, problem.Term{Var: m.continuous(lower, upper), Coef: coef})
	}
	for range 1 + m.IntN(5) {
		e := m.polynomial(discrete)
		for range m.IntN(4) {
			e.Linear = append(e.Linear, problem.Term{Var: discrete + m.IntN(len(m.Variables)-discrete), Coef: m.number()})
		}
		m.bound(e)
	}
	return m.Model
}

// Ruled returns a logical model with a rule in its objective and another in a row.
func Ruled(rng *rand.Rand) problem.Model {
	m := &maker{Rand: rng, Model: Logical(rng)}
	rule := func(name string) *problem.Rule {
		v, factor := m.IntN(discrete), m.number()
		return &problem.Rule{Name: name, Evaluate: func(_ context.Context, points [][]float64, dst []float64) error {
			for k, point := range points {
				dst[k] = math.Floor(factor * math.Sin(point[0]+2*point[v]))
			}
			return nil
		}}
	}
	m.Objective.Rule = rule("cost")
	e := m.polynomial(discrete)
	e.Rule = rule("limit")
	m.bound(e)
	return m.Model
}

// Any returns a model of one of the three sorts.
func Any(rng *rand.Rand) problem.Model {
	return []func(*rand.Rand) problem.Model{Logical, Mixed, Ruled}[rng.IntN(3)](rng)
}

// Strings yields every string of n bits, with its index. Bit i of the index is x[i].
func Strings(n int) iter.Seq2[int, []bool] {
	return func(yield func(int, []bool) bool) {
		for index := range 1 << n {
			x := make([]bool, n)
			for i := range x {
				x[i] = index>>i&1 == 1
			}
			if !yield(index, x) {
				return
			}
		}
	}
}

// Rational returns the shortest decimal that gives f.
func Rational(f float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'g', -1, 64))
	return r
}

// Value returns e at some values of the variables.
func Value(e problem.Expr, values []float64) *big.Rat {
	sum := Rational(e.Constant)
	add := func(coef float64, vars ...int) {
		product := Rational(coef)
		for _, v := range vars {
			product.Mul(product, Rational(values[v]))
		}
		sum.Add(sum, product)
	}
	for _, t := range e.Linear {
		add(t.Coef, t.Var)
	}
	for _, q := range e.Quadratic {
		add(q.Coef, q.I, q.J)
	}
	for _, m := range e.Higher {
		add(m.Coef, m.Vars...)
	}
	if ruled := make([]float64, 1); e.Rule != nil && e.Rule.Evaluate(context.Background(), [][]float64{values}, ruled) == nil {
		add(ruled[0])
	}
	return sum
}

// Applies reports whether the constraint's condition is true at some values.
func Applies(c problem.Constraint, values []float64) bool {
	return !slices.ContainsFunc(c.When, func(l problem.Literal) bool { return (values[l.Var] == 1) == l.Negated })
}

// Holds reports whether a constraint holds at some values.
func Holds(c problem.Constraint, values []float64) bool {
	if c.SOS != 0 {
		var places []int
		members := slices.Clone(c.Expr.Linear)
		slices.SortStableFunc(members, func(a, b problem.Term) int { return cmp.Compare(a.Coef, b.Coef) })
		for k, t := range members {
			if values[t.Var] != 0 {
				places = append(places, k)
			}
		}
		return len(places) == 0 || places[len(places)-1]-places[0] < c.SOS
	}
	sum := Value(c.Expr, values)
	aboveLower := math.IsInf(c.Lower, -1) || sum.Cmp(Rational(c.Lower)) >= 0
	belowUpper := math.IsInf(c.Upper, 1) || sum.Cmp(Rational(c.Upper)) <= 0
	return !Applies(c, values) || aboveLower && belowUpper
}

package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// condition returns literals over bits, and whether the fixed variables among
// them let all be true.
func (p *Problem) condition(literals []Literal) (when []BitLiteral, possible bool) {
	for _, l := range literals {
		c := &p.codes[l.Var]
		if len(c.weights) > 0 {
			when = append(when, BitLiteral{c.first, l.Negated})
		} else if isOne := c.base.sign() != 0; isOne == l.Negated {
			return nil, false
		}
	}
	return when, true
}

// mask makes the row apply only while the literals are true. At other times it
// stands at its bound, where a penalty neither charges nor rewards it.
func (r *Row) mask(when []BitLiteral) {
	if r.Impossible() { // all that is left is that the condition must be false
		*r = Row{Name: r.Name, Form: Form{Min: -1}, Lower: math.MinInt64, Upper: -1, Unit: 1, Rounded: r.Rounded}
	}
	r.When = when
	r.Idle = max(r.Lower, r.Min)
	if r.HasUpper() {
		r.Idle = min(r.Upper, r.Max)
	}
}

// checkedSet returns a special ordered set with its members in order, or its first fault.
func checkedSet(c Constraint, variables []Variable) (Constraint, error) {
	if c.SOS != 1 && c.SOS != 2 {
		return c, fmt.Errorf("is a special ordered set of type %d; use 1 or 2", c.SOS)
	}
	if !c.Expr.isLinear() || c.Expr.Constant != 0 || len(c.When) > 0 {
		return c, errors.New("is a special ordered set, which has only members and their weights; give those as its linear terms")
	}
	seen := map[int]bool{}
	for _, t := range c.Expr.Linear {
		v := variables[t.Var]
		if v.Kind == Continuous {
			return c, fmt.Errorf("is a special ordered set with the continuous member %q; "+
				"put a binary variable in its place, and an indicator row that holds it at 0 while that is 0", v.Name)
		}
		if seen[t.Var] {
			return c, fmt.Errorf("is a special ordered set that has %q twice; list it once", v.Name)
		}
		seen[t.Var] = true
	}
	slices.SortStableFunc(c.Expr.Linear, func(a, b Term) int { return cmp.Compare(a.Coef, b.Coef) })
	c.Lower, c.Upper = math.Inf(-1), float64(c.SOS)
	return c, nil
}

// rewriteSets turns each special ordered set into a bound on a polynomial.
func (p *Problem) rewriteSets() error {
	var pairs float64
	for j, c := range p.model.Constraints {
		if c.SOS == 0 {
			continue
		}
		isWide := func(t Term) bool { return !p.model.Variables[t.Var].isZeroOrOne() }
		if !slices.ContainsFunc(c.Expr.Linear, isWide) {
			p.rewritten[j] = AtMost(c.Name, countRuns(c), 1)
			continue
		}
		members := float64(len(c.Expr.Linear))
		pairs += members * (members - 1) / 2
		if pairs > maxTerms {
			return tooManyTerms(pairs)
		}
		p.rewritten[j] = AtMost(c.Name, p.forbiddenPairs(c), 0)
	}
	return nil
}

// countRuns returns a polynomial that is at most 1 just when a set of binary
// members holds. For type 1 it counts the ones. For type 2 it counts the runs of
// ones, and adds the pairs of ones that lie two apart.
func countRuns(set Constraint) Expr {
	var e Expr
	members := set.Expr.Linear
	for k, t := range members {
		e.Linear = append(e.Linear, Term{t.Var, 1})
		if set.SOS == 2 && k >= 1 {
			e.Quadratic = append(e.Quadratic, Product{members[k-1].Var, t.Var, -1})
		}
		if set.SOS == 2 && k >= 2 {
			e.Quadratic = append(e.Quadratic, Product{members[k-2].Var, t.Var, 1})
		}
	}
	return e
}

// forbiddenPairs returns the sum of the products of members that may not both
// differ from 0. A member that can be negative is squared, so nothing cancels.
func (p *Problem) forbiddenPairs(set Constraint) Expr {
	factors := func(t Term) []int {
		if p.model.Variables[t.Var].Lower < 0 {
			return []int{t.Var, t.Var}
		}
		return []int{t.Var}
	}
	var e Expr
	members := set.Expr.Linear
	for k, first := range members {
		for _, second := range members[min(k+set.SOS, len(members)):] {
			e.Higher = append(e.Higher, Monomial{append(factors(first), factors(second)...), 1})
		}
	}
	return e
}

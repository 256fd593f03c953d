package problem

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/linprog"
)

// A Derivation says how a continuous variable is computed from the bits.
type Derivation string

// The ways to compute a variable, cheapest first.
const (
	// BySubstitution is for a variable that an equality defines. It is exact, and
	// that equality's row then requires the variable's bounds.
	BySubstitution Derivation = "substitution"
	// ByBound is for one that shares no row with another continuous variable. It is
	// the greatest of its lower bounds, or the least of its upper ones.
	ByBound Derivation = "bound"
	// ByLP is for the rest, which solve a linear program for each string of bits.
	ByLP Derivation = "lp"
)

// Derivation returns how variable v is computed, or "" if it is in bits or fixed.
func (p *Problem) Derivation(v int) Derivation {
	if v < 0 || v >= len(p.codes) {
		return ""
	}
	return p.codes[v].derivation
}

// A variableTerm is a [Term] with an exact coefficient.
type variableTerm struct {
	variable int
	coef     decimal
}

func mergeVariables(terms []variableTerm) []variableTerm {
	return merge(terms,
		func(a, b variableTerm) int { return cmp.Compare(a.variable, b.variable) },
		func(t *variableTerm) *decimal { return &t.coef })
}

// columnsOf returns the terms of e in variables that are not in bits. If one is
// in a product, it returns that as nonlinear, and otherwise −1.
func (p *Problem) columnsOf(e Expr) (terms []variableTerm, nonlinear int) {
	for vars, coef := range e.terms() {
		for _, v := range vars {
			switch {
			case coef == 0 || !p.codes[v].isColumn():
			case len(vars) > 1:
				return nil, v
			default:
				terms = append(terms, variableTerm{v, toDecimal(coef)})
			}
		}
	}
	return mergeVariables(terms), -1
}

func (p *Problem) hasColumns() bool {
	return slices.ContainsFunc(p.codes, func(c code) bool { return c.isColumn() })
}

// substitute gives a definition to each continuous variable that is the only
// unknown one in an equality. One definition can lead to the next.
func (p *Problem) substitute() error {
	if !p.hasColumns() {
		return nil
	}
	unknown := make([]int, len(p.model.Constraints)) // how many such variables each equality has
	equalities := map[int][]int{}                    // that each such variable is in
	var ready []int
	for j, c := range p.model.Constraints {
		if c.Lower != c.Upper || len(c.When) > 0 || c.Expr.Rule != nil {
			continue
		}
		for _, v := range p.unknownsOf(c.Expr) {
			equalities[v] = append(equalities[v], j)
			unknown[j]++
		}
		if unknown[j] == 1 {
			ready = append(ready, j)
		}
	}
	var size float64
	for ; len(ready) > 0; ready = ready[1:] {
		size += p.expandedSize(p.model.Constraints[ready[0]].Expr)
		if size > maxTerms {
			break // the rest are left to the linear program
		}
		v, defined := p.define(ready[0])
		if !defined {
			continue
		}
		for _, j := range equalities[v] {
			unknown[j]--
			if unknown[j] == 1 {
				ready = append(ready, j)
			}
		}
	}
	return nil
}

// unknownsOf returns the variables of e that are not yet in bits, each once.
func (p *Problem) unknownsOf(e Expr) []int {
	var unknowns []int
	for vars := range e.terms() {
		for _, v := range vars {
			if p.codes[v].isColumn() {
				unknowns = append(unknowns, v)
			}
		}
	}
	slices.Sort(unknowns)
	return slices.Compact(unknowns)
}

// define solves equality j for its one unknown variable, if that is exact in decimals.
func (p *Problem) define(j int) (v int, defined bool) {
	c := p.model.Constraints[j]
	terms, _ := p.columnsOf(c.Expr)
	if len(terms) != 1 {
		return 0, false
	}
	inverse, exact := terms[0].coef.inverse()
	var rest, definition polynomial
	if !exact || p.expand(&rest, c.Expr) != nil {
		return 0, false
	}
	definition.constant = toDecimal(c.Upper).sub(rest.constant).mul(inverse)
	for bits, coef := range rest.all() {
		definition.add(bits, coef.neg().mul(inverse))
	}
	v = terms[0].variable
	p.codes[v] = code{derivation: BySubstitution, definition: &definition}
	variable := p.model.Variables[v]
	p.rewritten[j] = Constraint{Name: c.Name, Expr: Expr{Linear: []Term{{v, 1}}}, Lower: variable.Lower, Upper: variable.Upper}
	return v, true
}

// linearProgram returns the program in the continuous variables that are left,
// and the constraint that each of its rows comes from. It numbers their columns.
func (p *Problem) linearProgram() (lp linprog.Program, sources []int, err error) {
	for v, variable := range p.model.Variables {
		if c := &p.codes[v]; c.isColumn() {
			c.column = len(lp.Cost)
			lp.Cost = append(lp.Cost, 0)
			lp.Lower = append(lp.Lower, variable.Lower)
			lp.Upper = append(lp.Upper, variable.Upper)
		}
	}
	costs, err := p.linearTerms(p.model.Objective, "the objective")
	if err != nil {
		return lp, nil, err
	}
	for _, t := range costs {
		lp.Cost[t.Column] = p.Sense().sign() * t.Coef
	}
	for j := range p.model.Constraints {
		c := p.constraint(j)
		terms, err := p.linearTerms(c.Expr, fmt.Sprintf("constraint %q", c.Name))
		if err != nil {
			return lp, nil, err
		}
		if _, possible := p.condition(c.When); len(terms) == 0 || !possible {
			continue
		}
		if c.Expr.Rule != nil || c.Lower > c.Upper {
			return lp, nil, fault.Badf("constraint %q has continuous variables, so it may have neither a rule nor a lower bound above its upper one; split or mend it", c.Name)
		}
		lp.Rows = append(lp.Rows, linprog.Row{Terms: terms, Lower: c.Lower, Upper: c.Upper})
		sources = append(sources, j)
	}
	return lp, sources, nil
}

func (p *Problem) linearTerms(e Expr, place string) ([]linprog.Term, error) {
	columns, nonlinear := p.columnsOf(e)
	if nonlinear >= 0 {
		return nil, badVariable(p.model.Variables[nonlinear].Name, "is continuous and is in a product in %s; "+
			"make it an integer, define it by an equality, or write its product with a binary variable as two indicator rows", place)
	}
	terms := make([]linprog.Term, len(columns))
	for k, t := range columns {
		terms[k] = linprog.Term{Column: p.codes[t.variable].column, Coef: t.coef.float()}
	}
	return terms, nil
}

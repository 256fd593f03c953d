package mip

import (
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

// A use is one non-zero linear term of a continuous column.
type use struct {
	row  int
	coef float64
}

// fold removes the auxiliary columns from the rows' bounds and constants, and
// returns which they are. Their terms are left for Finish to drop. A model that
// has other continuous columns, or any logic or higher terms, keeps all of its own.
func (b *Builder) fold() (dropped []bool) {
	isPlain := func(c problem.Constraint) bool { return len(c.When)+c.SOS+len(c.Expr.Higher) == 0 }
	plain := len(b.Objective.Higher) == 0 && !slices.ContainsFunc(b.Constraints, func(c problem.Constraint) bool { return !isPlain(c) })
	none := make([]bool, len(b.Columns))
	if b.KeepAll || !plain || !slices.ContainsFunc(b.Columns, Column.continuous) {
		return none
	}
	trial := *b
	trial.Columns = slices.Clone(b.Columns)
	trial.Constraints = slices.Clone(b.Constraints)
	dropped = trial.foldColumns()
	for i, c := range trial.Columns {
		if c.continuous() && c.Lower != c.Upper && !dropped[i] {
			return none
		}
	}
	*b = trial
	return dropped
}

func (b *Builder) foldColumns() (dropped []bool) {
	dropped = make([]bool, len(b.Columns))
	b.Constraints = slices.DeleteFunc(b.Constraints, b.fixesColumn)
	uses, inProduct := b.uses()
	var folded []string
	for i, c := range b.Columns {
		switch {
		case !c.continuous() || inProduct[i] || c.Lower > c.Upper:
		case c.Lower == c.Upper:
			dropped[i] = isConstantName(c.Name) && len(b.Columns) > 1 && b.foldConstant(c.Lower, uses[i])
		case len(uses[i]) == 0:
			dropped[i] = len(b.Columns) > 1
		case len(uses[i]) == 1 && uses[i][0].row != objectiveRow:
			dropped[i] = b.foldSlack(c, uses[i][0])
		}
		if dropped[i] {
			folded = append(folded, c.Name)
		}
	}
	b.note("folded away the continuous columns that only carry a constant or a row's slack, or are unused: ", folded)
	return dropped
}

// fixesColumn turns a row such as "ONE_VAR_CONSTANT = 1" into that column's bounds.
func (b *Builder) fixesColumn(row problem.Constraint) bool {
	e := row.Expr
	if len(e.Linear) != 1 || len(e.Quadratic) != 0 || e.Constant != 0 || row.Lower != row.Upper || e.Linear[0].Coef == 0 {
		return false
	}
	c, value := &b.Columns[e.Linear[0].Var], row.Upper/e.Linear[0].Coef
	if !c.continuous() || c.Lower == c.Upper || !(value >= c.Lower && value <= c.Upper) || math.IsInf(value, 0) {
		return false
	}
	if back, exact := number.Mul(value, e.Linear[0].Coef); !exact || back != row.Upper {
		return false
	}
	c.Lower, c.Upper = value, value
	return true
}

func (b *Builder) uses() (uses [][]use, inProduct []bool) {
	uses = make([][]use, len(b.Columns))
	inProduct = make([]bool, len(b.Columns))
	b.eachExpr(func(row int, e *problem.Expr) {
		for _, t := range e.Linear {
			// Two uses are enough to rule out a slack.
			if c := &b.Columns[t.Var]; t.Coef != 0 && c.continuous() && (c.Lower == c.Upper || len(uses[t.Var]) < 2) {
				uses[t.Var] = append(uses[t.Var], use{row, t.Coef})
			}
		}
		for _, q := range e.Quadratic {
			inProduct[q.I], inProduct[q.J] = true, true
		}
	})
	return uses, inProduct
}

// isConstantName knows the columns that Pyomo, Gurobi, PuLP, ZIMPL and others
// add for a constant. A fixed column of any other name is the user's own.
func isConstantName(name string) bool {
	return slices.Contains([]string{"ONE_VAR_CONSTANT", "Constant", "__dummy", "OBJ_CONSTANT", "objconstant"}, name) ||
		strings.Contains(name, "ObjOffset")
}

// foldConstant moves a fixed column into the constants, if that is exact everywhere.
func (b *Builder) foldConstant(value float64, uses []use) bool {
	constants := map[*problem.Expr]float64{}
	for _, u := range uses {
		e := &b.Objective
		if u.row != objectiveRow {
			e = &b.Constraints[u.row].Expr
		}
		if _, seen := constants[e]; !seen {
			constants[e] = e.Constant
		}
		term, termExact := number.Mul(u.coef, value)
		sum, sumExact := number.Add(constants[e], term)
		if !termExact || !sumExact || math.IsInf(sum, 0) {
			return false
		}
		constants[e] = sum
	}
	for e, constant := range constants {
		e.Constant = constant
	}
	return true
}

// foldSlack turns an equality with a continuous column of its own into a range.
func (b *Builder) foldSlack(c Column, u use) bool {
	row := &b.Constraints[u.row]
	low, lowExact := number.Mul(-u.coef, c.Lower)
	high, highExact := number.Mul(-u.coef, c.Upper)
	return row.Lower == row.Upper && lowExact && highExact && SetRange(row, row.Upper, min(low, high), max(low, high))
}

// Package recourse finds the best values of a model's continuous variables once
// its bits are chosen.
//
// The bits only shift the rows, or switch them off. A row on one column is then
// a bound, so a column that shares no row with another is a max or a min. The
// rest is a linear program, which is solved from the basis of the last call.
// Where no values keep every row, those that break the rows least are found, so
// that a search can tell near misses from far ones.
package recourse

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/linprog"
)

// Off is the shift of a row that does not apply.
var Off = math.Inf(1)

// ErrUnbounded says that the rows can hold while the cost falls without end.
var ErrUnbounded = errors.New("the cost has no lower bound")

const (
	tolerance = 1e-9 // by which a row may pass its bound, relative to the size of its terms
	maxWork   = 1e11 // multiply-adds for one program
	// elasticPrice is what breaking a row costs, over the sum of all other costs.
	elasticPrice = 1e3
)

// A Plan is a program sorted into what needs the simplex method and what does
// not. It never changes.
type Plan struct {
	program linprog.Program
	bounds  []int // the rows on one column
	joint   []int // the rows on several
	place   []int // of each column in the linear program, or alone
	core    linprog.Program
}

const alone = -1

// NewPlan keeps p, in which every row has a term and no coefficient is 0.
func NewPlan(p linprog.Program) *Plan {
	plan := &Plan{program: p, place: slices.Repeat([]int{alone}, len(p.Cost))}
	for i, row := range p.Rows {
		if len(row.Terms) == 1 {
			plan.bounds = append(plan.bounds, i)
			continue
		}
		plan.joint = append(plan.joint, i)
		row.Terms = slices.Clone(row.Terms)
		for k, t := range row.Terms {
			row.Terms[k].Column = plan.include(t.Column)
		}
		plan.core.Rows = append(plan.core.Rows, row)
	}
	return plan
}

// include returns the place of a column in the linear program, which it joins if it is new.
func (p *Plan) include(j int) int {
	if p.place[j] == alone {
		p.place[j] = len(p.core.Cost)
		p.core.Cost = append(p.core.Cost, p.program.Cost[j])
		p.core.Lower = append(p.core.Lower, p.program.Lower[j])
		p.core.Upper = append(p.core.Upper, p.program.Upper[j])
	}
	return p.place[j]
}

// Alone reports whether column j shares no row with another.
func (p *Plan) Alone(j int) bool { return p.place[j] == alone }

// Unbounded reports whether the cost falls without end wherever the rows can
// hold, whatever their shifts.
func (p *Plan) Unbounded() bool {
	// That is so if it falls along a ray from the origin, with every bound moved to 0.
	toOrigin := func(bound float64) float64 {
		if math.IsInf(bound, 0) {
			return bound
		}
		return 0
	}
	cone := linprog.Program{Cost: p.program.Cost}
	for j := range cone.Cost {
		cone.Lower = append(cone.Lower, toOrigin(p.program.Lower[j]))
		cone.Upper = append(cone.Upper, toOrigin(p.program.Upper[j]))
	}
	for _, row := range p.program.Rows {
		cone.Rows = append(cone.Rows, linprog.Row{Terms: row.Terms, Lower: toOrigin(row.Lower), Upper: toOrigin(row.Upper)})
	}
	err := NewPlan(cone).NewSolver().Solve(context.Background(), make([]float64, len(cone.Rows)))
	return errors.Is(err, ErrUnbounded)
}

// elastic returns the linear program with dear columns that let each row be broken.
func (p *Plan) elastic() linprog.Program {
	e := linprog.Program{Cost: slices.Clone(p.core.Cost), Lower: slices.Clone(p.core.Lower), Upper: slices.Clone(p.core.Upper)}
	var price float64
	for _, c := range e.Cost {
		price += elasticPrice * math.Abs(c)
	}
	if price == 0 {
		price = 1
	}
	for _, row := range p.core.Rows {
		var size float64
		for _, t := range row.Terms {
			size += math.Abs(t.Coef) / float64(len(row.Terms))
		}
		row.Terms = slices.Clone(row.Terms)
		loosen := func(bound, coef float64) {
			if !math.IsInf(bound, 0) {
				row.Terms = append(row.Terms, linprog.Term{Column: len(e.Cost), Coef: coef})
				e.Cost = append(e.Cost, price)
				e.Lower = append(e.Lower, 0)
				e.Upper = append(e.Upper, math.Inf(1))
			}
		}
		loosen(row.Lower, size)
		loosen(row.Upper, -size)
		e.Rows = append(e.Rows, row)
	}
	return e
}

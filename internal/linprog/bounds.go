package linprog

import (
	"context"
	"math"
)

const (
	tightenPasses = 32
	encloseWork   = 2e9 // multiply-adds for all columns together
	// boundSlack widens each bound that is found, relative to the numbers that
	// gave it, so that rounding never cuts off a whole value.
	boundSlack = 1e-12
)

// An extreme is the least value of a sum, kept so that any one term can be left out.
type extreme struct {
	finite, size float64
	infinite     int // the terms that have no least value
}

// lowest returns the extreme of sign times a row's sum.
func (p *Program) lowest(row *Row, sign float64) extreme {
	var e extreme
	for _, t := range row.Terms {
		if least := p.least(t, sign); math.IsInf(least, 0) {
			e.infinite++
		} else {
			e.finite += least
			e.size += math.Abs(least)
		}
	}
	return e
}

func (p *Program) least(t Term, sign float64) float64 {
	return min(sign*t.Coef*p.Lower[t.Column], sign*t.Coef*p.Upper[t.Column])
}

// without returns the least value of the other terms, given that of one, and a little less.
func (e extreme) without(least float64) float64 {
	if math.IsInf(least, 0) {
		e.infinite--
	} else {
		e.finite -= least
	}
	if e.infinite > 0 {
		return math.Inf(-1)
	}
	return e.finite - boundSlack*e.size
}

// side returns the bound that sign times the row's sum may not pass.
func (r *Row) side(sign float64) float64 {
	if sign < 0 {
		return -r.Lower
	}
	return r.Upper
}

var signs = [2]float64{1, -1}

// Tighten narrows the columns' bounds to what each row allows, given the bounds
// of its other columns. Those that are whole are rounded inwards.
func (p *Program) Tighten(whole func(column int) bool) {
	for pass, changed := 0, true; changed && pass < tightenPasses; pass++ {
		changed = false
		for i := range p.Rows {
			for _, sign := range signs {
				row := &p.Rows[i]
				others := p.lowest(row, sign)
				for _, t := range row.Terms {
					room := row.side(sign) - others.without(p.least(t, sign))
					changed = p.limit(t.Column, sign*t.Coef, room, whole(t.Column)) || changed
				}
			}
		}
	}
}

// limit applies coef·x ≤ room to a column, and reports whether a bound moved. The
// bounds never cross: a program in which they would has no feasible point to lose.
func (p *Program) limit(j int, coef, room float64, whole bool) bool {
	most := room / math.Abs(coef)
	most += boundSlack * math.Abs(most)
	if whole {
		most = math.Floor(most)
	}
	switch {
	case coef > 0 && max(most, p.Lower[j]) < p.Upper[j]:
		p.Upper[j] = max(most, p.Lower[j])
	case coef < 0 && min(-most, p.Upper[j]) > p.Lower[j]:
		p.Lower[j] = min(-most, p.Upper[j])
	default:
		return false
	}
	return true
}

// Enclose closes the open sides of some whole columns where all rows together bound them.
func (p *Program) Enclose(ctx context.Context, columns []int) {
	var s *Solver
	for _, j := range columns {
		for _, sign := range signs {
			if bounded := !math.IsInf(p.least(Term{j, -1}, sign), 0); bounded {
				continue
			}
			if s == nil {
				s = New(Program{Cost: make([]float64, len(p.Cost)), Lower: p.Lower, Upper: p.Upper, Rows: p.Rows})
			}
			if s.Work() > encloseWork {
				return
			}
			s.SetCost(j, -sign*s.costUnit/s.unit[j])
			if s.Solve(ctx, encloseWork) == Optimal {
				most := sign * s.Value(j)
				p.limit(j, sign, most+1e-6*(1+math.Abs(most)), true)
			}
			s.SetCost(j, 0)
		}
	}
}

// DropUseless closes the open sides of some whole columns at the value past which
// going further gains nothing: it does not lower the cost, and every row that it
// helps already holds whatever the other columns are. A column that no row needs
// is left open, since its model is more likely incomplete.
func (p *Program) DropUseless(columns []int) {
	for _, outward := range signs {
		enough := make(map[int]float64, len(columns)) // times outward
		for _, j := range columns {
			if outward*p.Cost[j] >= 0 {
				enough[j] = math.Inf(-1)
			}
		}
		for i := range p.Rows {
			for _, sign := range signs {
				p.raiseToHold(&p.Rows[i], sign, outward, enough)
			}
		}
		for j, most := range enough {
			if math.IsInf(p.least(Term{j, -1}, outward), 0) && !math.IsInf(most, 0) {
				p.limit(j, outward, math.Ceil(most-1e-9), true)
			}
		}
	}
}

// raiseToHold raises each column's entry in enough to where one side of a row is
// sure to hold. A column that this side would stop gets an infinite one.
func (p *Program) raiseToHold(row *Row, sign, outward float64, enough map[int]float64) {
	if math.IsInf(row.side(sign), 0) {
		return
	}
	worst := p.lowest(row, -sign)
	for _, t := range row.Terms {
		most, wanted := enough[t.Column]
		if !wanted {
			continue
		}
		needed := math.Inf(1)
		if gain := -sign * outward * t.Coef; gain > 0 {
			needed = (-worst.without(p.least(t, -sign)) - row.side(sign)) / gain
		}
		enough[t.Column] = max(most, needed)
	}
}

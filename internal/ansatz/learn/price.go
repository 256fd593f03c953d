package learn

import (
	"cmp"
	"math"
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// A price is what the adaptive penalty charges for a row, and what the shots
// since it last moved did to the row.
type price struct {
	over, under  float64 // the weights of the two sides
	tilt         float64 // for each mean coefficient of an equality's sum
	above, below float64 // how many shots broke each side
	miss         float64 // by how much in all, with signs
}

// charge returns what a sum of g costs, without the tilt.
func (r *row) charge(p *price, g int64) float64 {
	if r.penalty != nil {
		return r.penalty(g)
	}
	return r.adaptiveCharge(p, g)
}

func (r *row) adaptiveCharge(p *price, g int64) float64 {
	if g > r.upper {
		return p.over * (r.jump + float64(g-r.upper)*r.perStep)
	}
	if g < r.lower {
		return p.under * (r.jump + float64(r.lower-g)*r.perStep)
	}
	return 0
}

// gain returns what adding coef to each shot's sum would cost, over all shots.
func (r *row) gain(p *price, levels []level, coef int64) (total float64) {
	if r.penalty != nil {
		for _, l := range levels {
			total += l.count * (r.penalty(l.sum+coef) - l.charge)
		}
		return total
	}
	for _, l := range levels {
		total += l.count * (r.adaptiveCharge(p, l.sum+coef) - l.charge)
	}
	return total
}

// startAt makes a price at least what the relaxation says that the row is worth.
func (p *price) startAt(worth float64, equality bool) {
	if equality {
		p.tilt = worth
		return
	}
	p.over, p.under = max(p.over, worth), max(p.under, -worth)
}

// movePrices raises the weights of the sides that shots broke, and lowers the others.
func (s *local) movePrices(sawFeasible bool) {
	fall := s.pace.leak
	if sawFeasible {
		fall = s.pace.relief
	}
	shots := float64(s.shots)
	decay := math.Exp(-s.pace.weightRate * fall)
	move := func(weight, broken, least float64) float64 {
		weight *= decay
		if broken > 0 {
			weight = min(weight*math.Exp(s.pace.weightRate*math.Pow(broken/shots, s.pace.power)), mostWeight*s.unit)
		}
		if weight < least {
			return least
		}
		return weight
	}
	for j := range s.prices {
		row, p := &s.rows[j], &s.prices[j]
		if !row.priced {
			continue
		}
		if row.equality {
			miss := clip(p.miss * row.perStep / shots)
			p.tilt = tiltMemory*p.tilt + s.pace.tiltRate*miss*(p.over+p.under)/2
		}
		least := s.pace.leastWeight*s.unit + s.pace.leastWorth*row.worth
		*p = price{over: move(p.over, p.above, least), under: move(p.under, p.below, least), tilt: p.tilt}
	}
}

// worthAlone returns the price of one step of a row's sum at which, were there no
// other row, the cheapest bits would keep it.
func worthAlone(row *problem.Row, cost []float64) float64 {
	var sum int64 // at the cheapest bits
	for _, t := range row.Linear {
		if cost[t.Bit] < 0 {
			sum += t.Coef
		}
	}
	miss := min(max(sum, row.Lower), row.Upper) - sum
	type remedy struct{ price, steps float64 }
	var remedies []remedy
	for _, t := range row.Linear {
		change := float64(t.Coef) * math.Copysign(1, float64(miss))
		if cost[t.Bit] < 0 {
			change = -change
		}
		if change > 0 {
			remedies = append(remedies, remedy{math.Abs(cost[t.Bit]) / change, change})
		}
	}
	slices.SortFunc(remedies, func(a, b remedy) int { return cmp.Compare(a.price, b.price) })
	price, left := 0.0, math.Abs(float64(miss))
	for _, r := range remedies {
		if left > 0 {
			price = r.price
			left -= r.steps
		}
	}
	return price
}

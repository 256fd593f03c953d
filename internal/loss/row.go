package loss

import (
	"math"

	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A row is a constraint that can fail, with its adaptive price.
type row struct {
	form
	lower, upper int64   // within one of the form's range
	scale        float64 // the mean absolute coefficient
	// side is +1 if only the upper bound can fail, −1 if only the lower, else 0.
	side     float64
	equality bool
	lambda   float64 // of the step penalty

	weight, tilt float64
	above, below []uint64 // the shots that broke it, by block
}

func newRow(r *problem.Row) row {
	terms := int64(len(r.Linear) + len(r.Quadratic))
	out := row{form: newForm(r.Form), scale: r.Scale() / r.Unit}
	// Rounded coefficients could hide a feasible shot, so such a row's bounds
	// give way by the most that rounding adds, and the exact check decides.
	var give int64
	if r.Rounded {
		give = terms + 1
	}
	out.lower = max(r.Min, min(r.Max+1, max(r.Lower, r.Min)-give))
	out.upper = min(r.Max, max(r.Min-1, min(r.Upper, r.Max)+give))
	if out.upper < r.Max {
		out.side++
	}
	if out.lower > r.Min {
		out.side--
	}
	out.equality = r.Equality || r.Lower == r.Upper
	return out
}

// price returns what the row adds to the adaptive loss.
func (r *row) price() lanes.Price {
	return lanes.Price{
		Jump:  jump * r.weight,
		Slope: r.weight / r.scale,
		Tilt:  (r.tilt + lean*r.side*r.weight) / r.scale,
	}
}

// anchor is the value of the form from which its tilt is measured.
func (r *row) anchor() float64 {
	if r.side < 0 {
		return float64(r.lower)
	}
	return float64(r.upper)
}

// charge adds a price to each shot's loss, and records the shots that break the row.
func (r *row) charge(b *batch, loss []float64, p lanes.Price) {
	if r.narrow() {
		lanes.Charge(loss, r.above, r.below, b.sum(&r.limbs[0]), int32(r.lower), int32(r.upper), p)
	} else {
		lanes.ChargePlain(loss, r.above, r.below, b.wideSum(&r.form), r.lower, r.upper, p)
	}
}

// broken returns whether a shot lay above and below the row's bounds, as 0 or 1.
func (r *row) broken(shot int) (above, below float64) {
	return float64(r.above[shot/64] >> (shot % 64) & 1), float64(r.below[shot/64] >> (shot % 64) & 1)
}

// tableSize is the widest range of a form whose fixed penalty is tabulated.
const tableSize = 1 << 12

// A term is one fixed penalty.
type term struct {
	form
	source *penalty.Term
	table  []float64 // the penalty at source.Min and up; nil if the range is too wide
}

func newTerm(t *penalty.Term) term {
	out := term{form: newForm(t.Form), source: t}
	if t.Max-t.Min < tableSize {
		out.table = make([]float64, t.Max-t.Min+1)
		for k := range out.table {
			out.table[k] = t.Penalty(t.Min + int64(k))
		}
	}
	return out
}

func (t *term) charge(b *batch, loss []float64) {
	if t.table != nil {
		least := int32(t.source.Min)
		for s, g := range b.sum(&t.limbs[0]) {
			loss[s] += t.table[g-least]
		}
		return
	}
	for s, g := range b.wideSum(&t.form) {
		loss[s] += t.source.Penalty(g)
	}
}

// Constants of the adaptive penalty. Weights are in units of the cost's mean
// absolute coefficient, and distances in units of a row's.
const (
	firstWeight = 0.5
	leastWeight = 0.01
	mostWeight  = 1e6
	jump        = 0.2  // what any violation costs, beside its size
	lean        = 0.15 // the reward for room to spare in an inequality
	tiltRate    = 0.25
	weightRate  = 3    // over the square root of the number of steps
	tolerance   = 0.05 // a row that fewer of the tail break grows cheaper
)

// adapt moves the row's price, given the weighted shares of the tail that lay
// above it, lay below it and kept every row.
func (r *row) adapt(above, below, feasible, rate, unit float64) {
	if r.equality {
		r.tilt += tiltRate * r.weight * (above - below)
	}
	r.weight *= math.Exp(rate * (above + below - feasible - tolerance))
	r.weight = min(max(r.weight, leastWeight*unit), mostWeight*unit)
}

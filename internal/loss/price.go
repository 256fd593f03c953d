package loss

import (
	"math"

	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/problem"
)

// A pricedRow is a row with its adaptive price.
type pricedRow struct {
	row
	// scale is the mean absolute coefficient. A computed row has none: its scale is
	// 0 until a batch breaks it, and then that batch's mean violation.
	scale float64
	// side is +1 if only the upper bound can fail, −1 if only the lower, else 0.
	side     float64
	equality bool
	lambda   float64 // of the step penalty

	weight, tilt float64
}

func newPricedRow(r row, source *problem.Row) pricedRow {
	out := pricedRow{row: r, equality: source.Equality || source.Lower == source.Upper}
	if source.Computed == nil {
		out.scale = source.Scale() / source.Unit
	}
	if r.upper < source.Max {
		out.side++
	}
	if r.lower > source.Min {
		out.side--
	}
	return out
}

// measureScale gives a computed row its scale, if the batch breaks it.
func (r *pricedRow) measureScale(b *Batch) {
	violations := b.violations[r.index]
	for _, v := range violations {
		r.scale += float64(v.steps) / float64(len(violations))
	}
}

// price returns what the row adds to the adaptive loss.
func (r *pricedRow) price() lanes.Price {
	return lanes.Price{
		Jump:  jump * r.weight,
		Slope: r.weight / r.scale,
		Tilt:  (r.tilt + lean*r.side*r.weight) / r.scale,
	}
}

// anchor is the value of the form from which its tilt is measured.
func (r *pricedRow) anchor() float64 {
	if r.side < 0 {
		return float64(r.lower)
	}
	return float64(r.upper)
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
func (r *pricedRow) adapt(above, below, feasible, rate, unit float64) {
	if r.equality {
		r.tilt += tiltRate * r.weight * (above - below)
	}
	r.weight *= math.Exp(rate * (above + below - feasible - tolerance))
	r.weight = min(max(r.weight, leastWeight*unit), mostWeight*unit)
}

package loss

import (
	"math"
	"slices"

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
	kept     bool    // by the circuit itself, so that a tilt would only skew it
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
func (r *pricedRow) price(pace *Pace) lanes.Price {
	price := lanes.Price{Jump: pace.Jump * r.weight, Slope: r.weight / r.scale}
	if !r.kept {
		price.Tilt = (r.tilt + pace.Lean*r.side*r.weight) / r.scale
	}
	return price
}

// anchor is the value of the form from which its tilt is measured.
func (r *pricedRow) anchor() float64 {
	if r.side < 0 {
		return float64(r.lower)
	}
	return float64(r.upper)
}

// A Pace holds the constants of the adaptive penalty. Weights are in units of the
// cost's mean absolute coefficient, and distances in units of a row's.
type Pace struct {
	FirstWeight float64
	Jump        float64 // what any violation costs, beside its size
	Lean        float64 // the reward for room to spare in an inequality
	TiltRate    float64
	WeightRate  float64 // over the square root of the number of steps
	Tolerance   float64 // a row that fewer of the tail break grows cheaper
	// Harmonic weighs the tail by 1/rank. The best few then lead, while many keep a say.
	Harmonic bool
}

// UsualPace is that of a new [Ranker].
var UsualPace = Pace{FirstWeight: 0.5, Jump: 0.2, Lean: 0.15, TiltRate: 0.25, WeightRate: 3, Tolerance: 0.05}

const (
	leastWeight = 0.01
	mostWeight  = 1e6
)

// adapt moves the row's price, given the weighted shares of the tail that lay
// above it, lay below it and kept every row.
func (r *pricedRow) adapt(above, below, feasible float64, by *Ranker) {
	if r.equality {
		r.tilt += by.pace.TiltRate * r.weight * (above - below)
	}
	rate := by.pace.WeightRate / math.Sqrt(float64(max(by.steps, 9)))
	r.weight *= math.Exp(rate * (above + below - feasible - by.pace.Tolerance))
	r.weight = min(max(r.weight, leastWeight*by.unit), mostWeight*by.unit)
}

// Tune sets how the prices move, before the first batch. The kept rows are those
// that only noise breaks. Worth is nil, or has for each of the problem's rows what
// the cost would gain if the row allowed one more step of its sum.
func (r *Ranker) Tune(pace Pace, kept []int, worth []float64) {
	r.pace = pace
	r.tail.harmonic = pace.Harmonic
	r.startWeights()
	for j := range r.rows {
		row := &r.rows[j]
		_, row.kept = slices.BinarySearch(kept, row.index)
		if worth != nil {
			row.startAt(worth[row.index] * row.scale)
		}
	}
}

// startAt gives a row a price that is known from elsewhere. An inequality
// takes only part of it as a tilt, since spare room is worth less to whole bits.
func (r *pricedRow) startAt(worth float64) {
	r.tilt = worth
	if !r.equality {
		r.tilt *= 0.4
		r.weight += 0.25 * math.Abs(worth)
	}
}

package problem

import "math"

// A Row is a constraint over bits, scaled by a power of ten to integers: it
// holds when Lower ≤ g ≤ Upper, where g is its [Form]. If it is computed, g is
// how far the constraint is broken, in steps of Unit, and Upper is 0.
type Row struct {
	Name string
	Form
	// Lower and Upper are the bounds, rounded inwards. An open side has
	// math.MinInt64 or math.MaxInt64.
	Lower, Upper int64
	// Equality says that the constraint's two bounds are the same number.
	Equality bool
	// Unit is one step of g in the model's units: 1, 0.1, 0.01 and so on.
	Unit float64
	// Rounded says that the exact integers would pass 2^60, so the form holds
	// only their leading digits. [Problem.Holds] stays exact.
	Rounded bool

	// How far each true bound lies outside the rounded one, in the model's units.
	lowerRest, upperRest float64
}

// HasLower reports whether the row has a lower bound.
func (r *Row) HasLower() bool { return r.Lower != math.MinInt64 }

// HasUpper reports whether the row has an upper bound.
func (r *Row) HasUpper() bool { return r.Upper != math.MaxInt64 }

// Holds reports whether the row holds when its form has the value g.
func (r *Row) Holds(g int64) bool { return r.Lower <= g && g <= r.Upper }

// Excess returns h for the upper bound, which the row must have: the
// expression minus that bound, in the model's units. It is positive exactly
// when g > Upper.
func (r *Row) Excess(g int64) float64 { return r.units(g-r.Upper) - r.upperRest }

// Shortfall returns h for the lower bound, which the row must have: that bound
// minus the expression. It is positive exactly when g < Lower.
func (r *Row) Shortfall(g int64) float64 { return r.units(r.Lower-g) - r.lowerRest }

func (r *Row) units(steps int64) float64 { return float64(steps) * r.Unit }

// Scale returns the mean absolute coefficient in the model's units, or Unit
// for a row without any. It is 1 for a computed row.
func (r *Row) Scale() float64 {
	n := r.Terms()
	if r.Computed != nil {
		return 1
	}
	if n == 0 {
		return r.Unit
	}
	return r.units(r.Max-r.Min) / float64(n)
}

// Impossible reports whether the row's range and stride alone show that it
// can never hold.
func (r *Row) Impossible() bool {
	lo, hi := max(r.Lower, r.Min), min(r.Upper, r.Max)
	if lo > hi {
		return true
	}
	d := r.Stride()
	return hi-((hi%d)+d)%d < lo
}

// Redundant reports whether the row's range shows that it always holds.
func (r *Row) Redundant() bool { return r.Lower <= r.Min && r.Max <= r.Upper }

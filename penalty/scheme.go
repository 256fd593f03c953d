// Package penalty turns a problem into a loss without slack qubits.
//
// Each side of a row is written as h ≤ 0, in the model's units. A [Scheme]
// picks a function ξ for it, and the [Loss] is the objective (negated if it is
// maximised) plus every ξ(h). The loss is diagonal, so ξ is applied classically
// to measured bits and can be any function at all.
package penalty

import "math"

// A Scheme sees each side of each row and picks its function. It may return a
// nil Func for a side whose penalty is zero everywhere.
type Scheme interface {
	For(RowInfo) (Func, error)
}

// RowInfo describes one side of a row, or an equality, to a [Scheme].
type RowInfo struct {
	Name string
	// Equality says that the row requires h = 0, so that h of either sign
	// breaks it. Otherwise it requires h ≤ 0.
	Equality bool
	Scale    float64 // the mean absolute non-zero coefficient
	Unit     float64 // the values of h differ by whole multiples of this
	Min, Max float64 // the range of h
	Least    float64 // no violation is smaller than this
	// Weight is a penalty that no gain in the objective outweighs: the sum of
	// the objective's absolute coefficients.
	Weight float64

	gain  float64 // the objective's largest absolute coefficient
	spare float64 // a penalty so small that every row can charge it and leave the optimum first
}

// A Func is a penalty function ξ(h). It is also called where the row holds, with an
// h of 0 or less, so h*h would charge for unused room. It must be safe for concurrent use.
type Func func(h float64) float64

// For makes f a [Scheme] that uses it for every row, on |h| for an equality.
func (f Func) For(row RowInfo) (Func, error) {
	if row.Equality && f != nil {
		return func(h float64) float64 { return f(math.Abs(h)) }, nil
	}
	return f, nil
}

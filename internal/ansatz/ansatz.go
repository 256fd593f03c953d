// Package ansatz holds what training needs to know of a family of circuits.
//
// There are two families: [Efficient] circuits, of RY layers and CZ layers, and
// [Ladders], which keep some rows by construction. Either can be set to give each
// qubit a chosen chance of a 1, and [Chances] draws the shots that it then gives.
// An efficient circuit can also be trained in all its layers: a [Density] gives
// the direction in which chosen strings become likelier, and a [Climber] follows it.
//
// Every type reuses its buffers, so give each goroutine its own.
package ansatz

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/problem"
)

// A Family is a circuit whose angles follow from each qubit's chance of a 1.
type Family interface {
	// Ladders returns the groups of qubits that hold at most one 1. At the angles
	// that SetAngles gives, each ladder and each other qubit is independent.
	Ladders() []Ladder
	// Params returns the number of angles.
	Params() int
	// SetAngles writes the angles at which qubit q is 1 with chances[q].
	SetAngles(angles, chances []float64)
	// Chances returns each qubit's chance of a 1 at the given angles.
	Chances(angles []float64) []float64
}

// Find returns the family of a circuit for p, or nil if it is of none.
func Find(c *circuit.Circuit, p *problem.Problem) Family {
	if efficient, ok := Recognize(c); ok {
		return efficient
	}
	if c.Qubits() < p.Bits() {
		return nil
	}
	ladders := NewLadders(p, c.Qubits())
	if built, err := ladders.Circuit(); err == nil && sameGates(c, built) {
		return ladders
	}
	return nil
}

// AnglesAt returns the angles for the given chances, once each ladder's are scaled to fit it.
func AnglesAt(f Family, chances []float64) []float64 {
	c := NewChances(f, chances)
	for _, l := range c.Ladders {
		c.Spread(l, c.Empty(l), 0)
	}
	angles := make([]float64, f.Params())
	f.SetAngles(angles, c.Of)
	return angles
}

// Prepare returns angles at which f gives one string and no other. That is x,
// with any ladder that it breaks mended.
func Prepare(f Family, x []bool) (angles []float64, only []bool) {
	only = slices.Clone(x)
	for _, ladder := range f.Ladders() {
		first := slices.IndexFunc(ladder.Bits, func(q int) bool { return x[q] })
		if !ladder.MayBeEmpty {
			first = max(first, 0)
		}
		for i, q := range ladder.Bits {
			only[q] = i == first
		}
	}
	chances := make([]float64, len(x))
	for q, set := range only {
		if set {
			chances[q] = 1
		}
	}
	return AnglesAt(f, chances), only
}

func sameGates(a, b *circuit.Circuit) bool {
	return len(a.Params()) == len(b.Params()) && slices.Equal(a.Measured(), b.Measured()) && slices.EqualFunc(a.Ops(), b.Ops(), sameOp)
}

func sameOp(a, b circuit.Op) bool {
	return a.Gate == b.Gate && slices.Equal(a.Qubits, b.Qubits) &&
		a.Angle.Const == b.Angle.Const && slices.Equal(a.Angle.Terms, b.Angle.Terms)
}

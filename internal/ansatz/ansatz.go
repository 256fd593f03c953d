// Package ansatz holds what training needs to know of a family of circuits.
//
// A [Density] gives the direction in which chosen strings become likelier, and a
// [Climber] follows it from a start that is [Fitted] to the rows. Shots may come
// from any backend; only the direction is classical.
//
// Angles are layer-major. Every type reuses its buffers, so give each goroutine
// its own.
package ansatz

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// An Ansatz holds the arguments of [circuit.HardwareEfficient].
type Ansatz struct {
	Qubits, Reps int
	Entanglement circuit.Entanglement
}

// Recognize reports whether c is, gate for gate, a hardware-efficient circuit.
func Recognize(c *circuit.Circuit) (Ansatz, bool) {
	n, params := c.Qubits(), len(c.Params())
	if params == 0 || params%n != 0 {
		return Ansatz{}, false
	}
	a := Ansatz{Qubits: n, Reps: params/n - 1}
	switch len(c.Ops()) - params {
	case a.Reps * (n - 1):
		a.Entanglement = circuit.Linear
	case a.Reps * n:
		a.Entanglement = circuit.Circular
	case a.Reps * n * (n - 1) / 2:
		a.Entanglement = circuit.Full
	default:
		return Ansatz{}, false
	}
	same := func(e circuit.Entanglement) bool {
		want, err := circuit.HardwareEfficient(n, a.Reps, e)
		return err == nil && slices.Equal(c.Measured(), want.Measured()) && slices.EqualFunc(c.Ops(), want.Ops(), sameOp)
	}
	// On three qubits a ring joins every pair, in another order.
	return a, same(a.Entanglement) || n == 3 && same(circuit.Full)
}

func sameOp(a, b circuit.Op) bool {
	return a.Gate == b.Gate && slices.Equal(a.Qubits, b.Qubits) &&
		a.Angle.Const == b.Angle.Const && slices.Equal(a.Angle.Terms, b.Angle.Terms)
}

// Params returns the number of angles.
func (a Ansatz) Params() int { return a.Qubits * (a.Reps + 1) }

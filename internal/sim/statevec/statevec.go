// Package statevec simulates circuits through all 2^n amplitudes.
//
// Bit i of an index is qubit i, and every circuit starts from |0…0⟩. A table is
// a diagonal operator with 2^n finite values; engines only read it, so many may
// share one. [NewReal] runs layers of RY and CZ gates, and [NewComplex] any list
// of gates. Both give gradients by the adjoint method, for two to four times the
// cost of a value.
//
// There are two exact methods. A shallow layered circuit is cut in two, which
// takes about 2^reps multiply-adds per amplitude (4^reps if it is circular) and
// next to no memory. Any other circuit holds its state: 8 bytes per amplitude if
// that stays real, else 16, and as much again for a gradient.
//
// An engine takes its memory at the first call that needs it and then reuses
// it, so give each goroutine its own. Values and gradients allocate nothing.
// Arguments of the wrong size are the caller's bug and panic; the only errors
// are those of the context, which is read every few milliseconds.
package statevec

import (
	"context"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// MaxQubits is the widest state that can be indexed. Memory runs out sooner:
// ask [Engine.Bytes] first.
const MaxQubits = kernel.MaxQubits

// An Engine evaluates one circuit at any angles.
type Engine interface {
	// Qubits returns the circuit's width n.
	Qubits() int
	// Angles returns how many angles the circuit takes.
	Angles() int
	// Bytes returns the most memory the engine will take, without tables, with
	// or without calls to Gradient. A new engine has taken almost none of it.
	Bytes(gradient bool) int64
	// Clone returns an engine for the same circuit with memory of its own. It
	// uses up to workers goroutines, or every core if workers is 0; their number
	// never changes a result.
	Clone(workers int) Engine
	// Expect returns Σ p(x)·table[x].
	Expect(ctx context.Context, angles, table []float64) (float64, error)
	// Gradient is Expect, and also writes the derivative by each angle to grad.
	Gradient(ctx context.Context, angles, table, grad []float64) (float64, error)
	// Probabilities writes all 2^n probabilities to dst.
	Probabilities(ctx context.Context, angles, dst []float64) error
	// Sample fills shots with independent draws of an index.
	Sample(ctx context.Context, angles []float64, seed uint64, shots []uint64) error
	// MostLikely returns the first index of the greatest probability p.
	MostLikely(ctx context.Context, angles []float64) (index uint64, p float64, err error)
}

// Package statevec simulates circuits through all 2^n amplitudes.
//
// Bit i of an index is qubit i, and every circuit starts from |0…0⟩. A table is
// a diagonal operator with 2^n finite values; engines only read it, so many may
// share one. Every [Engine] gives gradients by the adjoint method, for two to five
// times the cost of a value.
//
// There are three exact methods:
//   - A shallow circuit of RY and CZ layers is cut in two ([NewReal]). That takes
//     about 2^reps multiply-adds per amplitude (4^reps if it is circular) and next
//     to no memory.
//   - Deeper ones, QAOA and narrow circuits run in stages, each a pass of phases
//     and a layer of RY rotations ([NewReal], [NewStaged]).
//   - Other circuits are fused into blocks, many of which share one pass over
//     memory ([Fuse]).
//
// The last two hold the state: 8 bytes per amplitude if that stays real or is in
// single precision, else 16, and as much again for a gradient.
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

// A State runs one circuit at any angles, and reads out the result.
type State interface {
	// Prepare runs the circuit. The other methods read what it left.
	Prepare(ctx context.Context, angles []float64) error
	// Draw fills shots with independent draws of an index.
	Draw(ctx context.Context, seed uint64, shots []uint64) error
	// Visit gives the chances of all indices, in order and in blocks that are valid only during the call.
	Visit(ctx context.Context, visit func(first int, chances []float64)) error
	// MostLikely returns the first index of the greatest probability p.
	MostLikely(ctx context.Context) (index uint64, p float64, err error)
}

// An Engine is a State in double precision that also gives means and their
// gradients. Each method that takes angles replaces what Prepare left.
type Engine interface {
	State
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
}

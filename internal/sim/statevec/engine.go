package statevec

import (
	"context"

	"github.com/slackfree/slackfree/circuit"
)

// A method is one way to hold a state in double precision.
type method interface {
	source
	clone(workers int) method
	bytes(gradient bool) int64
	// Expect and gradient read what prepare left, and gradient destroys it.
	expect(ctx context.Context, table []float64) (float64, error)
	gradient(ctx context.Context, angles, table, grad []float64) (float64, error)
}

// An engine adds checks and read-out to a method.
type engine struct {
	reader
	method method
}

func newEngine(n, angles int, m method) *engine {
	return &engine{reader{n: n, angles: angles, source: m}, m}
}

// NewReal returns an engine for reps layers of CZ gates, each joining the given
// pairs, between reps+1 layers of RY gates. The angle of qubit q in layer l is
// angles[l*n+q]. Workers is as in [Engine.Clone].
func NewReal(n, reps int, pairs [][2]int, workers int) Engine {
	checkWidth(n)
	if c := newCut(n, reps, pairs); c != nil {
		return newEngine(n, n*(reps+1), newSplit(c, workers))
	}
	return newEngine(n, n*(reps+1), newDense(layered(n, reps, pairs), workers))
}

func layered(n, reps int, pairs [][2]int) *program {
	s := newScheduler(n)
	for l := 0; l <= reps; l++ {
		for q := range n {
			s.turn(q, l*n+q, 0)
		}
		for _, p := range pairs {
			s.cz(p[0], p[1]) // finish drops the layer after the last rotations
		}
	}
	return s.finish()
}

// NewStaged returns an engine for any gates on n qubits, which runs them as layers
// of phases and of RY rotations. It takes one angle per op, and ignores those of
// gates without one, whose derivatives are 0. Tables gives the values of each
// Evolve's Diagonal. Workers is as in [Engine.Clone].
func NewStaged(n int, ops []circuit.Op, tables func(circuit.Diagonal) []float64, workers int) Engine {
	return newEngine(n, len(ops), newDense(staged(n, ops, tables), workers))
}

// StagedTime returns the rough nanoseconds of one run of [NewStaged], for ops without an Evolve.
func StagedTime(n int, ops []circuit.Op) float64 {
	const setUp = 60 // of a pass
	perAmplitude := 0.3
	if n > tileQubits {
		perAmplitude = 0.7
	}
	return float64(staged(n, ops, nil).passes()) * (setUp + perAmplitude*float64(int(1)<<n))
}

func staged(n int, ops []circuit.Op, tables func(circuit.Diagonal) []float64) *program {
	checkWidth(n)
	s := newScheduler(n)
	for index, op := range ops {
		switch op.Gate {
		case circuit.Barrier:
		case circuit.Evolve:
			s.evolve(tables(op.Diagonal)[:1<<n], index)
		default:
			s.add(op, index)
		}
	}
	return s.finish()
}

func checkWidth(n int) {
	if n < 1 || n > MaxQubits {
		panic("statevec: the number of qubits is out of range")
	}
}

func (e *engine) checkSize(v []float64) {
	if len(v) != 1<<e.n {
		panic("statevec: a slice does not have 2^n elements")
	}
}

// Qubits implements [Engine].
func (e *engine) Qubits() int { return e.n }

// Angles implements [Engine].
func (e *engine) Angles() int { return e.angles }

// Bytes implements [Engine].
func (e *engine) Bytes(gradient bool) int64 {
	const slack = 1 << 17 // alignment and bookkeeping
	blocks, size, pool := e.method.layout()
	return e.method.bytes(gradient) + 8*int64(2*blocks+pool.workers*size) + slack
}

// Clone implements [Engine].
func (e *engine) Clone(workers int) Engine {
	return newEngine(e.n, e.angles, e.method.clone(workers))
}

// Expect implements [Engine].
func (e *engine) Expect(ctx context.Context, angles, table []float64) (float64, error) {
	e.checkSize(table)
	if err := e.Prepare(ctx, angles); err != nil {
		return 0, err
	}
	return e.method.expect(ctx, table)
}

// Gradient implements [Engine].
func (e *engine) Gradient(ctx context.Context, angles, table, grad []float64) (float64, error) {
	e.checkSize(table)
	e.checkAngles(grad)
	if err := e.Prepare(ctx, angles); err != nil {
		return 0, err
	}
	return e.method.gradient(ctx, angles, table, grad)
}

// Probabilities implements [Engine].
func (e *engine) Probabilities(ctx context.Context, angles, dst []float64) error {
	e.checkSize(dst)
	if err := e.Prepare(ctx, angles); err != nil {
		return err
	}
	return e.eachBlock(ctx, nil, func(block int, p []float64) { copy(dst[block*len(p):], p) })
}

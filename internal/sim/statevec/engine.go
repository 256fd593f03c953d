package statevec

import "context"

// A method is one way to hold a state.
type method interface {
	clone(workers int) method
	bytes(gradient bool) int64
	// prepare runs the circuit. Each method below reads what it left, and
	// gradient also destroys it.
	prepare(ctx context.Context, angles []float64) error
	expect(ctx context.Context, table []float64) (float64, error)
	gradient(ctx context.Context, angles, table, grad []float64) (float64, error)
	// probabilities writes those of one block, and is safe for concurrent use.
	probabilities(dst []float64, block int)
	layout() (blocks, blockSize int, p *pool)
}

// An engine adds checks and read-out to a method.
type engine struct {
	n, angles int
	method    method
	buffers   [][]float64 // a block for each worker
}

// NewReal returns an engine for reps layers of CZ gates, each joining the given
// pairs, between reps+1 layers of RY gates. The angle of qubit q in layer l is
// angles[l*n+q]. Workers is as in [Engine.Clone].
func NewReal(n, reps int, pairs [][2]int, workers int) Engine {
	checkWidth(n)
	e := &engine{n: n, angles: n * (reps + 1)}
	if c := newCut(n, reps, pairs); c != nil {
		e.method = newSplit(c, workers)
	} else {
		e.method = newDense(layered(n, reps, pairs), workers)
	}
	return e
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

// NewComplex returns an engine for any gates on n qubits. It takes one angle per
// op, and ignores those of gates without one, whose derivatives are 0. Workers
// is as in [Engine.Clone].
func NewComplex(n int, ops []Op, workers int) Engine {
	checkWidth(n)
	s := newScheduler(n)
	for index, op := range ops {
		s.add(op, index)
	}
	return &engine{n: n, angles: len(ops), method: newDense(s.finish(), workers)}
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

func (e *engine) checkAngles(v []float64) {
	if len(v) != e.angles {
		panic("statevec: a slice does not have one element per angle")
	}
}

func (e *engine) prepare(ctx context.Context, angles []float64) error {
	e.checkAngles(angles)
	if err := ctx.Err(); err != nil {
		return err
	}
	return e.method.prepare(ctx, angles)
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
	return &engine{n: e.n, angles: e.angles, method: e.method.clone(workers)}
}

// Expect implements [Engine].
func (e *engine) Expect(ctx context.Context, angles, table []float64) (float64, error) {
	e.checkSize(table)
	if err := e.prepare(ctx, angles); err != nil {
		return 0, err
	}
	return e.method.expect(ctx, table)
}

// Gradient implements [Engine].
func (e *engine) Gradient(ctx context.Context, angles, table, grad []float64) (float64, error) {
	e.checkSize(table)
	e.checkAngles(grad)
	if err := e.prepare(ctx, angles); err != nil {
		return 0, err
	}
	return e.method.gradient(ctx, angles, table, grad)
}

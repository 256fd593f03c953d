package statevec

import (
	"context"
	"math"
	"math/cmplx"
	"sort"

	"github.com/slackfree/slackfree/internal/seed"
)

// Real runs reps layers of CZ gates between reps+1 layers of RY gates. The
// angle of qubit q in layer l is angles[l*n+q].
type Real struct {
	c   *Complex
	at  []int
	all []float64
	g   []float64
}

// NewReal returns an engine for n qubits whose CZ layers each join the given pairs.
func NewReal(n, reps int, pairs [][2]int, workers int) *Real {
	var ops []Op
	var at []int
	for l := 0; l <= reps; l++ {
		for q := range n {
			at = append(at, len(ops))
			ops = append(ops, Op{Gate: RY, A: q})
		}
		if l < reps {
			for _, p := range pairs {
				ops = append(ops, Op{Gate: CZ, A: p[0], B: p[1]})
			}
		}
	}
	return &Real{NewComplex(n, ops, workers), at, make([]float64, len(ops)), make([]float64, len(ops))}
}

func (e *Real) spread(angles []float64) []float64 {
	for i, k := range e.at {
		e.all[k] = angles[i]
	}
	return e.all
}

// Qubits implements [Engine].
func (e *Real) Qubits() int { return e.c.n }

// Angles implements [Engine].
func (e *Real) Angles() int { return len(e.at) }

// Bytes implements [Engine].
func (e *Real) Bytes(gradient bool) int64 { return e.c.Bytes(gradient) }

// Clone implements [Engine].
func (e *Real) Clone(workers int) Engine {
	return &Real{NewComplex(e.c.n, e.c.ops, workers), e.at, make([]float64, len(e.all)), make([]float64, len(e.all))}
}

// Expect implements [Engine].
func (e *Real) Expect(ctx context.Context, angles, table []float64) (float64, error) {
	return e.c.Expect(ctx, e.spread(angles), table)
}

// Gradient implements [Engine].
func (e *Real) Gradient(ctx context.Context, angles, table, grad []float64) (float64, error) {
	v, err := e.c.Gradient(ctx, e.spread(angles), table, e.g)
	for i, k := range e.at {
		grad[i] = e.g[k]
	}
	return v, err
}

// Probabilities implements [Engine].
func (e *Real) Probabilities(ctx context.Context, angles, dst []float64) error {
	return e.c.Probabilities(ctx, e.spread(angles), dst)
}

// Sample implements [Engine].
func (e *Real) Sample(ctx context.Context, angles []float64, seed uint64, shots []uint64) error {
	return e.c.Sample(ctx, e.spread(angles), seed, shots)
}

// MostLikely implements [Engine].
func (e *Real) MostLikely(ctx context.Context, angles []float64) (uint64, float64, error) {
	return e.c.MostLikely(ctx, e.spread(angles))
}

// Amplitudes writes all 2^n amplitudes to dst.
func (e *Real) Amplitudes(ctx context.Context, angles, dst []float64) error {
	err := e.c.run(ctx, e.spread(angles))
	for i, a := range e.c.psi {
		dst[i] = real(a)
	}
	return err
}

// Complex runs any list of gates. It takes one angle per op, and ignores those
// of gates without one, whose derivatives are 0.
type Complex struct {
	n        int
	ops      []Op
	psi, lam []complex128
}

// NewComplex returns an engine for ops on n qubits.
func NewComplex(n int, ops []Op, _ int) *Complex { return &Complex{n: n, ops: ops} }

// Qubits implements [Engine].
func (e *Complex) Qubits() int { return e.n }

// Angles implements [Engine].
func (e *Complex) Angles() int { return len(e.ops) }

// Bytes implements [Engine].
func (e *Complex) Bytes(gradient bool) int64 {
	if gradient {
		return 32 << e.n
	}
	return 16 << e.n
}

// Clone implements [Engine].
func (e *Complex) Clone(workers int) Engine { return NewComplex(e.n, e.ops, workers) }

func matrixOf(g Gate, angle float64) [4]complex128 {
	sin, cos := math.Sincos(angle / 2)
	s, c := complex(sin, 0), complex(cos, 0)
	const r = math.Sqrt2 / 2
	return [...][4]complex128{
		RX: {c, -1i * s, -1i * s, c}, RY: {c, -s, s, c}, RZ: {c - 1i*s, 0, 0, c + 1i*s},
		H: {r, r, r, -r}, X: {0, 1, 1, 0}, Y: {0, -1i, 1i, 0}, Z: {1, 0, 0, -1},
		S: {1, 0, 0, 1i}, Sdg: {1, 0, 0, -1i}, T: {1, 0, 0, r + r*1i}, Tdg: {1, 0, 0, r - r*1i},
		SX: {.5 + .5i, .5 - .5i, .5 - .5i, .5 + .5i}, SXdg: {.5 - .5i, .5 + .5i, .5 + .5i, .5 - .5i},
	}[g]
}

func turn(v []complex128, m [4]complex128, q, controls int, inverse bool) {
	if inverse {
		m = [4]complex128{cmplx.Conj(m[0]), cmplx.Conj(m[2]), cmplx.Conj(m[1]), cmplx.Conj(m[3])}
	}
	for i := range v {
		if j := i | 1<<q; j != i && i&controls == controls {
			v[i], v[j] = m[0]*v[i]+m[1]*v[j], m[2]*v[i]+m[3]*v[j]
		}
	}
}

func apply(v []complex128, op Op, angle float64, inverse bool) {
	switch op.Gate {
	case Barrier:
	case Evolve:
		if inverse {
			angle = -angle
		}
		for i := range v {
			v[i] *= cmplx.Rect(1, -angle*op.Table[i])
		}
	case CX:
		turn(v, matrixOf(X, 0), op.B, 1<<op.A, false)
	case CZ:
		turn(v, matrixOf(Z, 0), op.B, 1<<op.A, false)
	case Swap:
		for _, p := range [][2]int{{op.A, op.B}, {op.B, op.A}, {op.A, op.B}} {
			turn(v, matrixOf(X, 0), p[1], 1<<p[0], false)
		}
	case ECR:
		parts := []Op{{Gate: S, A: op.A}, {Gate: SX, A: op.B}, {Gate: CX, A: op.A, B: op.B}, {Gate: X, A: op.A}}
		for i := range parts {
			if inverse {
				i = 3 - i
			}
			apply(v, parts[i], 0, inverse)
		}
	default:
		turn(v, matrixOf(op.Gate, angle), op.A, 0, inverse)
	}
}

func (e *Complex) run(ctx context.Context, angles []float64) error {
	if e.psi == nil {
		e.psi = make([]complex128, 1<<e.n)
	}
	clear(e.psi)
	e.psi[0] = 1
	for k, op := range e.ops {
		if err := ctx.Err(); err != nil {
			return err
		}
		apply(e.psi, op, angles[k], false)
	}
	return ctx.Err()
}

func norm(a complex128) float64 { return real(a)*real(a) + imag(a)*imag(a) }

// Expect implements [Engine].
func (e *Complex) Expect(ctx context.Context, angles, table []float64) (float64, error) {
	err := e.run(ctx, angles)
	var sum float64
	for i, a := range e.psi {
		sum += norm(a) * table[i]
	}
	return sum, err
}

// Gradient implements [Engine].
func (e *Complex) Gradient(ctx context.Context, angles, table, grad []float64) (float64, error) {
	value, err := e.Expect(ctx, angles, table)
	if err != nil {
		return 0, err
	}
	if e.lam == nil {
		e.lam = make([]complex128, 1<<e.n)
	}
	for i, a := range e.psi {
		e.lam[i] = a * complex(table[i], 0)
	}
	for k := len(e.ops) - 1; k >= 0; k-- {
		op := e.ops[k]
		var sum complex128
		switch op.Gate {
		case RX, RY, RZ:
			m := matrixOf(op.Gate-RX+X, 0)
			for i, l := range e.lam {
				b := i >> op.A & 1
				sum += cmplx.Conj(l) * (m[2*b]*e.psi[i&^(1<<op.A)] + m[2*b+1]*e.psi[i|1<<op.A])
			}
		case Evolve:
			for i, l := range e.lam {
				sum += cmplx.Conj(l) * e.psi[i] * complex(2*op.Table[i], 0)
			}
		}
		grad[k] = imag(sum)
		apply(e.psi, op, angles[k], true)
		apply(e.lam, op, angles[k], true)
	}
	return value, ctx.Err()
}

// Probabilities implements [Engine].
func (e *Complex) Probabilities(ctx context.Context, angles, dst []float64) error {
	err := e.run(ctx, angles)
	for i, a := range e.psi {
		dst[i] = norm(a)
	}
	return err
}

// Amplitudes writes all 2^n amplitudes to dst, up to a global phase.
func (e *Complex) Amplitudes(ctx context.Context, angles []float64, dst []complex128) error {
	err := e.run(ctx, angles)
	copy(dst, e.psi)
	return err
}

// Sample implements [Engine].
func (e *Complex) Sample(ctx context.Context, angles []float64, s uint64, shots []uint64) error {
	sums := make([]float64, 1<<e.n)
	if err := e.Probabilities(ctx, angles, sums); err != nil {
		return err
	}
	for i := 1; i < len(sums); i++ {
		sums[i] += sums[i-1]
	}
	r := seed.Rand(s)
	for k := range shots {
		shots[k] = uint64(sort.SearchFloat64s(sums, (1-r.Float64())*sums[len(sums)-1]))
	}
	return nil
}

// MostLikely implements [Engine].
func (e *Complex) MostLikely(ctx context.Context, angles []float64) (index uint64, p float64, err error) {
	err = e.run(ctx, angles)
	for i, a := range e.psi {
		if norm(a) > p {
			index, p = uint64(i), norm(a)
		}
	}
	return index, p, err
}

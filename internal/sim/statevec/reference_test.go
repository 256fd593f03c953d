package statevec

import (
	"math"
	"math/cmplx"

	"github.com/slackfree/slackfree/circuit"
)

// The reference applies textbook matrices one gate at a time. It shares no code
// with the engines.

// A testOp is one gate. A is its control, and B is unused if it has one qubit.
type testOp struct {
	Gate  circuit.Gate
	A, B  int
	Table []float64 // only for Evolve
}

func matrixOf(g circuit.Gate, angle float64) [4]complex128 {
	sin, cos := math.Sincos(angle / 2)
	s, c := complex(sin, 0), complex(cos, 0)
	const r = math.Sqrt2 / 2
	return [...][4]complex128{
		circuit.RX: {c, -1i * s, -1i * s, c}, circuit.RY: {c, -s, s, c}, circuit.RZ: {c - 1i*s, 0, 0, c + 1i*s},
		circuit.H: {r, r, r, -r}, circuit.X: {0, 1, 1, 0}, circuit.Y: {0, -1i, 1i, 0}, circuit.Z: {1, 0, 0, -1},
		circuit.S: {1, 0, 0, 1i}, circuit.Sdg: {1, 0, 0, -1i}, circuit.T: {1, 0, 0, r + r*1i}, circuit.Tdg: {1, 0, 0, r - r*1i},
		circuit.SX: {.5 + .5i, .5 - .5i, .5 - .5i, .5 + .5i}, circuit.SXdg: {.5 - .5i, .5 + .5i, .5 + .5i, .5 - .5i},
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

func apply(v []complex128, op testOp, angle float64, inverse bool) {
	switch op.Gate {
	case circuit.Barrier:
	case circuit.Evolve:
		if inverse {
			angle = -angle
		}
		for i := range v {
			v[i] *= cmplx.Rect(1, -angle*op.Table[i])
		}
	case circuit.CX:
		turn(v, matrixOf(circuit.X, 0), op.B, 1<<op.A, false)
	case circuit.CZ:
		turn(v, matrixOf(circuit.Z, 0), op.B, 1<<op.A, false)
	case circuit.Swap:
		for _, p := range [][2]int{{op.A, op.B}, {op.B, op.A}, {op.A, op.B}} {
			turn(v, matrixOf(circuit.X, 0), p[1], 1<<p[0], false)
		}
	case circuit.ECR:
		parts := []testOp{{Gate: circuit.S, A: op.A}, {Gate: circuit.SX, A: op.B}, {Gate: circuit.CX, A: op.A, B: op.B}, {Gate: circuit.X, A: op.A}}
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

func referenceState(n int, ops []testOp, angles []float64) []complex128 {
	psi := make([]complex128, 1<<n)
	psi[0] = 1
	for k, op := range ops {
		apply(psi, op, angles[k], false)
	}
	return psi
}

type answer struct {
	probabilities, grad []float64
	value               float64
}

func reference(n int, ops []testOp, angles, table []float64) answer {
	psi, lam := referenceState(n, ops, angles), make([]complex128, 1<<n)
	want := answer{probabilities: make([]float64, 1<<n), grad: make([]float64, len(ops))}
	for i, a := range psi {
		want.probabilities[i] = real(a * cmplx.Conj(a))
		want.value += want.probabilities[i] * table[i]
		lam[i] = a * complex(table[i], 0)
	}
	for k := len(ops) - 1; k >= 0; k-- {
		op := ops[k]
		var sum complex128
		switch op.Gate {
		case circuit.RX, circuit.RY, circuit.RZ:
			m := matrixOf(op.Gate-circuit.RX+circuit.X, 0)
			for i, l := range lam {
				b := i >> op.A & 1
				sum += cmplx.Conj(l) * (m[2*b]*psi[i&^(1<<op.A)] + m[2*b+1]*psi[i|1<<op.A])
			}
		case circuit.Evolve:
			for i, l := range lam {
				sum += cmplx.Conj(l) * psi[i] * complex(2*op.Table[i], 0)
			}
		}
		want.grad[k] = imag(sum)
		apply(psi, op, angles[k], true)
		apply(lam, op, angles[k], true)
	}
	return want
}

package statevec

import (
	"math"
	"math/cmplx"
)

// The reference applies textbook matrices one gate at a time. It shares no code
// with the engines.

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

func referenceState(n int, ops []Op, angles []float64) []complex128 {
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

func reference(n int, ops []Op, angles, table []float64) answer {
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
		case RX, RY, RZ:
			m := matrixOf(op.Gate-RX+X, 0)
			for i, l := range lam {
				b := i >> op.A & 1
				sum += cmplx.Conj(l) * (m[2*b]*psi[i&^(1<<op.A)] + m[2*b+1]*psi[i|1<<op.A])
			}
		case Evolve:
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

// Package gates is the one table of gate matrices, and multiplies a circuit out
// in the plainest way.
//
// [Apply] serves the few-qubit algebra of the OpenQASM reader and the transpiler,
// and is the slow witness in tests. Bit i of an index is qubit i. Each gate costs
// it a pass over all 2^n amplitudes.
package gates

import (
	"math"
	"math/cmplx"

	"github.com/slackfree/slackfree/circuit"
)

// A Matrix is a one-qubit gate, row by row.
type Matrix [4]complex128

var fixed = [circuit.Evolve + 1]Matrix{
	circuit.H:    {root, root, root, -root},
	circuit.X:    {0, 1, 1, 0},
	circuit.Y:    {0, -1i, 1i, 0},
	circuit.Z:    {1, 0, 0, -1},
	circuit.S:    {1, 0, 0, 1i},
	circuit.Sdg:  {1, 0, 0, -1i},
	circuit.T:    {1, 0, 0, (1 + 1i) / math.Sqrt2},
	circuit.Tdg:  {1, 0, 0, (1 - 1i) / math.Sqrt2},
	circuit.SX:   {.5 + .5i, .5 - .5i, .5 - .5i, .5 + .5i},
	circuit.SXdg: {.5 - .5i, .5 + .5i, .5 + .5i, .5 - .5i},
}

// Of returns the matrix of a one-qubit gate. Only a rotation uses the angle.
func Of(g circuit.Gate, angle float64) Matrix {
	if !g.HasAngle() {
		return fixed[g]
	}
	sin, cos := math.Sincos(angle / 2)
	s, c := complex(sin, 0), complex(cos, 0)
	switch g {
	case circuit.RX:
		return Matrix{c, -1i * s, -1i * s, c}
	case circuit.RY:
		return Matrix{c, -s, s, c}
	default:
		return Matrix{c - 1i*s, 0, 0, c + 1i*s}
	}
}

// Apply applies ops, which hold no Evolve, to a state.
func Apply(state []complex128, ops []circuit.Op, params []float64) {
	const none = -1
	gate := func(g circuit.Gate, angle float64, control, target int) {
		m, bit := Of(g, angle), 1<<target
		for i := range state {
			if i&bit == 0 && (control == none || i>>control&1 == 1) {
				u, v := state[i], state[i|bit]
				state[i], state[i|bit] = m[0]*u+m[1]*v, m[2]*u+m[3]*v
			}
		}
	}
	for _, op := range ops {
		q := op.Qubits
		switch op.Gate {
		case circuit.Barrier:
		case circuit.CX:
			gate(circuit.X, 0, q[0], q[1])
		case circuit.CZ:
			gate(circuit.Z, 0, q[0], q[1])
		case circuit.Swap:
			gate(circuit.X, 0, q[0], q[1])
			gate(circuit.X, 0, q[1], q[0])
			gate(circuit.X, 0, q[0], q[1])
		case circuit.ECR:
			gate(circuit.S, 0, none, q[0])
			gate(circuit.SX, 0, none, q[1])
			gate(circuit.X, 0, q[0], q[1])
			gate(circuit.X, 0, none, q[0])
		default:
			gate(op.Gate, op.Angle.At(params), none, q[0])
		}
	}
}

// Same reports whether a and b are one unitary, up to a global phase.
func Same(qubits int, a, b []circuit.Op, params []float64) bool {
	size := 1 << qubits
	var phase complex128
	for column := range size {
		u, v := make([]complex128, size), make([]complex128, size)
		u[column], v[column] = 1, 1
		Apply(u, a, params)
		Apply(v, b, params)
		for i := 0; column == 0 && i < size; i++ {
			phase += cmplx.Conj(u[i]) * v[i]
		}
		for i := range u {
			if !(cmplx.Abs(phase*u[i]-v[i]) <= 1e-12) {
				return false
			}
		}
	}
	return true
}

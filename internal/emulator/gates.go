package emulator

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// The matrices are written out here, and not taken from the circuit package, so
// that a wrong convention there shows as a wrong distribution.

const halfRoot = complex(math.Sqrt2/2, 0)

var (
	identity = []complex128{1, 0, 0, 1}
	pauliX   = []complex128{0, 1, 1, 0}
	pauliY   = []complex128{0, -1i, 1i, 0}
	pauliZ   = []complex128{1, 0, 0, -1}
)

// fixedGates holds the gates of both vendors that take no angle.
var fixedGates = map[string][]complex128{
	"x": pauliX, "not": pauliX, "y": pauliY, "z": pauliZ,
	"h": {halfRoot, halfRoot, halfRoot, -halfRoot},
	"s": {1, 0, 0, 1i}, "si": {1, 0, 0, -1i},
	"t": {1, 0, 0, halfRoot * (1 + 1i)}, "ti": {1, 0, 0, halfRoot * (1 - 1i)},
	"sx": {0.5 + 0.5i, 0.5 - 0.5i, 0.5 - 0.5i, 0.5 + 0.5i},
	"v":  {0.5 + 0.5i, 0.5 - 0.5i, 0.5 - 0.5i, 0.5 + 0.5i},
	"vi": {0.5 - 0.5i, 0.5 + 0.5i, 0.5 + 0.5i, 0.5 - 0.5i},
	"cx": controlled(pauliX), "cz": controlled(pauliZ),
	"swap": {1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1},
	"ecr": {
		0, halfRoot, 0, halfRoot * 1i,
		halfRoot, 0, halfRoot * -1i, 0,
		0, halfRoot * 1i, 0, halfRoot,
		halfRoot * -1i, 0, halfRoot, 0,
	},
}

// axes holds the operator P of each rotation exp(−iθP/2).
var axes = map[string][]complex128{
	"rx": pauliX, "ry": pauliY, "rz": pauliZ, "rzz": sweep.Tensor(pauliZ, pauliZ),
	"xx": sweep.Tensor(pauliX, pauliX), "yy": sweep.Tensor(pauliY, pauliY), "zz": sweep.Tensor(pauliZ, pauliZ),
}

// matrixOf returns nil for an unknown gate. Only a rotation uses the angle.
func matrixOf(name string, angle float64) []complex128 {
	axis, ok := axes[name]
	if !ok {
		return fixedGates[name]
	}
	m, turn, side := slices.Clone(axis), cmplx.Rect(1, angle/2), len(axis)/6+2
	for i := range m {
		if m[i] *= complex(0, -imag(turn)); i%(side+1) == 0 {
			m[i] += complex(real(turn), 0)
		}
	}
	return m
}

// controlled applies m to the second qubit where the first is 1.
func controlled(m []complex128) []complex128 {
	both := sweep.Tensor([]complex128{1, 0, 0, 0}, identity)
	for i, x := range sweep.Tensor([]complex128{0, 0, 0, 1}, m) {
		both[i] += x
	}
	return both
}

// newGate places a matrix on one or two qubits. A gate's average error is the
// share (d−1)/d of the chance that it depolarises its d levels.
func newGate(matrix []complex128, qubits []int, averageError float64) sweep.Gate {
	if len(qubits) == 2 {
		return sweep.Gate{A: qubits[0], B: qubits[1], Matrix: matrix, Noise: min(1, averageError*4/3)}
	}
	return sweep.Gate{A: qubits[0], B: -1, Matrix: matrix, Noise: min(1, averageError*2)}
}

package qpu

import (
	"math"
	"math/cmplx"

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

// fixedGates holds the gates of all vendors that take no angle.
var fixedGates = map[string][]complex128{
	"i": identity, "x": pauliX, "not": pauliX, "y": pauliY, "z": pauliZ,
	"h": {halfRoot, halfRoot, halfRoot, -halfRoot},
	"s": {1, 0, 0, 1i}, "si": {1, 0, 0, -1i},
	"t": {1, 0, 0, halfRoot * (1 + 1i)}, "ti": {1, 0, 0, halfRoot * (1 - 1i)},
	"sx": {0.5 + 0.5i, 0.5 - 0.5i, 0.5 - 0.5i, 0.5 + 0.5i},
	"v":  {0.5 + 0.5i, 0.5 - 0.5i, 0.5 - 0.5i, 0.5 + 0.5i},
	"vi": {0.5 - 0.5i, 0.5 + 0.5i, 0.5 + 0.5i, 0.5 - 0.5i},
	"cx": Controlled(pauliX), "cnot": Controlled(pauliX), "cy": Controlled(pauliY), "cz": Controlled(pauliZ),
	"iswap": {1, 0, 0, 0, 0, 0, 1i, 0, 0, 1i, 0, 0, 0, 0, 0, 1},
	"swap":  {1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1},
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

// Matrix returns a named gate at its angles, or nil if there is no such gate.
func Matrix(name string, angles ...float64) []complex128 {
	switch axis := axes[name]; {
	case len(angles) == 0:
		return fixedGates[name]
	case len(angles) == 1 && axis != nil:
		return rotation(axis, angles[0])
	case len(angles) == 1 && name == "phaseshift":
		return []complex128{1, 0, 0, cmplx.Rect(1, angles[0])}
	case len(angles) == 1 && name == "gpi":
		return equator(angles[0])
	case len(angles) == 1 && name == "gpi2":
		return rotation(equator(angles[0]), math.Pi/2)
	case len(angles) == 2 && name == "prx":
		return rotation(equator(angles[1]), angles[0])
	}
	return nil
}

// equator returns the axis cos(φ)X + sin(φ)Y.
func equator(phase float64) []complex128 {
	return []complex128{0, cmplx.Rect(1, -phase), cmplx.Rect(1, phase), 0}
}

func rotation(axis []complex128, angle float64) []complex128 {
	sin, cos := math.Sincos(angle / 2)
	side := int(math.Sqrt(float64(len(axis))))
	m := make([]complex128, len(axis))
	for i := range m {
		m[i] = axis[i] * complex(0, -sin)
		if i/side == i%side {
			m[i] += complex(cos, 0)
		}
	}
	return m
}

// Controlled applies m to the second qubit where the first is 1.
func Controlled(m []complex128) []complex128 {
	both := sweep.Tensor([]complex128{1, 0, 0, 0}, identity)
	for i, x := range sweep.Tensor([]complex128{0, 0, 0, 1}, m) {
		both[i] += x
	}
	return both
}

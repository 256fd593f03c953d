package transpile

import (
	"math"
	"math/cmplx"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates"
)

// An Instruction is a gate under a vendor's name, with its angles in radians.
type Instruction struct {
	Name   string
	Qubits []int // not to be modified
	Angles []float64
}

// PRX returns a circuit at the given values as the instructions "prx", "cz" and
// "barrier". The circuit has one-qubit gates, CZ and barriers, as [Run] leaves it
// for a device with CZ. The measurements are the circuit's, and are not listed.
//
// A prx has the angles θ and φ, and turns by θ, from 0 to π, about the axis
// cos(φ)X + sin(φ)Y. Each run of one-qubit gates takes at most one. What is left
// is an RZ, which goes into the next run, or is dropped before the measurement.
func PRX(c *circuit.Circuit, values []float64) ([]Instruction, error) {
	if err := c.CheckParams(values); err != nil {
		return nil, err
	}
	var out []Instruction
	numbers := upTo(c.Qubits())
	owed := make([]gates.Matrix, c.Qubits())
	for q := range owed {
		owed[q] = gates.Matrix{1, 0, 0, 1}
	}
	pay := func(qubits []int) {
		for _, q := range qubits {
			if theta, phi := pulseOf(owed[q]); theta >= tiny {
				out = append(out, Instruction{"prx", numbers[q : q+1 : q+1], []float64{theta, phi}})
				owed[q] = product(owed[q], pulse(-theta, phi))
			}
		}
	}
	for _, op := range c.Ops() {
		switch {
		case op.Gate.Arity() == 1:
			q := op.Qubits[0]
			owed[q] = product(gates.Of(op.Gate, op.Angle.At(values)), owed[q])
		case op.Gate == circuit.CZ || op.Gate == circuit.Barrier:
			if len(op.Qubits) == 0 {
				_, op.Qubits = c.Compact()
			}
			pay(op.Qubits)
			out = append(out, Instruction{Name: op.Gate.String(), Qubits: op.Qubits})
		default:
			return nil, fault.Badf("the gate %s is not native to a device with PRX and CZ; transpile the circuit first", op.Gate)
		}
	}
	for _, q := range c.Measured() {
		if q >= 0 {
			pay(numbers[q : q+1])
		}
	}
	return out, nil
}

// pulseOf returns the angles of the prx that leaves only an RZ of u to do.
func pulseOf(u gates.Matrix) (theta, phi float64) {
	theta = 2 * math.Atan2(cmplx.Abs(u[1]), cmplx.Abs(u[0]))
	phi = cmplx.Phase(u[0]) - cmplx.Phase(u[1]) - math.Pi/2
	return theta, math.Remainder(phi, 2*math.Pi)
}

func pulse(theta, phi float64) gates.Matrix {
	sin, cos := math.Sincos(theta / 2)
	return gates.Matrix{complex(cos, 0), -1i * cmplx.Rect(sin, -phi), -1i * cmplx.Rect(sin, phi), complex(cos, 0)}
}

func product(a, b gates.Matrix) gates.Matrix {
	return gates.Matrix{a[0]*b[0] + a[1]*b[2], a[0]*b[1] + a[1]*b[3], a[2]*b[0] + a[3]*b[2], a[2]*b[1] + a[3]*b[3]}
}

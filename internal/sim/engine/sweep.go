package engine

import (
	"math"
	"math/cmplx"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

const r2 = 1 / math.Sqrt2

// matrices has the gates without an angle, by rows. A gate's first qubit is the
// low bit of an index.
var matrices = map[circuit.Gate][]complex128{
	circuit.H:    {r2, r2, r2, -r2},
	circuit.X:    {0, 1, 1, 0},
	circuit.Y:    {0, -1i, 1i, 0},
	circuit.Z:    {1, 0, 0, -1},
	circuit.S:    {1, 0, 0, 1i},
	circuit.Sdg:  {1, 0, 0, -1i},
	circuit.T:    {1, 0, 0, r2 + r2*1i},
	circuit.Tdg:  {1, 0, 0, r2 - r2*1i},
	circuit.SX:   {r2, -r2 * 1i, -r2 * 1i, r2},
	circuit.SXdg: {r2, r2 * 1i, r2 * 1i, r2},
	circuit.CX:   {1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0},
	circuit.CZ:   {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1},
	circuit.Swap: {1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1},
	circuit.ECR:  {0, r2, 0, r2 * 1i, r2, 0, -r2 * 1i, 0, 0, r2 * 1i, 0, r2, -r2 * 1i, 0, r2, 0},
}

func matrixOf(g circuit.Gate, angle float64) []complex128 {
	sin, cos := math.Sincos(angle / 2)
	s, c := complex(sin, 0), complex(cos, 0)
	switch g {
	case circuit.RX:
		return []complex128{c, -1i * s, -1i * s, c}
	case circuit.RY:
		return []complex128{c, -s, s, c}
	case circuit.RZ:
		return []complex128{cmplx.Conj(c + 1i*s), 0, 0, c + 1i*s}
	default:
		return matrices[g]
	}
}

// sweep compiles a circuit without an Evolve for the engine that holds only the
// qubits between their first gate and their last. There is one angle for each op.
func (p *Plan) sweep(angles []float64) (*sweep.Program, error) {
	c := sweep.Circuit{Gates: make([]sweep.Gate, len(p.ops)), Readouts: make([]sweep.Readout, len(p.reads))}
	for i, op := range p.ops {
		c.Gates[i] = sweep.Gate{A: op.Qubits[0], B: -1, Matrix: matrixOf(op.Gate, angles[i])}
		if len(op.Qubits) == 2 {
			c.Gates[i].B = op.Qubits[1]
		}
	}
	for bit, q := range p.reads {
		c.Readouts[bit].Qubit = q
	}
	return sweep.Compile(c)
}

// sweepWins reports whether a sweep would draw the shots sooner than the statevector.
func (p *Plan) sweepWins(vector Cost, shots int) bool {
	const (
		smallState = 20   // qubits; up to here the statevector is always quick
		mostWork   = 1e11 // amplitudes updated: minutes
	)
	if p.qubits <= smallState || len(p.diagonals()) > 0 {
		return false
	}
	generic := make([]float64, len(p.ops))
	for i, op := range p.ops {
		generic[i] = op.Angle.Const + float64(len(op.Angle.Terms))
	}
	program, err := p.sweep(generic)
	if err != nil {
		return false
	}
	work := program.Work(shots)
	return work <= mostWork && (4*work < vector.Time || p.vectorFault(vector) != "")
}

func (p *Plan) opAngles() []circuit.Angle {
	angles := make([]circuit.Angle, len(p.ops))
	for i, op := range p.ops {
		angles[i] = op.Angle
	}
	return angles
}

package statevec

import "github.com/slackfree/slackfree/circuit"

// Fixed angles, in eighths of a full turn.
const (
	fixed   = -1 // in place of an angle's index
	quarter = 2
	half    = 4
)

var phaseGates = [...]int{circuit.Z: half, circuit.S: quarter, circuit.Sdg: -quarter, circuit.T: 1, circuit.Tdg: -1}

// add schedules a gate on one qubit or two, whose angle is at the given index.
func (s *scheduler) add(op circuit.Op, index int) {
	a, b := op.Qubits[0], op.Qubits[len(op.Qubits)-1]
	switch op.Gate {
	case circuit.RX:
		s.rx(a, index, 0)
	case circuit.RY:
		s.turn(a, index, 0)
	case circuit.RZ:
		s.phase(a, index, 0)
	case circuit.H:
		s.phase(a, fixed, half)
		s.turn(a, fixed, quarter)
	case circuit.X:
		s.x(a)
	case circuit.Y:
		s.turn(a, fixed, half)
	case circuit.Z, circuit.S, circuit.Sdg, circuit.T, circuit.Tdg:
		s.phase(a, fixed, phaseGates[op.Gate])
	case circuit.SX:
		s.rx(a, fixed, quarter)
	case circuit.SXdg:
		s.rx(a, fixed, -quarter)
	case circuit.CX:
		s.cx(a, b)
	case circuit.CZ:
		s.cz(a, b)
	case circuit.ECR:
		s.phase(a, fixed, quarter)
		s.rx(b, fixed, quarter)
		s.cx(a, b)
		s.x(a)
	case circuit.Swap:
		s.cx(a, b)
		s.cx(b, a)
		s.cx(a, b)
	default:
		panic("statevec: unknown gate")
	}
}

// rx uses X = S†·Y·S. In QAOA the S gates between rounds cancel.
func (s *scheduler) rx(q, index, eighths int) {
	s.phase(q, fixed, quarter)
	s.turn(q, index, eighths)
	s.phase(q, fixed, -quarter)
}

func (s *scheduler) x(q int) {
	s.phase(q, fixed, half)
	s.turn(q, fixed, half)
}

// cx uses X = RY(π/2)·Z·RY(−π/2).
func (s *scheduler) cx(control, target int) {
	s.turn(target, fixed, -quarter)
	s.cz(control, target)
	s.turn(target, fixed, quarter)
}

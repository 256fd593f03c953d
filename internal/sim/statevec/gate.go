package statevec

// Gate is the kind of an [Op]. Gates are defined as in OpenQASM; a rotation by
// θ about P is exp(−iθP/2).
type Gate uint8

// The gates, numbered as in package circuit.
const (
	RX Gate = iota + 1
	RY
	RZ
	H
	X
	Y
	Z
	S
	Sdg
	T
	Tdg
	SX
	SXdg
	CX
	CZ
	ECR // S on A and SX on B, then CX, then X on A
	Swap
	Barrier // does nothing
	Evolve  // exp(−iθ·Table) on all qubits
)

// An Op is one gate. Its angle, if it takes one, comes with each call.
type Op struct {
	Gate  Gate
	A, B  int       // the qubits; A is the control, and B is unused by one-qubit gates
	Table []float64 // only for Evolve; shared and never written
}

// Fixed angles, in eighths of a full turn.
const (
	fixed   = -1 // in place of an angle's index
	quarter = 2
	half    = 4
)

// add schedules op, whose angle is at the given index.
func (s *scheduler) add(op Op, index int) {
	switch a, b := op.A, op.B; op.Gate {
	case RX:
		s.rx(a, index, 0)
	case RY:
		s.turn(a, index, 0)
	case RZ:
		s.phase(a, index, 0)
	case H:
		s.phase(a, fixed, half)
		s.turn(a, fixed, quarter)
	case X:
		s.x(a)
	case Y:
		s.turn(a, fixed, half)
	case Z, S, Sdg, T, Tdg:
		s.phase(a, fixed, [...]int{Z: half, S: quarter, Sdg: -quarter, T: 1, Tdg: -1}[op.Gate])
	case SX:
		s.rx(a, fixed, quarter)
	case SXdg:
		s.rx(a, fixed, -quarter)
	case CX:
		s.cx(a, b)
	case CZ:
		s.cz(a, b)
	case ECR:
		s.phase(a, fixed, quarter)
		s.rx(b, fixed, quarter)
		s.cx(a, b)
		s.x(a)
	case Swap:
		s.cx(a, b)
		s.cx(b, a)
		s.cx(a, b)
	case Barrier:
	case Evolve:
		s.evolve(op.Table[:1<<len(s.slot)], index)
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

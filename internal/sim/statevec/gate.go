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

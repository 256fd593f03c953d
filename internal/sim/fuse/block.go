package fuse

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/gates"
)

// None is the second qubit of a block on one.
const None = -1

// A Block is a run of gates on one qubit or two.
type Block struct {
	Qubits [2]int
	// Moves says whether the block can change each qubit's value, at any angles.
	// If it moves neither, it is diagonal. If it moves one, that is the first, and
	// the second only controls it. Blocks commute unless one moves a qubit of the other.
	Moves [2]bool
	// Trained says that some gate's angle depends on a parameter.
	Trained bool

	steps []step
}

// A step is one of a block's gates.
type step struct {
	gate    circuit.Gate
	qubit   int // its first
	index   int // of its op, and so of its angle
	trained bool
}

// Diagonal reports whether the block changes only phases.
func (b *Block) Diagonal() bool { return !b.Moves[0] && !b.Moves[1] }

// Wires returns the block's one or two qubits.
func (b *Block) Wires() []int {
	if b.Qubits[1] == None {
		return b.Qubits[:1]
	}
	return b.Qubits[:]
}

// Matrix returns the block's matrix, given one angle for each op of its circuit.
// That of a block on one qubit does nothing to a second.
func (b *Block) Matrix(angles []float64) gates.Pair {
	m := gates.Identity
	for _, s := range b.steps {
		next := b.matrixOf(s.gate, s.qubit, angles[s.index])
		m = next.Times(&m)
	}
	return m
}

func (b *Block) matrixOf(g circuit.Gate, qubit int, angle float64) (m gates.Pair) {
	if g.Arity() == 1 {
		m = gates.Of(g, angle).Pair()
	} else {
		m = gates.OfPair(g)
	}
	if qubit != b.Qubits[0] {
		return m.Reversed()
	}
	return m
}

// axes has the Pauli gate that each rotation turns about.
var axes = [...]circuit.Gate{circuit.RX: circuit.X, circuit.RY: circuit.Y, circuit.RZ: circuit.Z}

// AddGradient adds the derivative of ⟨ψ|D|ψ⟩ by each of the block's trained
// angles to grad. It takes |ψ⟩⟨λ| just after the block, traced over the other
// qubits, where λ is D·ψ carried back from the end of the circuit. Entries that
// change a qubit which the block does not move may be left 0.
func (b *Block) AddGradient(grad, angles []float64, overlap gates.Pair) {
	for _, s := range slices.Backward(b.steps) {
		if s.trained {
			axis := b.matrixOf(axes[s.gate], s.qubit, 0)
			turned := axis.Times(&overlap)
			grad[s.index] += imag(turned[0] + turned[5] + turned[10] + turned[15])
		}
		gate := b.matrixOf(s.gate, s.qubit, angles[s.index])
		inverse := gate.Inverse()
		overlap = inverse.Times(&overlap)
		overlap = overlap.Times(&gate)
	}
}

// Join returns one block for two that are each on a qubit of their own.
func Join(a, b *Block) *Block {
	return &Block{
		Qubits:  [2]int{a.Qubits[0], b.Qubits[0]},
		Moves:   [2]bool{a.Moves[0], b.Moves[0]},
		Trained: a.Trained || b.Trained,
		steps:   slices.Concat(a.steps, b.steps),
	}
}

// examine sets what follows from the block's steps, given [Generic] angles.
func (b *Block) examine(generic []float64) {
	const rounding = 1e-14
	b.Moves = [2]bool{}
	for i, x := range b.Matrix(generic) {
		if changed := i/4 ^ i%4; math.Abs(real(x))+math.Abs(imag(x)) > rounding {
			b.Moves[0] = b.Moves[0] || changed&1 != 0
			b.Moves[1] = b.Moves[1] || changed&2 != 0
		}
	}
	if b.Moves[1] && !b.Moves[0] {
		slices.Reverse(b.Qubits[:])
		slices.Reverse(b.Moves[:])
	}
	b.Trained = slices.ContainsFunc(b.steps, func(s step) bool { return s.trained })
}

// Generic returns an angle for each op: its own if that is fixed, and otherwise
// one with no special relation to any other. What is 0 there is 0 at any parameters.
func Generic(ops []circuit.Op) []float64 {
	angles := make([]float64, len(ops))
	for i, op := range ops {
		angles[i] = op.Angle.Const
		if len(op.Angle.Terms) > 0 {
			angles[i] = 1 + math.Sin(float64(i+1))/2
		}
	}
	return angles
}

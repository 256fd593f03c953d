package openqasm

import "github.com/slackfree/slackfree/circuit"

// A tape holds operations in less than half the memory that the IR
// takes, so that a text that passes a limit is cheap to refuse.
type tape struct {
	chunks [][]entry
	qubits []int32
	terms  []circuit.Term
}

type entry struct {
	constant      float64
	qubits, terms int32 // how many
	gate          circuit.Gate
}

func (t *tape) add(g circuit.Gate, angle circuit.Angle, qubits []int) {
	n := len(t.chunks)
	if n == 0 || len(t.chunks[n-1]) == cap(t.chunks[n-1]) {
		t.chunks = append(t.chunks, make([]entry, 0, 64<<min(n, 8)))
		n++
	}
	t.chunks[n-1] = append(t.chunks[n-1], entry{angle.Const, int32(len(qubits)), int32(len(angle.Terms)), g})
	for _, q := range qubits {
		t.qubits = append(t.qubits, int32(q))
	}
	t.terms = append(t.terms, angle.Terms...)
}

// renumber gives the qubits from one number on the numbers from another.
func (t *tape) renumber(from, to int) {
	for i, q := range t.qubits {
		if int(q) >= from {
			t.qubits[i] += int32(to - from)
		}
	}
}

func (t *tape) ops() []circuit.Op {
	total := 0
	for _, chunk := range t.chunks {
		total += len(chunk)
	}
	ops := make([]circuit.Op, 0, total)
	qubits := make([]int, len(t.qubits))
	terms := t.terms
	for i, q := range t.qubits {
		qubits[i] = int(q)
	}
	for _, chunk := range t.chunks {
		for _, e := range chunk {
			op := circuit.Op{Gate: e.gate, Angle: circuit.Const(e.constant)}
			if e.qubits > 0 {
				op.Qubits, qubits = qubits[:e.qubits:e.qubits], qubits[e.qubits:]
			}
			if e.terms > 0 {
				op.Angle.Terms, terms = terms[:e.terms:e.terms], terms[e.terms:]
			}
			ops = append(ops, op)
		}
	}
	return ops
}

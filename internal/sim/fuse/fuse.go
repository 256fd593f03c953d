// Package fuse multiplies a circuit's gates together into blocks on one qubit or
// two, so that an engine passes over its state once for each block.
//
// Two qubits are the best size for a state in the cache: a block on four would
// take four times the arithmetic, and seldom hold four times the gates. The
// blocks depend on which angles are fixed but not on any parameter's value, so a
// circuit is fused once, in time proportional to its gates.
package fuse

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// Blocks returns blocks that give each outcome of |0…0⟩ the chance that ops do.
// No op may be an Evolve. A swap takes no block, since it only renames the qubits
// of the gates before it.
func Blocks(qubits int, ops []circuit.Op) []*Block {
	generic := Generic(ops)
	blocks := runs(qubits, ops)
	for _, b := range blocks {
		b.examine(generic)
	}
	blocks = absorb(qubits, blocks)
	for _, b := range blocks {
		b.examine(generic)
	}
	return dropLastPhases(qubits, blocks)
}

// firstNames returns where each qubit's starting value is after all the swaps.
func firstNames(qubits int, ops []circuit.Op) []int {
	names := make([]int, qubits)
	for q := range names {
		names[q] = q
	}
	for _, op := range slices.Backward(ops) {
		if op.Gate == circuit.Swap {
			swap(names, op)
		}
	}
	return names
}

func swap(names []int, op circuit.Op) {
	a, b := op.Qubits[0], op.Qubits[1]
	names[a], names[b] = names[b], names[a]
}

// runs makes a block of each run of gates on one qubit, and of each run on two
// that begins and ends with a two-qubit gate. CX, RZ, CX thus shows itself diagonal.
func runs(qubits int, ops []circuit.Op) (blocks []*Block) {
	names := firstNames(qubits, ops)
	waiting := make([][]step, qubits) // the gates on each qubit since its last pair
	lastPair := make([]*Block, qubits)
	finish := func(q int) {
		if len(waiting[q]) > 0 {
			blocks = append(blocks, &Block{Qubits: [2]int{q, None}, steps: waiting[q]})
			waiting[q] = nil
		}
	}
	for index, op := range ops {
		if op.Gate == circuit.Swap {
			swap(names, op)
		}
		if op.Gate == circuit.Swap || op.Gate == circuit.Barrier {
			continue
		}
		a := names[op.Qubits[0]]
		s := step{gate: op.Gate, qubit: a, index: index, trained: len(op.Angle.Terms) > 0 && op.Gate.HasAngle()}
		if op.Gate.Arity() == 1 {
			waiting[a] = append(waiting[a], s)
			continue
		}
		b := names[op.Qubits[1]]
		if lastPair[a] == nil || lastPair[a] != lastPair[b] {
			finish(a)
			finish(b)
			lastPair[a] = &Block{Qubits: [2]int{a, b}}
			lastPair[b] = lastPair[a]
			blocks = append(blocks, lastPair[a])
		}
		pair := lastPair[a]
		pair.steps = append(pair.steps, waiting[a]...)
		pair.steps = append(pair.steps, waiting[b]...)
		pair.steps = append(pair.steps, s)
		waiting[a], waiting[b] = nil, nil
	}
	for q := range qubits {
		finish(q)
	}
	return blocks
}

// absorb moves one-qubit blocks into the pairs beside them. Diagonal pairs cost
// next to nothing, as many are applied at once, so one gives that up only to save
// two blocks that move a qubit.
func absorb(qubits int, blocks []*Block) (kept []*Block) {
	followed := movedNext(qubits, blocks)
	waiting := make([]*Block, qubits)
	lastPair := make([]*Block, qubits)
	moving := func(b *Block) bool { return b != nil && b.Moves[0] }
	for i, b := range blocks {
		if q := b.Qubits[0]; b.Qubits[1] == None {
			if pair := lastPair[q]; pair != nil && (!pair.Diagonal() || b.Diagonal()) {
				pair.steps = append(pair.steps, b.steps...)
			} else {
				waiting[q] = b
			}
			continue
		}
		bothWait := moving(waiting[b.Qubits[0]]) && moving(waiting[b.Qubits[1]])
		wasDiagonal := b.Diagonal()
		for side, q := range b.Qubits {
			switch before := waiting[q]; {
			case before == nil:
			case !wasDiagonal || before.Diagonal() || bothWait || followed[i][side]:
				b.steps = append(before.steps, b.steps...)
				b.Moves[side] = b.Moves[side] || before.Moves[0]
			default:
				kept = append(kept, before)
			}
			waiting[q], lastPair[q] = nil, b
		}
		kept = append(kept, b)
	}
	for _, b := range waiting {
		if b != nil {
			kept = append(kept, b)
		}
	}
	return kept
}

// movedNext reports, for each block and side, whether the next block on that
// qubit is on it alone and moves it.
func movedNext(qubits int, blocks []*Block) [][2]bool {
	followed := make([][2]bool, len(blocks))
	moved := make([]bool, qubits)
	for i, b := range slices.Backward(blocks) {
		for side, q := range b.Wires() {
			followed[i][side] = moved[q]
			moved[q] = b.Qubits[1] == None && b.Moves[0]
		}
	}
	return followed
}

// dropLastPhases leaves out the diagonal blocks that no measurement can see.
func dropLastPhases(qubits int, blocks []*Block) []*Block {
	movedLater := make([]bool, qubits)
	for i, b := range slices.Backward(blocks) {
		seen := false
		for side, q := range b.Wires() {
			movedLater[q] = movedLater[q] || b.Moves[side]
			seen = seen || movedLater[q]
		}
		if !seen {
			blocks[i] = nil
		}
	}
	return slices.DeleteFunc(blocks, func(b *Block) bool { return b == nil })
}

package gatestest

import (
	"math"
	"math/rand/v2"

	"github.com/slackfree/slackfree/circuit"
)

// Line returns each qubit paired with the next.
func Line(qubits int) (pairs [][2]int) {
	for q := 1; q < qubits; q++ {
		pairs = append(pairs, [2]int{q - 1, q})
	}
	return pairs
}

// Matchings returns so many random pairings of all the qubits, one after another.
func Matchings(rng *rand.Rand, qubits, count int) (pairs [][2]int) {
	for range count {
		for order := rng.Perm(qubits); len(order) >= 2; order = order[2:] {
			pairs = append(pairs, [2]int(order))
		}
	}
	return pairs
}

// Ising returns a builder that holds H on every qubit, and then rounds of a ZZ
// rotation on each pair and an RX on each qubit, all by one angle.
func Ising(qubits int, pairs [][2]int, rounds int, angle float64) *circuit.Builder {
	b := circuit.NewBuilder(qubits)
	for q := range qubits {
		b.Gate(circuit.H, q)
	}
	for range rounds {
		for _, p := range pairs {
			b.Gate(circuit.CX, p[0], p[1]).Rotate(circuit.RZ, circuit.Const(angle), p[1]).Gate(circuit.CX, p[0], p[1])
		}
		for q := range qubits {
			b.Rotate(circuit.RX, circuit.Const(angle), q)
		}
	}
	return b
}

// OneHot adds gates that set exactly one of the given qubits, each as likely as another.
func OneHot(b *circuit.Builder, qubits []int) {
	b.Gate(circuit.X, qubits[0])
	for i, next := range qubits[1:] {
		half := circuit.Const(math.Acos(math.Sqrt(1 / float64(len(qubits)-i))))
		b.Rotate(circuit.RY, half, next).Gate(circuit.CZ, qubits[i], next).Rotate(circuit.RY, half.Times(-1), next)
		b.Gate(circuit.CX, next, qubits[i])
	}
}

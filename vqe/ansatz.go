package vqe

import (
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// An Ansatz builds the circuit for a loss. The circuit must measure
// [penalty.Loss.Qubits] bits.
type Ansatz func(*penalty.Loss) (*circuit.Circuit, error)

// HardwareEfficient returns reps layers of CZ gates between reps+1 layers of RY gates.
func HardwareEfficient(reps int, e circuit.Entanglement) Ansatz {
	return checked(func(l *penalty.Loss) (*circuit.Circuit, error) {
		return circuit.HardwareEfficient(l.Qubits(), reps, e)
	})
}

// QAOA returns reps rounds of the quantum approximate optimisation algorithm,
// with the loss as its cost.
func QAOA(reps int) Ansatz {
	return checked(func(l *penalty.Loss) (*circuit.Circuit, error) {
		return circuit.QAOA(l, reps)
	})
}

// Ladders returns a circuit that keeps the [Keepable] rows by construction. Each
// gets a ladder: a line of gates that puts a 1 in exactly one of the row's qubits,
// or in at most one. Every other qubit gets a lone RY gate.
func Ladders() Ansatz {
	return checked(func(l *penalty.Loss) (*circuit.Circuit, error) {
		return ansatz.NewLadders(l.Problem(), l.Qubits()).Circuit()
	})
}

// Keepable names the rows that [Ladders] keeps: rows that ask for exactly one of
// their bits or for at most one, and that share no bit with each other.
func Keepable(p *problem.Problem) []string {
	if p == nil {
		return nil
	}
	return rowNames(p, ansatz.Keepable(p))
}

func rowNames(p *problem.Problem, ladders []ansatz.Ladder) (names []string) {
	for _, l := range ladders {
		names = append(names, p.Rows()[l.Row].Name)
	}
	return names
}

func checked(build Ansatz) Ansatz {
	return func(l *penalty.Loss) (*circuit.Circuit, error) {
		if l == nil || l.Problem() == nil {
			return nil, fault.Badf("the loss is nil or empty; make one with penalty.NewLoss")
		}
		return build(l)
	}
}

// Package pauli holds diagonal operators as weighted sums of Z strings.
//
// Z on qubit i is +1 where bit i is 0 and −1 where it is 1, so a bit x is
// (1 − Z)/2.
package pauli

// A Term is Coef times the product of Z over Qubits, which are in increasing
// order. Without qubits it is a constant.
type Term struct {
	Qubits []int
	Coef   float64
}

// A Sum is an operator on Width qubits.
type Sum struct {
	Width int
	Terms []Term
}

// At returns the operator's value on the basis state with bits x.
func (s *Sum) At(x []bool) float64 {
	var sum float64
	for _, t := range s.Terms {
		c := t.Coef
		for _, q := range t.Qubits {
			if x[q] {
				c = -c
			}
		}
		sum += c
	}
	return sum
}

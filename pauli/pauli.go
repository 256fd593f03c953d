// Package pauli holds diagonal operators as weighted sums of Z strings.
//
// Z on qubit i is +1 where bit i is 0 and −1 where it is 1, so a bit x is
// (1 − Z)/2. Package penalty expands a loss into such a sum.
package pauli

import (
	"bytes"
	"encoding/json"

	"github.com/slackfree/slackfree/internal/base/walsh"
)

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

// Fill writes the operator's value on every basis state to dst, which must
// have 2^Width elements. Bit i of an index is qubit i.
func (s *Sum) Fill(dst []float64) {
	clear(dst)
	for _, t := range s.Terms {
		mask := 0
		for _, q := range t.Qubits {
			mask ^= 1 << q
		}
		dst[mask] += t.Coef
	}
	walsh.Transform(dst)
}

// MarshalJSON writes the sum as Qiskit's SparsePauliOp.from_list takes it:
// [["IZZ", 0.5], ...], with qubit 0 the rightmost letter.
func (s *Sum) MarshalJSON() ([]byte, error) {
	terms := s.Terms
	if len(terms) == 0 {
		terms = []Term{{}} // an empty list would not give the width
	}
	list := make([][2]any, len(terms))
	for i, t := range terms {
		label := bytes.Repeat([]byte("I"), s.Width)
		for _, q := range t.Qubits {
			label[s.Width-1-q] = 'Z'
		}
		list[i] = [2]any{string(label), t.Coef}
	}
	return json.Marshal(list)
}

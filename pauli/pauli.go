// Package pauli holds diagonal operators as weighted sums of Z strings.
//
// Z on qubit i is +1 where bit i is 0 and −1 where it is 1, so a bit x is
// (1 − Z)/2. Package penalty expands a loss into such a sum.
package pauli

import (
	"bytes"
	"encoding/json"
	"math"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/walsh"
	"github.com/slackfree/slackfree/internal/fault"
)

// A Term is Coef times the product of Z over Qubits. Without qubits it is a
// constant. Z times Z is the identity, so a qubit that is listed twice drops out.
type Term struct {
	Qubits []int
	Coef   float64
}

// A Sum is an operator on Width qubits.
type Sum struct {
	Width int
	Terms []Term
}

// Check returns an error if the sum is nil, has a qubit outside its width, or has
// a coefficient that is not finite.
func (s *Sum) Check() error {
	if s == nil || s.Width < 0 {
		return fault.Badf("the Pauli sum is nil, or its width is negative; give one with a width and terms")
	}
	for k, t := range s.Terms {
		if !numeric.Finite(t.Coef) {
			return fault.Badf("term %d of the Pauli sum has the coefficient %g; use a finite number", k, t.Coef)
		}
		for _, q := range t.Qubits {
			if q < 0 || q >= s.Width {
				return fault.Badf("term %d of the Pauli sum is on qubit %d, and the sum's width is %d; number its qubits from 0", k, q, s.Width)
			}
		}
	}
	return nil
}

// At returns the operator's value on the basis state with bits x, of which
// missing ones count as 0. It is NaN if the sum is nil or has a qubit outside its width.
func (s *Sum) At(x []bool) float64 {
	if s == nil {
		return math.NaN()
	}
	var sum float64
	for _, t := range s.Terms {
		c := t.Coef
		for _, q := range t.Qubits {
			if q < 0 || q >= s.Width {
				return math.NaN()
			}
			if q < len(x) && x[q] {
				c = -c
			}
		}
		sum += c
	}
	return sum
}

// Fill writes the operator's value on every basis state to dst, which must have
// 2^Width elements. Bit i of an index is qubit i. If dst has another length, or
// [Sum.Check] fails, every element becomes NaN.
func (s *Sum) Fill(dst []float64) {
	if s.Check() != nil || len(dst) == 0 || len(dst) != 1<<s.Width {
		for k := range dst {
			dst[k] = math.NaN()
		}
		return
	}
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
	if err := s.Check(); err != nil {
		return nil, err
	}
	terms := s.Terms
	if len(terms) == 0 {
		terms = []Term{{}} // an empty list would not give the width
	}
	list := make([][2]any, len(terms))
	for i, t := range terms {
		label := bytes.Repeat([]byte("I"), s.Width)
		for _, q := range t.Qubits {
			label[s.Width-1-q] ^= 'I' ^ 'Z' // each turns into the other
		}
		list[i] = [2]any{string(label), t.Coef}
	}
	return json.Marshal(list)
}

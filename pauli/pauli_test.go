package pauli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/slackfree/slackfree/pauli"
)

func ExampleSum() {
	s := &pauli.Sum{Width: 2, Terms: []pauli.Term{{Coef: 1}, {Qubits: []int{0}, Coef: 0.5}, {Qubits: []int{0, 1}, Coef: 2}}}
	diagonal := make([]float64, 4)
	s.Fill(diagonal)
	text, _ := json.Marshal(s)
	fmt.Println(diagonal, s.At([]bool{true, false}), string(text))
	// Output: [3.5 -1.5 -0.5 2.5] -1.5 [["II",1],["IZ",0.5],["ZZ",2]]
}

func TestARepeatedQubitDropsOutEverywhere(t *testing.T) {
	s := &pauli.Sum{Width: 2, Terms: []pauli.Term{{Qubits: []int{1, 0, 1}, Coef: 3}}}
	diagonal := make([]float64, 4)
	s.Fill(diagonal)
	text, err := json.Marshal(s)
	if got := fmt.Sprint(diagonal, s.At([]bool{false, true}), string(text), err); got != `[3 -3 3 -3] 3[["IZ",3]]<nil>` {
		t.Errorf("got %s", got)
	}
}

func TestABadSumIsAnErrorOrNaN(t *testing.T) {
	for _, s := range []*pauli.Sum{nil, {Width: 1, Terms: []pauli.Term{{Qubits: []int{1}}}}, {Width: 1, Terms: []pauli.Term{{Coef: math.NaN()}}}} {
		diagonal := make([]float64, 2)
		s.Fill(diagonal)
		if _, err := s.MarshalJSON(); err == nil || !math.IsNaN(diagonal[0]) || !math.IsNaN(s.At(nil)) {
			t.Errorf("%v gave %v and %v", s, diagonal, err)
		}
	}
}

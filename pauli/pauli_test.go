package pauli_test

import (
	"encoding/json"
	"fmt"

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

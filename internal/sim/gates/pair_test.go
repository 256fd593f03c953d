package gates

import (
	"math/cmplx"
	"testing"

	"github.com/slackfree/slackfree/circuit"
)

// samePair compares a matrix with what Apply does, up to a global phase.
func samePair(m Pair, op circuit.Op) bool {
	var overlap complex128
	for column := range 4 {
		state := make([]complex128, 4)
		state[column] = 1
		Apply(state, []circuit.Op{op}, nil)
		for row, x := range state {
			overlap += cmplx.Conj(x) * m[4*row+column]
		}
	}
	return cmplx.Abs(overlap) > 4-1e-14
}

func TestEveryPairDoesWhatItsGateDoes(t *testing.T) {
	for g := circuit.RX; g < circuit.Barrier; g++ {
		var m Pair
		if g.Arity() == 1 {
			m = Of(g, 0.7).Pair()
		} else {
			m = OfPair(g)
		}
		forwards := circuit.Op{Gate: g, Qubits: []int{0, 1}, Angle: circuit.Const(0.7)}
		backwards := circuit.Op{Gate: g, Qubits: []int{1, 0}, Angle: circuit.Const(0.7)}
		if !samePair(m, forwards) || !samePair(m.Reversed(), backwards) {
			t.Errorf("%s has the matrix %v", g, m)
		}
		inverse := m.Inverse()
		for i, x := range inverse.Times(&m) {
			if cmplx.Abs(x-Identity[i]) > 1e-15 {
				t.Errorf("%s times its inverse has %v at %d", g, x, i)
			}
		}
	}
}

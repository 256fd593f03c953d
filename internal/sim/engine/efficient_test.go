package engine

import (
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

const handQubits = 6

// byHand returns one layer of CZ gates, on the given pairs in their order, between two of RY.
func byHand(pairs [][2]int) *circuit.Builder {
	b := circuit.NewBuilder(handQubits)
	for layer := range 2 {
		for q := range handQubits {
			b.Rotate(circuit.RY, b.Param(fmt.Sprint("t", layer, "_", q)), q)
		}
		for _, p := range pairs[:(1-layer)*len(pairs)] {
			b.Gate(circuit.CZ, p[1], p[0])
		}
	}
	return b
}

func TestTheAnsatzIsKnownByWhatItDoes(t *testing.T) {
	const n = handQubits
	chain := gatestest.Line(n)
	for name, c := range map[string]struct {
		plan *Plan
		want circuit.Entanglement // empty if it is not the ansatz
	}{
		"as built":            {efficient(t, n, 1, circuit.Full), circuit.Full},
		"CZ gates in a stair": {planOf(t, byHand(chain)), circuit.Linear},
		"closed into a ring":  {planOf(t, byHand(append(gatestest.Line(n), [2]int{n - 1, 0}))), circuit.Circular},
		"a link missing":      {planOf(t, byHand(chain[1:])), ""},
		"a gate more":         {planOf(t, byHand(chain).Gate(circuit.H, 2)), ""},
		"bits exchanged":      {planOf(t, byHand(chain).Measure(1, 0, 2, 3, 4, 5)), ""},
	} {
		reps, e, ok := c.plan.HardwareEfficient()
		if ok != (c.want != "") || ok && (reps != 1 || e != c.want) {
			t.Errorf("%s: got %d layers of %q (%t), want %q", name, reps, e, ok, c.want)
		}
	}
}

// Package gatestest gives tests random circuits, and their distributions by
// the slowest and plainest method.
package gatestest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/gates"
)

// Probabilities returns the chance of each outcome, with bit 0 rightmost.
func Probabilities(tb testing.TB, c *circuit.Circuit, params []float64) map[string]float64 {
	tb.Helper()
	c, err := c.Lower()
	if err != nil {
		tb.Fatal(err)
	}
	c, _ = c.Compact()
	if c.Qubits() > 20 {
		tb.Fatalf("%d qubits are too many to multiply out", c.Qubits())
	}
	state := make([]complex128, 1<<c.Qubits())
	state[0] = 1
	gates.Apply(state, c.Ops(), params)
	chances := map[string]float64{}
	key := make([]byte, len(c.Measured()))
	for i, a := range state {
		for bit, q := range c.Measured() {
			key[len(key)-1-bit] = '0'
			if q >= 0 && i>>q&1 == 1 {
				key[len(key)-1-bit] = '1'
			}
		}
		chances[string(key)] += real(a)*real(a) + imag(a)*imag(a)
	}
	return chances
}

// Equal fails the test unless two distributions agree within tolerance.
func Equal(tb testing.TB, got, want map[string]float64, tolerance float64) {
	tb.Helper()
	for _, keys := range []map[string]float64{got, want} {
		for key := range keys {
			if !(math.Abs(got[key]-want[key]) <= tolerance) {
				tb.Fatalf("P(%s) = %.12g, want %.12g", key, got[key], want[key])
			}
		}
	}
}

// Angles returns n random angles.
func Angles(rng *rand.Rand, n int) []float64 {
	angles := make([]float64, n)
	for i := range angles {
		angles[i] = 8*rng.Float64() - 4
	}
	return angles
}

// Random returns a builder that holds gates of every kind but Evolve on two or
// more qubits, with fixed and symbolic angles, measured in a random order.
func Random(rng *rand.Rand, qubits, params, gates int) *circuit.Builder {
	b := circuit.NewBuilder(qubits)
	for i := range params {
		b.Param(fmt.Sprint("t", i))
	}
	for range gates {
		op := circuit.Op{Gate: circuit.RX + circuit.Gate(rng.IntN(int(circuit.Barrier)))}
		if rng.IntN(3) == 0 {
			op.Gate = circuit.RX + circuit.Gate(rng.IntN(3))
		}
		op.Qubits = rng.Perm(qubits)[:op.Gate.Arity()]
		if op.Gate == circuit.Barrier {
			op.Qubits = rng.Perm(qubits)[:1+rng.IntN(qubits)]
		}
		if op.Gate.HasAngle() {
			op.Angle = randomAngle(rng, params)
		}
		b.Add(op)
	}
	return b.Measure(rng.Perm(qubits)...)
}

func randomAngle(rng *rand.Rand, params int) circuit.Angle {
	sizes := []float64{1, -1, rng.NormFloat64(), 1e-5 * rng.Float64(), math.Pi / 2 * float64(rng.IntN(7)-3)}
	a := circuit.Const(sizes[2+rng.IntN(3)])
	for params > 0 && rng.IntN(2) == 0 {
		a = a.Plus(circuit.Param(rng.IntN(params)).Times(sizes[rng.IntN(3)]))
	}
	return a
}

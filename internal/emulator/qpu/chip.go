package qpu

import (
	"math"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// A Chip is a device with figures for each qubit and each coupled pair.
type Chip struct {
	Qubits map[int]Qubit
	Pulses map[int]float64    // the error of a one-qubit gate
	Pairs  map[[2]int]float64 // the error of a two-qubit gate, lower qubit first
}

// Round times for a superconducting chip, whose calibration does not give them.
const (
	pulseSeconds = 20e-9
	pairSeconds  = 40e-9
)

func newChip() *Chip {
	return &Chip{Qubits: map[int]Qubit{}, Pulses: map[int]float64{}, Pairs: map[[2]int]float64{}}
}

func pairOf(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

// Has reports whether the chip has one qubit, or two that are coupled.
func (c *Chip) Has(qubits []int) (ok bool) {
	switch len(qubits) {
	case 1:
		_, ok = c.Qubits[qubits[0]]
	case 2:
		_, ok = c.Pairs[pairOf(qubits[0], qubits[1])]
	}
	return ok
}

// Gate implements [Device]. An RZ only changes the phase of later pulses.
func (c *Chip) Gate(op Op) Gate {
	switch {
	case len(op.Qubits) == 2:
		return Gate{c.Pairs[pairOf(op.Qubits[0], op.Qubits[1])], pairSeconds}
	case op.Name == "rz":
		return Gate{}
	}
	return Gate{c.Pulses[op.Qubits[0]], pulseSeconds}
}

// Qubit implements [Device].
func (c *Chip) Qubit(q int) Qubit { return c.Qubits[q] }

// Drifted returns the chip after a recalibration: see [Drifted].
func (c *Chip) Drifted(recalibration uint64) *Chip {
	out := newChip()
	for n, q := range c.Qubits {
		q.Flip = [2]float64{Drifted(q.Flip[0], recalibration, n, -2), Drifted(q.Flip[1], recalibration, n, -2)}
		out.Qubits[n] = q
		out.Pulses[n] = Drifted(c.Pulses[n], recalibration, n, -1)
	}
	for pair, rate := range c.Pairs {
		out.Pairs[pair] = Drifted(rate, recalibration, pair[0], pair[1])
	}
	return out
}

// garnetPairs is the lattice of IQM's Garnet, whose qubits are numbered from 1.
var garnetPairs = [][2]int{
	{1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 8}, {4, 5}, {4, 9}, {5, 6}, {5, 10}, {6, 7},
	{6, 11}, {7, 12}, {8, 9}, {8, 13}, {9, 10}, {9, 14}, {10, 11}, {10, 15}, {11, 12}, {11, 16},
	{12, 17}, {13, 14}, {14, 15}, {14, 18}, {15, 16}, {15, 19}, {16, 17}, {16, 20}, {18, 19}, {19, 20},
}

// Garnet returns a made-up calibration of that lattice.
func Garnet() *Chip {
	const qubits = 20
	random := seed.Rand(qubits)
	around := func(median float64) float64 { return median * math.Exp(0.4*random.NormFloat64()) }
	c := newChip()
	for q := 1; q <= qubits; q++ {
		c.Qubits[q] = Qubit{T1: around(35e-6), T2: around(9e-6), Flip: [2]float64{around(0.01), around(0.016)}}
		c.Pulses[q] = around(8e-4)
	}
	for _, pair := range garnetPairs {
		c.Pairs[pair] = around(6e-3)
	}
	return c
}

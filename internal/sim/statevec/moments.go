package statevec

import (
	"math/bits"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// Moments sums a tile's weights over the indices that have one or two given bits set.
type moments struct {
	size, outside int // of the tile, and its high places
	total         float64
	pairs         [tileQubits][tileQubits]float64 // by the higher bit, then the lower or the same
}

// fill takes about four additions for each weight, and overwrites them.
func (m *moments) fill(weights []float64) {
	for len(weights) > 1 {
		high := lowest(len(weights) / 2)
		upper := weights[len(weights)/2:]
		weights, m.pairs[high][high] = fold(weights)
		for low := high - 1; low >= 0; low-- {
			upper, m.pairs[high][low] = fold(upper)
		}
	}
	m.total = weights[0]
}

// fold adds the upper half of w to the lower. It returns the lower, and the sum of the upper.
func fold(w []float64) (lower []float64, sum float64) {
	lower, upper := w[:len(w)/2], w[len(w)/2:]
	if len(lower) >= kernel.Step {
		kernel.AddScaled(lower, upper, 1)
		return lower, kernel.Sum(upper)
	}
	for i, x := range upper {
		lower[i] += x
		sum += x
	}
	return lower, sum
}

// of returns the sum for a mask of one place or two.
func (m *moments) of(places int) float64 {
	inside := places & (m.size - 1)
	switch {
	case (places^inside)&^m.outside != 0:
		return 0
	case inside == 0:
		return m.total
	}
	return m.pairs[bits.Len(uint(inside))-1][lowest(inside)]
}

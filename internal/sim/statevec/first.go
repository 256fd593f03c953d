package statevec

import (
	"math"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// A firstLayer is RY rotations of |0…0⟩. That is a product state, so each block
// is a multiple of one vector.
type firstLayer struct {
	low    []float64 // the state of the qubits within a block
	qubits int
	factor [MaxQubits][2]float64
}

func (f *firstLayer) set(angles []float64) {
	f.qubits, f.low[0] = len(angles), 1
	for q, angle := range angles {
		sin, cos := math.Sincos(angle / 2)
		f.factor[q] = [2]float64{cos, sin}
		switch known := 1 << q; {
		case known < kernel.Step:
			for i, a := range f.low[:known] {
				f.low[i], f.low[known+i] = cos*a, sin*a
			}
		case known < len(f.low):
			kernel.Scale(f.low[known:2*known], f.low, sin)
			kernel.Scale(f.low[:known], f.low, cos)
		}
	}
}

// write sets the block that begins at index start.
func (f *firstLayer) write(block []float64, start int) {
	scale := 1.0
	for q := lowest(len(f.low)); q < f.qubits; q++ {
		scale *= f.factor[q][start>>q&1]
	}
	kernel.Scale(block, f.low, scale)
}

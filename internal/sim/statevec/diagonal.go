package statevec

import (
	"math"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// A diagonal is a stage's diagonal gates at given angles.
type diagonal struct {
	stage    *stage
	time     float64 // multiplies the stage's table to give a phase
	factor   [MaxQubits]complex128
	cos, sin []float64 // the phases of the qubits within a block
}

func (g *diagonal) allocate(block int) {
	g.cos, g.sin = kernel.Alloc(block, 2), kernel.Alloc(block, 3)
}

// set prepares the gates of st, or with direction −1 their inverse.
func (g *diagonal) set(st *stage, angles []float64, direction float64) {
	g.stage = st
	if st.table != nil {
		g.time = -direction * angles[st.time]
	}
	if st.phases.qubits == 0 {
		return
	}
	var phases [MaxQubits]float64
	st.phases.values(phases[:], angles)
	g.cos[0], g.sin[0] = 1, 0
	for q := 0; 1<<q < len(g.cos) || st.phases.qubits>>q != 0; q++ {
		sin, cos := math.Sincos(direction * phases[q])
		g.factor[q] = complex(cos, sin)
		switch known := 1 << q; {
		case known < kernel.Step:
			for i := range known {
				z := complex(g.cos[i], g.sin[i]) * g.factor[q]
				g.cos[known+i], g.sin[known+i] = real(z), imag(z)
			}
		case known < len(g.cos):
			re, im := g.cos[known:2*known], g.sin[known:2*known]
			kernel.Scale(re, g.cos, cos)
			kernel.AddScaled(re, g.sin, -sin)
			kernel.Scale(im, g.sin, cos)
			kernel.AddScaled(im, g.cos, sin)
		}
	}
}

// apply multiplies blocks that begin at index start, given as their planes.
func (g *diagonal) apply(s *scratch, start int, blocks ...[2][]float64) {
	st, size := g.stage, len(s.a)
	if st.signs != nil {
		signs := s.signs[:(size+63)/64]
		st.signs.fill(signs, start)
		for _, b := range blocks {
			kernel.Flip(b[0], signs)
			if b[1] != nil {
				kernel.Flip(b[1], signs)
			}
		}
	}
	cos, sin := g.cos, g.sin
	z := complex(1, 0)
	for high := start & st.phases.qubits; high != 0; high &= high - 1 {
		z *= g.factor[lowest(high)]
	}
	switch {
	case st.table != nil:
		cos, sin = s.a, s.b
		kernel.Sincos(cos, sin, st.table[start:], g.time)
		if st.phases.qubits != 0 {
			kernel.Spin(cos, sin, g.cos, g.sin, 1)
		}
	case st.phases.qubits == 0:
		return
	}
	for _, b := range blocks {
		kernel.Spin(b[0], b[1], cos, sin, z)
	}
}

// addSlopes adds a block's share of the derivatives by the gates' angles.
func (g *diagonal) addSlopes(out *sums, s *scratch, start int, psi, lam [2][]float64) {
	// w is half the derivative by the phase of each amplitude.
	st, w := g.stage, s.a
	kernel.Mul(w, lam[1], psi[0])
	kernel.MulAdd(w, lam[0], psi[1], -1)
	if st.table != nil {
		out.total -= 2 * kernel.Dot(w, st.table[start:])
	}
	if !st.phases.trained {
		return
	}
	// Folding w in half sums out its top qubit.
	for len(w) > kernel.Step {
		upper := w[len(w)/2:]
		w = w[:len(w)/2]
		out.phases[lowest(len(w))] += 2 * kernel.Sum(upper)
		kernel.AddScaled(w, upper, 1)
	}
	total := 0.0
	for i, x := range w {
		total += x
		for ; i != 0; i &= i - 1 {
			out.phases[lowest(i)] += 2 * x
		}
	}
	for ; start != 0; start &= start - 1 {
		out.phases[lowest(start)] += 2 * total
	}
}

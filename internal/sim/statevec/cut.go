package statevec

import (
	"math"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// A cut divides the qubits of a layered circuit into a low and a high side.
//
// The CZ gates across the cut give the sign (−1)^(hᵀMl), for a 0/1 matrix M.
// If M = Σ u·vᵀ with r terms modulo 2, that sign is a sum of 2^r products, one
// for each value b of the parities u·h:
//
//	Σ_b [u·h = b] · (−1)^(b·(v·l))
//
// So after reps layers the state is exactly a sum of 2^(r·reps) products of a
// low vector and a high one. Linear and full entanglement have r = 1, and
// circular has r = 2.
type cut struct {
	n, reps, low int // low is the number of qubits on that side
	signs        *signForm
	u, v         []int
}

const (
	leastCutQubits = 9  // a side holds at least a tile's columns or a kernel's round
	mostLowQubits  = 12 // longer rows would push the low vectors out of the cache
	mostRankBits   = 6
)

// newCut returns nil if holding the whole state would be faster.
func newCut(n, reps int, pairs [][2]int) *cut {
	if n < leastCutQubits {
		return nil
	}
	c := &cut{n: n, reps: reps, low: min((n+1)/2, mostLowQubits), signs: newSignForm(n)}
	for _, p := range pairs {
		c.signs.toggle(p[0], p[1])
	}
	c.factor()
	if len(c.u)*reps > mostRankBits || !c.pays() {
		return nil
	}
	return c
}

// factor finds u and v by Gaussian elimination.
func (c *cut) factor() {
	m := make([]int, c.n-c.low)
	for h := range m {
		m[h] = c.signs.below[c.low+h] & (1<<c.low - 1)
	}
	for i := 0; i < len(m) && c.reps > 0; i++ {
		u, v := 0, m[i]
		if v == 0 {
			continue
		}
		for h := range m {
			if m[h]&(v&-v) != 0 {
				u, m[h] = u|1<<h, m[h]^v
			}
		}
		c.u, c.v = append(c.u, u), append(c.v, v)
	}
}

func (c *cut) branches() int { return 1 << len(c.u) }

func (c *cut) rank() int { return 1 << (len(c.u) * c.reps) }

// pays compares the multiply-adds per amplitude of the two methods.
func (c *cut) pays() bool {
	sides := float64(c.n+8) * (math.Ldexp(1, -c.low) + math.Ldexp(1, c.low-c.n))
	return float64(c.rank())*(1+sides) <= float64((c.reps+1)*(c.n+8))
}

// factors returns what a CZ layer multiplies one side by in each branch b.
func (c *cut) factors(high bool) [][]float64 {
	shift := 0
	size := 1 << c.low
	forms := c.v
	if high {
		shift = c.low
		size = 1 << (c.n - c.low)
		forms = c.u
	}
	factors := make([][]float64, c.branches())
	for b := range factors {
		factors[b] = kernel.Alloc(size, 1)
	}
	for x := range size {
		sign, parities := float64(1-2*c.signs.at(x<<shift)), 0
		for j, form := range forms {
			parities |= parity(form&x) << j
		}
		if high {
			factors[parities][x] = sign
			continue
		}
		for b := range factors {
			factors[b][x] = sign * float64(1-2*parity(b&parities))
		}
	}
	return factors
}

// A side is the vectors on one side of a cut, one for each path of branches.
type side struct {
	first, size int // its lowest qubit, and the length of a vector
	factors     [][]float64
	layers      []kernel.Layer
	states      [][]float64 // all the vectors after each layer
}

func newSide(c *cut, high bool) side {
	s := side{factors: c.factors(high), layers: make([]kernel.Layer, c.reps+1)}
	s.size = len(s.factors[0])
	if high {
		s.first = c.low
	}
	for l, paths := 0, 1; l <= c.reps; l, paths = l+1, paths*c.branches() {
		s.states = append(s.states, kernel.Alloc(paths*s.size, 0))
	}
	return s
}

// forward returns the last layer's vectors.
func (s *side) forward(angles []float64, n int) []float64 {
	for l, state := range s.states {
		if l == 0 {
			clear(state)
			state[0] = 1
		} else {
			s.branch(state, s.states[l-1])
		}
		s.layers[l].Set(s.size-1, angles[l*n+s.first:])
		for at, step := 0, s.step(state); at < len(state); at += step {
			s.layers[l].Turn(state[at:], step-1)
		}
	}
	return s.states[len(s.states)-1]
}

// step returns how many numbers of a state to rotate at once: whole vectors,
// and a block's worth if they are short.
func (s *side) step(state []float64) int { return max(s.size, min(len(state), 1<<blockQubits)) }

func (s *side) branch(to, from []float64) {
	for b, factor := range s.factors {
		for at := 0; at < len(from); at += s.size {
			kernel.Mul(to[b*len(from)+at:][:s.size], from[at:], factor)
		}
	}
}

// backward adds the derivatives by the side's angles to grad. It takes half the
// gradient by the last layer's vectors in lam, and overwrites it.
func (s *side) backward(lam, grad []float64, n int) {
	for l := len(s.states) - 1; l >= 0; l-- {
		state, layer := s.states[l], &s.layers[l]
		layer.Invert()
		for at, step := 0, s.step(state); at < len(state); at += step {
			layer.AddSlopes(grad[l*n+s.first:], state[at:], lam[at:], step-1)
			if l > 0 {
				layer.Turn(lam[at:], step-1)
			}
		}
		if l > 0 {
			s.merge(lam, len(s.states[l-1]))
		}
	}
}

// merge is the transpose of branch, in place.
func (s *side) merge(lam []float64, length int) {
	for at := 0; at < length; at += s.size {
		to := lam[at : at+s.size]
		kernel.Mul(to, to, s.factors[0])
		for b := 1; b < len(s.factors); b++ {
			kernel.MulAdd(to, lam[b*length+at:], s.factors[b], 1)
		}
	}
}

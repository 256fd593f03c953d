package chain

import (
	"math"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// The gradient of a log-probability uses another gauge of the same state. Give
// each qubit r hidden bits y, its values at the CZ layers. Then
//
//	ψ(x) = Σ_y Π_q a_q(x_q, y_q) · (−1)^(y_q·y_q+1)
//
// where a_q is the product of the qubit's RY entries along y_q. So a step along
// the chain, either way, is a diagonal and a Walsh–Hadamard transform.

// batchStrings is how many strings go along the chain together.
const batchStrings = 24

// A batch holds one number for each of those strings.
type batch [batchStrings]float64

// A scorer holds the buffers of [State.AddScore].
type scorer struct {
	// trees has 4·dim numbers for each qubit. From index 2^(l+1) on lie the
	// products up to layer l, whose outcome is the top bit; the last of these are a_q.
	trees    []float64
	slopes   []float64
	outcomes []uint64 // for each qubit, a bit for each string
	left     []batch  // for each qubit and y, the sum over the qubits before it
	right    [2][]batch

	weights, scale batch
}

// AddScore adds Σ weights[k]·∇log p(x_k) to grad, where x_k is the k-th packed
// string in xs. The result is finite however unlikely a string is: one that is
// impossible to 300 digits has no derivative, and is left out. Only the first
// call allocates.
func (s *State) AddScore(grad []float64, xs []uint64, weights []float64) {
	if s.scorer == nil {
		s.scorer = &scorer{
			trees: make([]float64, 4*s.dim*s.n), slopes: make([]float64, 2*s.dim),
			outcomes: make([]uint64, 64*bitstring.Words(s.n)), left: make([]batch, s.dim*s.n),
			right: [2][]batch{make([]batch, s.dim), make([]batch, s.dim)},
		}
	}
	s.growTrees()
	c, words := s.scorer, bitstring.Words(s.n)
	for len(weights) > 0 {
		count := copy(c.weights[:], weights)
		clear(c.weights[count:])
		clear(c.outcomes)
		for w := range words {
			tile := (*[64]uint64)(c.outcomes[64*w:])
			for k := range count {
				tile[k] = xs[k*words+w]
			}
			bitstring.Transpose(tile)
		}
		s.scoreBatch(grad)
		xs, weights = xs[count*words:], weights[count:]
	}
}

// scoreBatch sums from the left, then from the right. Each qubit divides by the
// amplitude that its own two sums give, so their scales do not matter.
func (s *State) scoreBatch(grad []float64) {
	c, dim := s.scorer, s.dim
	c.restart(c.left[:dim])
	for q := range s.n - 1 {
		active().carry(c.left[(q+1)*dim:][:dim], c.left[q*dim:][:dim], &c.scale, s.tree(q)[2*dim:], c.outcomes[q])
	}
	right, next := c.right[0], c.right[1]
	c.restart(right)
	for q := s.n - 1; q >= 0; q-- {
		amplitudes := s.tree(q)[2*dim:]
		active().collect(c.slopes, c.left[q*dim:][:dim], right, &c.weights, amplitudes, c.outcomes[q])
		active().carry(next, right, &c.scale, amplitudes, c.outcomes[q])
		s.foldTree(grad, q)
		right, next = next, right
	}
}

// restart sets up the empty sum at an end of the chain.
func (c *scorer) restart(sums []batch) {
	for k := range c.scale {
		c.scale[k] = 1
	}
	for y := range sums {
		sums[y] = c.scale
	}
}

func (s *State) tree(q int) []float64 { return s.scorer.trees[4*s.dim*q:][:4*s.dim] }

// turn returns the gate of qubit q in layer l.
func (s *State) turn(q, l int) turn { return s.turns[(q+l)*(s.reps+1)+l] }

func (s *State) growTrees() {
	for q := range s.n {
		tree, g := s.tree(q), s.turn(q, 0)
		tree[2], tree[3] = g.c, g.s
		for l, half := 1, 1; l <= s.reps; l, half = l+1, 2*half {
			g = s.turn(q, l)
			for i := range half {
				zero, one := tree[2*half+i], tree[3*half+i]
				tree[4*half+i], tree[5*half+i] = g.c*zero, -g.s*one
				tree[6*half+i], tree[7*half+i] = g.s*zero, g.c*one
			}
		}
	}
}

// foldTree takes the slopes by qubit q's amplitudes to its angles, and clears them.
// The half in RY's derivative cancels the two in log ψ².
func (s *State) foldTree(grad []float64, q int) {
	tree, slopes := s.tree(q), s.scorer.slopes
	for l, size := s.reps, s.dim; l >= 0; l, size = l-1, size/2 {
		g, sum := s.turn(q, l), 0.0
		for i := range size {
			zero, one := slopes[i], slopes[size+i]
			sum += one*tree[2*size+i] - zero*tree[3*size+i]
			slopes[size+i] = 0
			if 2*i < size {
				slopes[i] = g.c*zero + g.s*one
			} else {
				slopes[i] = g.c*one - g.s*zero
			}
		}
		grad[l*s.n+q] += sum
	}
	slopes[0] = 0
}

const (
	negligible  = 1e-300 // the square of a scaled amplitude that counts as zero
	rootMagic64 = 0x5fe6eb50c7b537a9
)

// carryGo takes sums over one qubit. It applies scale, and replaces it with a
// factor that brings the new sums back to about unit size.
func carryGo(dst, src []batch, scale *batch, amplitudes []float64, outcomes uint64) {
	var size batch
	for y := range dst {
		a, out := [2]float64{amplitudes[y], amplitudes[len(dst)+y]}, &dst[y]
		for k, sum := range &src[y] {
			b := a[outcomes>>k&1] * scale[k] * sum
			out[k], size[k] = b, size[k]+b*b
		}
	}
	for k := range size {
		scale[k] = math.Float64frombits(rootMagic64 - math.Float64bits(size[k])>>1)
	}
	for half := 1; half < len(dst); half *= 2 {
		for y := 0; y < len(dst); y = (y + half + 1) &^ half {
			zero, one := &dst[y], &dst[y+half]
			for k := range zero {
				zero[k], one[k] = zero[k]+one[k], zero[k]-one[k]
			}
		}
	}
}

// collectGo adds to slopes the weighted derivatives of log ψ by one qubit's amplitudes.
func collectGo(slopes []float64, left, right []batch, weights *batch, amplitudes []float64, outcomes uint64) {
	for k, weight := range weights {
		first, psi := int(outcomes>>k&1)*len(left), 0.0
		for y := range left {
			psi += amplitudes[first+y] * (left[y][k] * right[y][k])
		}
		if psi*psi > negligible {
			share := weight / psi
			for y := range left {
				slopes[first+y] += share * (left[y][k] * right[y][k])
			}
		}
	}
}

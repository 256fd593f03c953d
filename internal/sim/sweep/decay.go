package sweep

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// What befalls a shot at a site of decay. A qubit that relaxes is in effect
// measured, and then set to 0.
const (
	dephased uint8 = iota
	relaxedFrom0
	relaxedFrom1
)

var decayOperators = [...][]complex128{
	dephased:     {1, 0, 0, -1},
	relaxedFrom0: {1, 0, 0, 0},
	relaxedFrom1: {0, 1, 0, 0},
}

// drawDecay does not know the state, so it leaves relaxedFrom1 to observe.
func (s *site) drawDecay(r *rand.PCG) uint8 {
	if uniform(r)*s.decay.chance() < s.decay.Dephase {
		return dephased
	}
	return relaxedFrom0
}

// observe draws the value that each relaxing shot's qubit falls from.
func (s *site) observe(state []complex128, hit []shot, r *rand.PCG) {
	chance := 0.0
	mask := 1 << s.a
	for k := range len(state) / 2 {
		i := spread(k, mask)
		one := s.owed[2]*state[i] + s.owed[3]*state[i|mask]
		chance += real(one)*real(one) + imag(one)*imag(one)
	}
	for i := range hit {
		if hit[i].pauli != dephased && uniform(r) < chance {
			hit[i].pauli = relaxedFrom1
		}
	}
}

// applyDecay acts on a state to which the site's gates are still owed.
func (s *site) applyDecay(state []complex128, kind uint8) {
	u := s.owed
	undo := []complex128{cmplx.Conj(u[0]), cmplx.Conj(u[2]), cmplx.Conj(u[1]), cmplx.Conj(u[3])}
	var matrix [16]complex128
	copy(matrix[:], Product(undo, Product(decayOperators[kind], u)))
	w0, w1 := rotate(state, s.a, &matrix)
	scale := complex(1/math.Sqrt(w0+w1), 0)
	for i := range state {
		state[i] *= scale
	}
}

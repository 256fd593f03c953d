package chain

import "math"

// Prob returns the probability of the packed string x. It underflows to zero
// on a long chain, where [State.LogProb] does not.
func (s *State) Prob(x []uint64) float64 { return math.Ldexp(s.follow(x)) }

// LogProb returns the natural logarithm of the probability of the packed string x.
func (s *State) LogProb(x []uint64) float64 {
	frac, exp := s.follow(x)
	return math.Log(frac) + float64(exp)*math.Ln2
}

// follow returns the probability of x as frac·2^exp.
func (s *State) follow(x []uint64) (frac float64, exp int) {
	copy(s.window, s.start)
	for q := range s.n {
		advance(s.register, s.window, s.step(q+s.reps))
		frac = project(s.window, s.register, bit(x, q))
		if frac < 0x1p-20 {
			_, e := math.Frexp(frac)
			scale(s.window, math.Ldexp(1, -e/2))
			frac, exp = math.Ldexp(frac, -e/2*2), exp+e/2*2
		}
	}
	return frac, exp
}

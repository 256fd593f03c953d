package mpstate

import "math"

// Prob returns the probability of the packed string x. It underflows to zero
// on a long chain, where [State.LogProb] does not.
func (s *State) Prob(x []uint64) float64 { return math.Ldexp(s.follow(x)) }

// LogProb returns the natural logarithm of the probability of the packed string x.
func (s *State) LogProb(x []uint64) float64 {
	frac, exp := s.follow(x)
	return math.Log(frac) + float64(exp)*math.Ln2
}

// follow fills the trail with the unit windows along x, and returns the
// probability of x as frac·2^exp.
func (s *State) follow(x []uint64) (frac float64, exp int) {
	window := s.trail[:s.dim]
	clear(window)
	window[0], frac = 1, 1
	for t := range s.norms {
		advance(s.register, window, s.step(t))
		window = s.trail[(t+1)*s.dim:][:s.dim]
		p := project(window, s.register, bit(x, t-s.reps))
		if p == 0 {
			return 0, 0
		}
		s.norms[t] = 1 / math.Sqrt(p)
		for i := range window {
			window[i] *= s.norms[t]
		}
		f, e := math.Frexp(frac * p)
		frac, exp = f, exp+e
	}
	return frac, exp
}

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

// AddScore adds Σ weights[k]·∇log p(x_k) to grad, where x_k is the k-th packed
// string in xs. A string that the state cannot give adds nothing.
func (s *State) AddScore(grad []float64, xs []uint64, weights []float64) {
	words := Words(s.n)
	for k, w := range weights {
		s.addScore(grad, xs[k*words:(k+1)*words], w)
	}
}

// addScore sweeps back along x with a dual window, scaled so that its product
// with the trail's window is always the weight.
func (s *State) addScore(grad []float64, x []uint64, weight float64) {
	if frac, _ := s.follow(x); frac == 0 {
		return
	}
	var slopes [MaxReps + 1]float64
	for i, w := range s.trail[len(s.norms)*s.dim:] {
		s.dual[i] = weight * w
	}
	for t := len(s.norms) - 1; t >= 0; t-- {
		outcome := bit(x, t-s.reps)
		for i := s.dim - 1; i >= 0; i-- {
			d := s.dual[i] * s.norms[t]
			s.dual[2*i+outcome], s.dual[2*i+1-outcome] = d, 0
		}
		advance(s.register, s.trail[t*s.dim:][:s.dim], s.step(t))
		retreat(s.register, s.dual, s.step(t), slopes[:])
		for l := range s.reps + 1 {
			if p := s.param(t, l); p >= 0 {
				grad[p] += slopes[l]
			}
		}
	}
}

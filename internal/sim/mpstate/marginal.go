package mpstate

// Marginals sets dst[q] to the chance that qubit q is 1.
func (s *State) Marginals(dst []float64) {
	if s.reps <= 1 {
		s.shallowMarginals(dst)
		return
	}
	// Only the r steps before a qubit's own bear on it: sum over their outcomes.
	path := s.trail[:(s.reps+1)*s.dim]
	for q := range dst[:s.n] {
		clear(path[:s.dim])
		path[0] = 1
		dst[q] = s.chanceOfOne(path, max(q-s.reps, 0), q+s.reps)
	}
}

// chanceOfOne returns the chance that step last measures 1, given the window
// at the start of path before step t.
func (s *State) chanceOfOne(path []float64, t, last int) (p float64) {
	var next [1 << MaxReps]float64
	for outcome := range 2 {
		advance(s.register, path[:s.dim], s.step(t))
		if t == last {
			return project(next[:s.dim], s.register, 1)
		}
		if project(next[:s.dim], s.register, outcome) > 0 {
			p += s.chanceOfOne(next[:], t+1, last)
		}
	}
	return p
}

// shallowMarginals uses the closed form for at most one CZ layer. Each
// neighbour that is 1 reverses the qubit's first rotation.
func (s *State) shallowMarginals(dst []float64) {
	if s.reps == 0 {
		for q, g := range s.turns {
			dst[q] = g.s * g.s
		}
		return
	}
	left := turn{c: 1}
	for q := range s.n {
		first, last, right := s.turns[2*q], s.turns[2*q+3], s.turns[2*q+2]
		l0, l1, r0, r1 := left.c*left.c, left.s*left.s, right.c*right.c, right.s*right.s
		even, odd := last.s*first.c+last.c*first.s, last.s*first.c-last.c*first.s
		dst[q] = (l0*r0+l1*r1)*even*even + (l0*r1+l1*r0)*odd*odd
		left = first
	}
}

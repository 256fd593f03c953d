package chain

// Marginals sets dst[q] to the chance that qubit q is 1.
func (s *State) Marginals(dst []float64) {
	if s.reps <= 1 {
		s.shallowMarginals(dst)
		return
	}
	step := stepper{transfer: transferOf(s.reps), monomials: s.monomials}
	step.reset(table{s.density[0], 1})
	for t := range s.n + s.reps {
		src := table{s.density[t&1], 1}
		fillMonomials(s.monomials, s.step(t))
		if t >= s.reps {
			dst[t-s.reps] = min(max(step.chanceOfOne(s.monomials, src), 0), 1)
		}
		step.forward(table{s.density[1-t&1], 1}, src, src, 1)
	}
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
		first := s.turns[2*q]
		last := s.turns[2*q+3]
		right := s.turns[2*q+2]
		l0, l1 := left.c*left.c, left.s*left.s
		r0, r1 := right.c*right.c, right.s*right.s
		even, odd := last.s*first.c+last.c*first.s, last.s*first.c-last.c*first.s
		dst[q] = (l0*r0+l1*r1)*even*even + (l0*r1+l1*r0)*odd*odd
		left = first
	}
}

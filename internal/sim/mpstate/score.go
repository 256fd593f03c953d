package mpstate

import "math"

// negligible is the relative amplitude below which an outcome counts as impossible.
const negligible = 1e-150

// AddScore adds Σ weights[k]·∇log p(x_k) to grad, where x_k is the k-th packed
// string in xs. It stays finite for a string that the state cannot give, by
// leaving out what has no derivative.
func (s *State) AddScore(grad []float64, xs []uint64, weights []float64) {
	if s.reps == 0 {
		s.addProductScore(grad, xs, weights)
		return
	}
	words := Words(s.n)
	for k, w := range weights {
		if x := xs[k*words : (k+1)*words]; s.reps == 1 {
			s.addShallowScore(grad, x, w)
		} else {
			s.addScore(grad, x, w)
		}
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
			if p := s.param(t, l); p >= 0 && math.Abs(slopes[l]) < 1/negligible {
				grad[p] += slopes[l]
			}
		}
	}
}

func (s *State) addProductScore(grad []float64, xs []uint64, weights []float64) {
	words := Words(s.n)
	for q, g := range s.turns {
		var weight [2]float64
		for k, w := range weights {
			weight[xs[k*words+q>>6]>>(q&63)&1] += w
		}
		grad[q] -= weight[0] * g.s / g.c // no float64 has a cosine of 0
		if math.Abs(g.s) > negligible {
			grad[q] += weight[1] * g.c / g.s
		}
	}
}

// addShallowScore writes the amplitude as a sum over the bits y between the two
// layers: ψ = Σ Π ⟨x_q|RY|y_q⟩⟨y_q|RY|0⟩(−1)^(y_q·y_q+1). It sums from the left,
// then from the right. Each qubit divides by its own ψ, so scales do not matter.
func (s *State) addShallowScore(grad []float64, x []uint64, weight float64) {
	n := s.n
	l0, l1 := 1.0, 1.0
	for q := range n {
		first, last := s.turns[2*q], s.turns[2*q+3]
		rows, outcome := [4]float64{last.c, -last.s, last.s, last.c}, x[q>>6]>>(q&63)&1*2
		s.trail[2*q], s.trail[2*q+1] = l0, l1
		l0, l1 = throughCZ(first.c*rows[outcome]*l0, first.s*rows[outcome+1]*l1)
	}
	r0, r1 := 1.0, 1.0
	for q := n - 1; q >= 0; q-- {
		first, last := s.turns[2*q], s.turns[2*q+3]
		rows, outcome := [4]float64{last.c, -last.s, last.s, last.c}, x[q>>6]>>(q&63)&1*2
		g0, g1, l0, l1 := rows[outcome], rows[outcome+1], s.trail[2*q], s.trail[2*q+1]
		e0, e1 := l0*r0, l1*r1
		a0, a1 := first.c*g0, first.s*g1
		if psi := a0*e0 + a1*e1; math.Abs(psi) > negligible {
			w := weight / psi
			grad[q] += w * (first.c*g1*e1 - first.s*g0*e0)
			grad[n+q] += w * (first.c*g1*e0 - first.s*g0*e1)
		}
		r0, r1 = throughCZ(a0*r0, a1*r1)
	}
}

// throughCZ sums over one y for each value of the next, keeping the result in range.
func throughCZ(a, b float64) (float64, float64) {
	if size := a*a + b*b; size < 1e-40 && size > 0 {
		size = 1 / math.Sqrt(size)
		a, b = a*size, b*size
	}
	return a + b, a - b
}

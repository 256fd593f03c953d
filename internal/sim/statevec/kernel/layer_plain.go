package kernel

// The plain twins of the rotation kernels. Each loop visits the subsets of the
// mask free in increasing order.

func butterfly(a, b, tan float64) (float64, float64) { return a - tan*b, b + tan*a }

func (g *group) turn(v []float64, free int) {
	switch g.kind {
	case 1:
		g.turn1(v, free)
	case 2:
		g.turn2(v, free)
	default:
		g.turn3(v, free)
	}
}

func (g *group) turn1(v []float64, free int) {
	s, t, scale := g.stride[0], g.coef[0], g.coef[3]
	for i := 0; ; {
		v[i], v[i+s] = butterfly(scale*v[i], scale*v[i+s], t)
		i = (i - free) & free
		if i == 0 {
			return
		}
	}
}

func (g *group) turn2(v []float64, free int) {
	s0, s1, t0, t1, scale := g.stride[0], g.stride[1], g.coef[0], g.coef[1], g.coef[3]
	for i := 0; ; {
		a, b := butterfly(scale*v[i], scale*v[i+s0], t0)
		c, d := butterfly(scale*v[i+s1], scale*v[i+s1+s0], t0)
		v[i], v[i+s1] = butterfly(a, c, t1)
		v[i+s0], v[i+s1+s0] = butterfly(b, d, t1)
		i = (i - free) & free
		if i == 0 {
			return
		}
	}
}

func (g *group) turn3(v []float64, free int) {
	s0, s1, s2 := g.stride[0], g.stride[1], g.stride[2]
	t0, t1, t2, scale := g.coef[0], g.coef[1], g.coef[2], g.coef[3]
	for i := 0; ; {
		j := i + s2
		a, b, c, d := v[i], v[i+s0], v[i+s1], v[i+s1+s0]
		w, x, y, z := v[j], v[j+s0], v[j+s1], v[j+s1+s0]
		if scale != 1 {
			a, b, c, d, w, x, y, z = scale*a, scale*b, scale*c, scale*d, scale*w, scale*x, scale*y, scale*z
		}
		a, b = butterfly(a, b, t0)
		c, d = butterfly(c, d, t0)
		w, x = butterfly(w, x, t0)
		y, z = butterfly(y, z, t0)
		a, c = butterfly(a, c, t1)
		b, d = butterfly(b, d, t1)
		w, y = butterfly(w, y, t1)
		x, z = butterfly(x, z, t1)
		v[i], v[j] = butterfly(a, w, t2)
		v[i+s0], v[j+s0] = butterfly(b, x, t2)
		v[i+s1], v[j+s1] = butterfly(c, y, t2)
		v[i+s1+s0], v[j+s1+s0] = butterfly(d, z, t2)
		i = (i - free) & free
		if i == 0 {
			return
		}
	}
}

func (g *group) slope(psi, lam []float64, free int) (s0, s1, s2 float64) {
	switch g.kind {
	case 1:
		return slope1(psi, lam, free, g.stride[0]), 0, 0
	case 2:
		return slope1(psi, lam, free|g.stride[1], g.stride[0]), slope1(psi, lam, free|g.stride[0], g.stride[1]), 0
	}
	return g.slope3(psi, lam, free)
}

func slope1(psi, lam []float64, free, stride int) (sum float64) {
	lam = lam[:len(psi)]
	for i := 0; ; {
		sum += lam[i+stride]*psi[i] - lam[i]*psi[i+stride]
		i = (i - free) & free
		if i == 0 {
			return sum
		}
	}
}

func (g *group) slope3(psi, lam []float64, free int) (sum0, sum1, sum2 float64) {
	s0, s1, s2 := g.stride[0], g.stride[1], g.stride[2]
	lam = lam[:len(psi)]
	for i := 0; ; {
		j := i + s2
		a, b, c, d := psi[i], psi[i+s0], psi[i+s1], psi[i+s1+s0]
		w, x, y, z := psi[j], psi[j+s0], psi[j+s1], psi[j+s1+s0]
		l0, l1, l2, l3 := lam[i], lam[i+s0], lam[i+s1], lam[i+s1+s0]
		sum0 += l1*a - l0*b + (l3*c - l2*d)
		sum1 += l2*a - l0*c + (l3*b - l1*d)
		sum2 -= l0*w + l1*x + (l2*y + l3*z)
		l0, l1, l2, l3 = lam[j], lam[j+s0], lam[j+s1], lam[j+s1+s0]
		sum0 += l1*w - l0*x + (l3*y - l2*z)
		sum1 += l2*w - l0*y + (l3*x - l1*z)
		sum2 += l0*a + l1*b + (l2*c + l3*d)
		i = (i - free) & free
		if i == 0 {
			return sum0, sum1, sum2
		}
	}
}

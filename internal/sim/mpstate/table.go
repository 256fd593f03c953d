package mpstate

// A table holds unnormalised density matrices side by side: one column each,
// one row for each component. A dual table holds the derivatives of a value by those.
type table struct {
	data   []float64
	stride int
}

// from returns the table that starts at the given column.
func (t table) from(column int) table { return table{t.data[column:], t.stride} }

// row returns the first columns of one component.
func (t table) row(component, width int) []float64 { return t.data[component*t.stride:][:width] }

// A stepper is one step at its current angles.
type stepper struct {
	*transfer
	monomials []float64
	slopes    []float64 // the derivatives by the monomials, added up
}

// chunk is how many columns a general step takes at a time, to stay in cache.
const chunk = 128

// forward sets each column of dst to the step's outcome 0 applied to that
// column of zero, plus its outcome 1 applied to that column of one.
func (s stepper) forward(dst, zero, one table, width int) {
	if s.reps == 1 {
		forwardShallow(dst, zero, one, width, s.monomials)
		return
	}
	for at := 0; at < width; at += chunk {
		w := min(chunk, width-at)
		for c := range s.components {
			clear(dst.from(at).row(c, w))
		}
		forwardPaths(dst.from(at), zero.from(at), one.from(at), w, s.paths, s.monomials)
	}
}

// backward sets dst to the dual of src, whose columns go by outcome 0 to where
// the dual is zero and by outcome 1 to where it is one. It adds to the slopes.
func (s stepper) backward(dst, zero, one, src table, width int) {
	if s.reps == 1 {
		backwardShallow(dst, zero, one, src, width, s.monomials, s.slopes)
		return
	}
	for at := 0; at < width; at += chunk {
		w := min(chunk, width-at)
		for c := range s.components {
			clear(dst.from(at).row(c, w))
		}
		backwardPaths(dst.from(at), zero.from(at), one.from(at), src.from(at), w, s.paths, s.monomials, s.slopes)
	}
}

func forwardPathsGo(dst, zero, one table, width int, paths []path, monomials []float64) {
	for i := range paths {
		p := &paths[i]
		w0, w1 := p.weight[0]*monomials[p.monomial], p.weight[1]*monomials[p.monomial]
		out, a, b := dst.row(int(p.out), width), zero.row(int(p.in), width), one.row(int(p.in), width)
		for k := range out {
			out[k] += w0*a[k] + w1*b[k]
		}
	}
}

func backwardPathsGo(dst, zero, one, src table, width int, paths []path, monomials, slopes []float64) {
	for i := range paths {
		p := &paths[i]
		m, w0, w1, slope := monomials[p.monomial], p.weight[0], p.weight[1], 0.0
		in, f := dst.row(int(p.in), width), src.row(int(p.in), width)
		a, b := zero.row(int(p.out), width), one.row(int(p.out), width)
		for k := range in {
			v := w0*a[k] + w1*b[k]
			in[k] += m * v
			slope += v * f[k]
		}
		slopes[p.monomial] += slope
	}
}

// The monomials with one CZ layer: z and x are the cosine and sine of the first
// layer's angle, C and S those of the second's. The components are I, Z and X.
const (
	monoZ = 1 + iota
	monoX
	monoC
	monoCZ
	monoCX
	monoS
	monoSZ
)

// forwardShallowGo is the eight paths of one CZ layer, written out.
func forwardShallowGo(dst, zero, one table, width int, m []float64) {
	outI, outZ, outX := dst.row(0, width), dst.row(1, width), dst.row(2, width)
	aI, aZ, aX := zero.row(0, width), zero.row(1, width), zero.row(2, width)
	bI, bZ, bX := one.row(0, width), one.row(1, width), one.row(2, width)
	_ = m[monoSZ]
	for k := range outI {
		sumI, sumZ := aI[k]+bI[k], aZ[k]+bZ[k]
		difI, difZ, difX := aI[k]-bI[k], aZ[k]-bZ[k], aX[k]-bX[k]
		outI[k] = (sumI + m[monoC]*difZ - m[monoSZ]*difX) / 2
		outZ[k] = (m[monoZ]*sumI + m[monoCZ]*difZ - m[monoS]*difX) / 2
		outX[k] = (m[monoX]*sumZ + m[monoCX]*difI) / 2
	}
}

func backwardShallowGo(dst, zero, one, src table, width int, m, slopes []float64) {
	inI, inZ, inX := dst.row(0, width), dst.row(1, width), dst.row(2, width)
	aI, aZ, aX := zero.row(0, width), zero.row(1, width), zero.row(2, width)
	bI, bZ, bX := one.row(0, width), one.row(1, width), one.row(2, width)
	fI, fZ, fX := src.row(0, width), src.row(1, width), src.row(2, width)
	_, _ = m[monoSZ], slopes[monoSZ]
	for k := range inI {
		sumI, sumZ, sumX := (aI[k]+bI[k])/2, (aZ[k]+bZ[k])/2, (aX[k]+bX[k])/2
		difI, difZ, difX := (aI[k]-bI[k])/2, (aZ[k]-bZ[k])/2, (aX[k]-bX[k])/2
		inI[k] = sumI + m[monoZ]*sumZ + m[monoCX]*difX
		inZ[k] = m[monoX]*sumX + m[monoC]*difI + m[monoCZ]*difZ
		inX[k] = -m[monoSZ]*difI - m[monoS]*difZ
		slopes[monoZ] += sumZ * fI[k]
		slopes[monoX] += sumX * fZ[k]
		slopes[monoC] += difI * fZ[k]
		slopes[monoCZ] += difZ * fZ[k]
		slopes[monoCX] += difX * fI[k]
		slopes[monoS] -= difZ * fX[k]
		slopes[monoSZ] -= difI * fX[k]
	}
}

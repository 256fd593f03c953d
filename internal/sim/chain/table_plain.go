package chain

// plainColumns is how many columns the plain kernels for any depth take at a time.
const plainColumns = 64

func forwardPathsGo(dst, zero, one table, width int, paths []path, monomials []float64) {
	var row [plainColumns]float64
	sums := row[:width]
	for i := range paths {
		p := &paths[i]
		w0, w1 := p.weight[0]*monomials[p.monomial], p.weight[1]*monomials[p.monomial]
		a, b := zero.row(int(p.in), width), one.row(int(p.in), width)
		for k := range sums {
			sums[k] += w0*a[k] + w1*b[k]
		}
		if p.last != 0 {
			copy(dst.row(int(p.out), width), sums)
			clear(sums)
		}
	}
}

func backwardPathsGo(dst, zero, one, src table, width int, paths []path, monomials, slopes []float64) {
	var row [plainColumns]float64
	sums := row[:width]
	for i := range paths {
		p := &paths[i]
		m, w0, w1, slope := monomials[p.monomial], p.weight[0], p.weight[1], 0.0
		a, b, f := zero.row(int(p.out), width), one.row(int(p.out), width), src.row(int(p.in), width)
		for k := range sums {
			v := w0*a[k] + w1*b[k]
			sums[k] += m * v
			slope += v * f[k]
		}
		slopes[p.monomial] += slope
		if p.last != 0 {
			copy(dst.row(int(p.in), width), sums)
			clear(sums)
		}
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

package kernel

// The plain twins of the product kernels. Rank 2, which one layer of CZ gates
// gives, has fused loops; other ranks go through a buffer of amplitudes. They call
// no other kernel, since that would move the buffer to the heap.

const bufferCols = 128

// low returns n numbers of Low's row k, from column c.
func (p *Product) low(k, c, n int) []float64 { return p.Low[k*p.Cols+c:][:n] }

// amplitudes writes ψ's row r to dst, from column c.
func (p *Product) amplitudes(dst []float64, r, c int) {
	n, high := len(dst), p.High[r:]
	if p.Rank < 4 {
		last := p.Rank - 1
		l0, l1, h1 := p.low(0, c, n), p.low(last, c, n), float64(last)*high[last*p.Rows]
		for i := range dst {
			dst[i] = high[0]*l0[i] + h1*l1[i]
		}
		return
	}
	clear(dst)
	for k := 0; k < p.Rank; k += 4 {
		h0, h1, h2, h3 := high[k*p.Rows], high[(k+1)*p.Rows], high[(k+2)*p.Rows], high[(k+3)*p.Rows]
		l0, l1, l2, l3 := p.low(k, c, n), p.low(k+1, c, n), p.low(k+2, c, n), p.low(k+3, c, n)
		for i := range dst {
			dst[i] += h0*l0[i] + h1*l1[i] + (h2*l2[i] + h3*l3[i])
		}
	}
}

func (p *Product) expect(table []float64, first, count int) (sum float64) {
	if p.Rank == 2 {
		for r := 0; r < count; r += 2 {
			sum += p.expectRank2(table[r*p.Cols:], first+r)
		}
		return sum
	}
	var buffer [bufferCols]float64
	for r := range count {
		for c := 0; c < p.Cols; c += bufferCols {
			psi := buffer[:min(bufferCols, p.Cols-c)]
			p.amplitudes(psi, first+r, c)
			t := table[r*p.Cols+c:][:len(psi)]
			var even, odd float64
			for i := 1; i < len(psi); i += 2 {
				even += t[i-1] * psi[i-1] * psi[i-1]
				odd += t[i] * psi[i] * psi[i]
			}
			sum += even + odd
		}
	}
	return sum
}

// expectRank2 covers rows r and r+1.
func (p *Product) expectRank2(table []float64, r int) float64 {
	n := p.Cols
	g0, g1, h0, h1 := p.High[r], p.High[p.Rows+r], p.High[r+1], p.High[p.Rows+r+1]
	l0, l1, s, t := p.low(0, 0, n), p.low(1, 0, n), table[:n], table[n:][:n]
	var upper, lower float64
	for i := range l0 {
		a, b := g0*l0[i]+g1*l1[i], h0*l0[i]+h1*l1[i]
		upper += s[i] * a * a
		lower += t[i] * b * b
	}
	return upper + lower
}

func (p *Product) pullRank2(table []float64, r int, dLow, dHigh []float64) {
	n := len(table)
	h0, h1 := p.High[r], p.High[p.Rows+r]
	l0, l1, d0, d1 := p.low(0, 0, n), p.low(1, 0, n), dLow[:n], dLow[n:][:n]
	var s0, s1 float64
	for i, t := range table {
		a, b := l0[i], l1[i]
		lam := t * (h0*a + h1*b)
		s0, s1 = s0+lam*a, s1+lam*b
		d0[i] += lam * h0
		d1[i] += lam * h1
	}
	dHigh[r], dHigh[p.Rows+r] = s0, s1
}

func (p *Product) pullRow(table []float64, r int, dLow, dHigh []float64) {
	for k := range p.Rank {
		dHigh[k*p.Rows+r] = 0
	}
	var buffer [bufferCols]float64
	for c := 0; c < p.Cols; c += bufferCols {
		lam := buffer[:min(bufferCols, p.Cols-c)]
		n := len(lam)
		p.amplitudes(lam, r, c)
		for i, t := range table[c:][:n] {
			lam[i] *= t
		}
		if p.Rank == 1 {
			for i, x := range lam {
				dHigh[r] += x * p.Low[c+i]
				dLow[c+i] += x * p.High[r]
			}
			continue
		}
		for k := 0; k < p.Rank; k += 2 {
			s0, s1 := pullPair(lam, p.Low[k*p.Cols+c:], dLow[k*p.Cols+c:], p.Cols, p.High[k*p.Rows+r], p.High[(k+1)*p.Rows+r])
			dHigh[k*p.Rows+r] += s0
			dHigh[(k+1)*p.Rows+r] += s1
		}
	}
}

// pullPair handles two rows of low and dLow, cols apart.
func pullPair(lam, low, dLow []float64, cols int, h0, h1 float64) (s0, s1 float64) {
	n := len(lam)
	l0, l1, d0, d1 := low[:n], low[cols:][:n], dLow[:n], dLow[cols:][:n]
	for i, x := range lam {
		s0, s1 = s0+x*l0[i], s1+x*l1[i]
		d0[i] += x * h0
		d1[i] += x * h1
	}
	return s0, s1
}

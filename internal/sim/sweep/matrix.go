package sweep

// Product returns x·y, for square matrices of size 2 or 4.
func Product(x, y []complex128) []complex128 {
	n := 2
	if len(x) == 16 {
		n = 4
	}
	out := make([]complex128, n*n)
	for i := range n {
		for j := range n {
			for k := range n {
				out[i*n+j] += x[i*n+k] * y[k*n+j]
			}
		}
	}
	return out
}

// Tensor returns the matrix of a on a gate's qubit A and b on its qubit B.
func Tensor(a, b []complex128) []complex128 {
	out := make([]complex128, 16)
	for i := range 4 {
		for j := range 4 {
			out[i*4+j] = a[i&1*2+j&1] * b[i>>1*2+j>>1]
		}
	}
	return out
}

// commutesWithZ reports whether a gate commutes with Z on its first (side 0) or
// second qubit. The noise of a one-qubit gate does not.
func (g Gate) commutesWithZ(side int) bool {
	if g.B < 0 {
		return g.Noise == 0 && g.Matrix[1] == 0 && g.Matrix[2] == 0
	}
	for i, v := range g.Matrix {
		if v != 0 && (i/4^i%4)>>side&1 != 0 {
			return false
		}
	}
	return true
}

// spread inserts a 0 into i at the place of the single bit in mask.
func spread(i, mask int) int { return i + i&-mask }

func apply2(s []complex128, a, b int, m *[16]complex128) {
	ma, mb := 1<<a, 1<<b
	lo, hi := min(ma, mb), max(ma, mb)
	for k := range len(s) / 4 {
		i := spread(spread(k, lo), hi)
		v0, v1, v2, v3 := s[i], s[i|ma], s[i|mb], s[i|ma|mb]
		s[i] = m[0]*v0 + m[1]*v1 + m[2]*v2 + m[3]*v3
		s[i|ma] = m[4]*v0 + m[5]*v1 + m[6]*v2 + m[7]*v3
		s[i|mb] = m[8]*v0 + m[9]*v1 + m[10]*v2 + m[11]*v3
		s[i|ma|mb] = m[12]*v0 + m[13]*v1 + m[14]*v2 + m[15]*v3
	}
}

// rotate applies a 2×2 matrix and returns the weights of the qubit's two values.
func rotate(s []complex128, a int, m *[16]complex128) (w0, w1 float64) {
	mask := 1 << a
	for k := range len(s) / 2 {
		i := spread(k, mask)
		v0, v1 := m[0]*s[i]+m[1]*s[i|mask], m[2]*s[i]+m[3]*s[i|mask]
		s[i], s[i|mask] = v0, v1
		w0 += real(v0)*real(v0) + imag(v0)*imag(v0)
		w1 += real(v1)*real(v1) + imag(v1)*imag(v1)
	}
	return w0, w1
}

// project writes the half of s where position a has a value, times scale, to
// the start of dst, which may be s.
func project(dst, s []complex128, a, value int, scale float64) []complex128 {
	dst = dst[:len(s)/2]
	for k := range dst {
		v := s[spread(k, 1<<a)|value<<a]
		dst[k] = complex(real(v)*scale, imag(v)*scale)
	}
	return dst
}

// applyPauli applies X if bit 0 of code is set, and Z if bit 1 is.
func applyPauli(s []complex128, a int, code uint8) {
	if code&3 == 0 {
		return
	}
	mask := 1 << a
	for k := range len(s) / 2 {
		i := spread(k, mask)
		if code&2 != 0 {
			s[i|mask] = -s[i|mask]
		}
		if code&1 != 0 {
			s[i], s[i|mask] = s[i|mask], s[i]
		}
	}
}

// widen adds qubits at 0 until s has the given number. Its capacity must allow it.
func widen(s []complex128, live int) []complex128 {
	n := len(s)
	s = s[:1<<live]
	for i := n; i < len(s); i++ {
		s[i] = 0
	}
	return s
}

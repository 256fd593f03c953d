package mps

import (
	"math/cmplx"
	"slices"

	"github.com/slackfree/slackfree/internal/sim/gates"
)

// A matrix is stored row by row. The methods that set one reuse its memory, which
// their arguments must not share.
type matrix struct {
	rows, cols int
	data       []complex128
}

// resized returns n elements of any values, in s if that has room.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (m *matrix) resize(rows, cols int) { *m = matrix{rows, cols, resized(m.data, rows*cols)} }

func (m matrix) row(i int) []complex128 { return m.data[i*m.cols:][:m.cols] }

// stacked returns a site as (left bond, value) × right bond, and unstacked turns that back.
func (m matrix) stacked() matrix { return matrix{2 * m.rows, m.cols / 2, m.data} }

func (m matrix) unstacked() matrix { return matrix{m.rows / 2, 2 * m.cols, m.data} }

func (m *matrix) set(from matrix) {
	m.resize(from.rows, from.cols)
	copy(m.data, from.data)
}

func (m *matrix) setTransposed(from matrix) {
	m.resize(from.cols, from.rows)
	for i := range from.rows {
		for j, x := range from.row(i) {
			m.data[j*m.cols+i] = x
		}
	}
}

func (m *matrix) setProduct(a, b matrix) {
	m.resize(a.rows, b.cols)
	multiply(*m, a, b)
}

func (m matrix) conjugate() {
	for i, x := range m.data {
		m.data[i] = cmplx.Conj(x)
	}
}

func (m matrix) scale(factor float64) { scale(m.data, m.data, factor) }

func scale(dst, from []complex128, factor float64) {
	dst = dst[:len(from)]
	for i, x := range from {
		dst[i] = complex(factor*real(x), factor*imag(x))
	}
}

// weight returns the squared norm of v.
func weight(v []complex128) float64 {
	var re, im float64
	for _, x := range v {
		re += real(x) * real(x)
		im += imag(x) * imag(x)
	}
	return re + im
}

// halves returns the parts of a site's row for the values 0 and 1.
func (m matrix) halves(i int) (zero, one []complex128) {
	row := m.row(i)
	return row[:len(row)/2], row[len(row)/2:]
}

// turn applies a gate to a site.
func (m matrix) turn(g gates.Matrix) {
	for i := range m.rows {
		zero, one := m.halves(i)
		for j, a := range zero {
			b := one[j]
			zero[j], one[j] = g[0]*a+g[1]*b, g[2]*a+g[3]*b
		}
	}
}

// mix applies a gate to two joined sites: (left bond, first value) × (second value, right bond).
func (m matrix) mix(g *gates.Pair) {
	for i := 0; i < m.rows; i += 2 {
		v0, v2 := m.halves(i)
		v1, v3 := m.halves(i + 1)
		for j, a := range v0 {
			b, c, d := v1[j], v2[j], v3[j]
			v0[j] = g[0]*a + g[1]*b + g[2]*c + g[3]*d
			v1[j] = g[4]*a + g[5]*b + g[6]*c + g[7]*d
			v2[j] = g[8]*a + g[9]*b + g[10]*c + g[11]*d
			v3[j] = g[12]*a + g[13]*b + g[14]*c + g[15]*d
		}
	}
}

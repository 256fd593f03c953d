package kernel

import "math"

const terms = 11

// series holds the Taylor coefficients of cos(πr) and sin(πr)/r in r². What
// they leave out is under 2e-17 for |r| ≤ ½.
var series = func() (s [2][terms]float64) {
	term := 1.0
	for k := range 2 * terms {
		s[k%2][k/2] = term * float64(1-k&2)
		term *= math.Pi / float64(k+1)
	}
	return s
}()

// Sincos sets cos[i] and sin[i] to those of angle·x[i]. The error is that of
// rounding the product, plus about 1e-15.
func Sincos(cos, sin, x []float64, angle float64) {
	n := length(cos)
	sin, x = sin[:n], x[:n]
	turns := angle / (2 * math.Pi)
	if simd := assembly(); simd != nil {
		simd.sincos(&cos[0], &sin[0], &x[0], turns, &series, n)
		return
	}
	for i := range cos {
		r := float64(turns * x[i]) // the conversion forbids fusing with the next line
		r -= math.RoundToEven(r)
		c, s := polynomial(&series[0], r*r), r*polynomial(&series[1], r*r)
		cos[i], sin[i] = 1-2*s*s, 2*s*c
	}
}

// polynomial uses Estrin's scheme, whose chains are short.
func polynomial(c *[terms]float64, x float64) float64 {
	y := x * x
	z := y * y
	return c[0] + c[1]*x + (c[2]+c[3]*x)*y + (c[4]+c[5]*x+(c[6]+c[7]*x)*y+(c[8]+c[9]*x+c[10]*y)*z)*z
}

// Spin multiplies each complex number (re[i], im[i]) by z·(cos[i], sin[i]).
func Spin(re, im, cos, sin []float64, z complex128) {
	n := length(re)
	im, cos, sin = im[:n], cos[:n], sin[:n]
	if simd := assembly(); simd != nil {
		simd.spin(&re[0], &im[0], &cos[0], &sin[0], real(z), imag(z), n)
		return
	}
	for i := range re {
		v := complex(re[i], im[i]) * (z * complex(cos[i], sin[i]))
		re[i], im[i] = real(v), imag(v)
	}
}

package kernel

import "math"

// Scale sets dst[i] = s·a[i]. Here and below, dst may be one of the inputs.
func Scale(dst, a []float64, s float64) {
	n := length(dst)
	a = a[:n]
	if simd := assembly(); simd != nil {
		simd.scale(&dst[0], &a[0], s, n)
		return
	}
	for i := 0; i+4 <= n; i += 4 {
		d, x := (*[4]float64)(dst[i:i+4]), (*[4]float64)(a[i:i+4])
		d[0], d[1], d[2], d[3] = s*x[0], s*x[1], s*x[2], s*x[3]
	}
}

// Mul sets dst[i] = a[i]·b[i].
func Mul(dst, a, b []float64) {
	n := length(dst)
	a, b = a[:n], b[:n]
	if simd := assembly(); simd != nil {
		simd.mul(&dst[0], &a[0], &b[0], n)
		return
	}
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// MulAdd adds s·a[i]·b[i] to dst[i].
func MulAdd(dst, a, b []float64, s float64) {
	n := length(dst)
	a, b = a[:n], b[:n]
	if simd := assembly(); simd != nil {
		simd.mulAdd(&dst[0], &a[0], &b[0], s, n)
		return
	}
	for i := range dst {
		dst[i] += s * a[i] * b[i]
	}
}

// AddScaled adds s·a[i] to dst[i].
func AddScaled(dst, a []float64, s float64) {
	n := length(dst)
	a = a[:n]
	if simd := assembly(); simd != nil {
		simd.add(&dst[0], &a[0], s, n)
		return
	}
	for i := range dst {
		dst[i] += s * a[i]
	}
}

// Sum returns Σ a[i].
func Sum(a []float64) float64 {
	n := length(a)
	if simd := assembly(); simd != nil {
		return simd.sum(&a[0], n)
	}
	var s0, s1, s2, s3 float64
	for i := 0; i+4 <= n; i += 4 {
		x := (*[4]float64)(a[i : i+4])
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	return s0 + s1 + (s2 + s3)
}

// Dot returns Σ a[i]·b[i] over the length of a.
func Dot(a, b []float64) float64 {
	n := length(a)
	b = b[:n]
	if simd := assembly(); simd != nil {
		return simd.dot(&a[0], &b[0], n)
	}
	var s0, s1, s2, s3 float64
	for i := 0; i+4 <= n; i += 4 {
		x, y := (*[4]float64)(a[i:i+4]), (*[4]float64)(b[i:i+4])
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	return s0 + s1 + (s2 + s3)
}

// Flip negates v[i] wherever bit i%64 of signs[i/64] is set.
func Flip(v []float64, signs []uint64) {
	n := length(v)
	signs = signs[:(n+63)/64]
	if simd := assembly(); simd != nil {
		simd.flip(&v[0], &signs[0], n)
		return
	}
	flip := func(x float64, bit uint64) float64 { return math.Float64frombits(math.Float64bits(x) ^ bit<<63) }
	for i := 0; i+4 <= n; i += 4 {
		x, w := (*[4]float64)(v[i:i+4]), signs[i>>6]>>(i&63)
		x[0], x[1], x[2], x[3] = flip(x[0], w), flip(x[1], w>>1), flip(x[2], w>>2), flip(x[3], w>>3)
	}
}

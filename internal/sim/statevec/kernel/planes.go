package kernel

import "unsafe"

// Real is a number in single or double precision.
type Real interface{ float32 | float64 }

func sizeOf[F Real]() int { return int(unsafe.Sizeof(F(0))) }

// untyped returns the address of v[0], for assembly that exists in both precisions.
func untyped[F Real](v []F) *byte { return (*byte)(unsafe.Pointer(&v[0])) }

// Planes holds complex numbers as their real parts and their imaginary parts.
type Planes[F Real] struct{ Re, Im []F }

// NewPlanes returns n zeros, as [Alloc] does. Skew is 0 or 1.
func NewPlanes[F Real](n, skew int) Planes[F] {
	p := Planes[F]{aligned[F](n, skew), aligned[F](n, 2+skew)}
	preferHugePages(unsafe.Slice(untyped(p.Re), n*sizeOf[F]()))
	preferHugePages(unsafe.Slice(untyped(p.Im), n*sizeOf[F]()))
	return p
}

// Part returns n of the numbers, from index start on.
func (p Planes[F]) Part(start, n int) Planes[F] {
	return Planes[F]{p.Re[start : start+n], p.Im[start : start+n]}
}

// Clear sets every number to 0.
func (p Planes[F]) Clear() {
	clear(p.Re)
	clear(p.Im)
}

// Multiply sets dst[i] = z·a[i]·b[i].
func Multiply[F Real](dst, a, b Planes[F], z complex128) {
	n := length(dst.Re)
	dst, a, b = dst.Part(0, n), a.Part(0, n), b.Part(0, n)
	zRe, zIm := F(real(z)), F(imag(z))
	if simd := assembly(); simd != nil {
		multiply := simd.multiply[sizeOf[F]()/8]
		multiply(untyped(dst.Re), untyped(dst.Im), untyped(a.Re), untyped(a.Im), untyped(b.Re), untyped(b.Im), real(z), imag(z), n*sizeOf[F]())
		return
	}
	for i := range dst.Re {
		re, im := zRe*b.Re[i]-zIm*b.Im[i], zRe*b.Im[i]+zIm*b.Re[i]
		dst.Re[i], dst.Im[i] = re*a.Re[i]-im*a.Im[i], re*a.Im[i]+im*a.Re[i]
	}
}

// Squares sets dst[i] to the squared size of p's number i.
func (p Planes[F]) Squares(dst []float64) {
	n := length(dst)
	p = p.Part(0, n)
	switch v := any(&p).(type) {
	case *Planes[float64]:
		Mul(dst, v.Re, v.Re)
		MulAdd(dst, v.Im, v.Im, 1)
	case *Planes[float32]:
		if simd := assembly(); simd != nil {
			simd.widenSquares(&dst[0], &v.Re[0], &v.Im[0], n)
			return
		}
		for i := range dst {
			re, im := float64(v.Re[i]), float64(v.Im[i])
			dst[i] = re*re + im*im
		}
	}
}

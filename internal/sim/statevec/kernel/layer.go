package kernel

import (
	"math"
	"math/bits"
)

// MaxQubits bounds the qubits of a [Layer].
const MaxQubits = 40

// A Layer is RY rotations of distinct qubits, applied three to a pass.
//
// A rotation is cos·(a − tan·b, b + tan·a): one multiply-add per amplitude,
// with the cosines gathered into a scale that is applied first. That is as
// accurate as the usual form at any angle, provided that the scale does not
// underflow; so a cosine is kept from 0, and a new scale starts when one gets
// small. Both happen only near θ = π.
type Layer struct {
	count  int
	groups [MaxQubits/3 + 2]group
}

const (
	leastCosine = 0x1p-70 // far below the rounding error of the sine beside it
	leastScale  = 0x1p-220
)

// A group is the qubits of one pass.
type group struct {
	kind   int // how many qubits; or 0 for qubits 0, 1 and 2, which share a cache line
	mask   int
	stride [3]int
	coef   [4]float64 // three tangents and the scale
}

// Set makes l the rotation of each qubit q in the mask by angles[q].
func (l *Layer) Set(qubits int, angles []float64) {
	l.count = 0
	var scale *float64
	for qubits != 0 {
		g := &l.groups[l.count]
		l.count++
		cosines := g.take(qubits, angles)
		qubits &^= g.mask
		if scale == nil || math.Abs(*scale*cosines) < leastScale {
			scale = &g.coef[3]
		}
		*scale *= cosines
	}
}

// take makes g the lowest group of the qubits and returns its cosines' product.
func (g *group) take(qubits int, angles []float64) float64 {
	*g = group{coef: [4]float64{3: 1}}
	low := qubits&7 != 0
	if low {
		qubits &= 7
		g.mask, g.stride = 7, [3]int{1, 2, 4}
	}
	cosines := 1.0
	for ; qubits != 0 && g.kind < 3; qubits &= qubits - 1 {
		q := bits.TrailingZeros(uint(qubits))
		sin, cos := math.Sincos(angles[q] / 2)
		if math.Abs(cos) < leastCosine {
			cos = leastCosine
		}
		cosines *= cos
		if low {
			g.coef[q] = sin / cos
			continue
		}
		g.coef[g.kind], g.stride[g.kind] = sin/cos, 1<<q
		g.mask |= 1 << q
		g.kind++
	}
	return cosines
}

// Invert makes l its own inverse.
func (l *Layer) Invert() {
	for i := range l.count {
		c := &l.groups[i].coef
		c[0], c[1], c[2] = -c[0], -c[1], -c[2]
	}
}

// Turn applies l to a tile of v: the indices that have no bit outside the mask
// tile. The mask must hold l's qubits and the lowest four.
func (l *Layer) Turn(v []float64, tile int) {
	v = v[:tile+1]
	for i := range l.count {
		g := &l.groups[i]
		if free, simd := g.free(tile), assembly(); simd != nil {
			simd.turn[g.kind](&v[0], free, &g.stride, &g.coef)
		} else {
			g.turn(v, free)
		}
	}
}

// AddSlopes adds Σ lam₁·psi₀ − lam₀·psi₁ over a tile to slopes[q], where the
// subscript is qubit q's value. If lam is a table times psi, carried back to the
// same place in the circuit, that is the derivative by q's angle. It covers l's
// qubits, and all of 0, 1 and 2 if l has any of them.
func (l *Layer) AddSlopes(slopes, psi, lam []float64, tile int) {
	psi, lam = psi[:tile+1], lam[:tile+1]
	for i := range l.count {
		g := &l.groups[i]
		var s [3]float64
		if free, simd := g.free(tile), assembly(); simd != nil {
			s[0], s[1], s[2] = simd.slope[g.kind](&psi[0], &lam[0], free, &g.stride)
		} else {
			s[0], s[1], s[2] = g.slope(psi, lam, free)
		}
		for k, stride := range g.stride {
			if stride != 0 {
				slopes[bits.TrailingZeros(uint(stride))] += s[k]
			}
		}
	}
}

// free returns the bits of the tile that a pass ranges over.
func (g *group) free(tile int) int {
	if need := g.mask | (Step - 1); tile&need != need {
		panic("kernel: the tile does not hold the layer")
	}
	return tile &^ g.mask
}

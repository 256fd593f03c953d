// Package lanes does integer arithmetic on many shots at once.
//
// Shots are bit-sliced in blocks of 64: a mask is a word that holds one bit of
// each shot in a block. A value has one lane per shot, and so a multiple of 64
// lanes. Every kernel has a plain Go twin that gives the same result, which the
// noasm tag selects.
package lanes

import "math/bits"

// A Term is Coef times a bit.
type Term struct{ Bit, Coef int32 }

// Add adds the terms to each lane of dst, wrapping on overflow. The mask of bit
// q in block b is masks[b*stride+q]; the caller ensures that it exists.
func Add(dst []int32, masks []uint64, stride int, terms []Term) {
	if len(terms) == 0 {
		return
	}
	if done := addVector(dst, masks, stride, terms); 64*done < len(dst) {
		addPlain(dst[64*done:], masks[done*stride:], stride, terms)
	}
}

// addPlain visits only the rarer value of each word, since trained bits are
// nearly constant across shots.
func addPlain(dst []int32, masks []uint64, stride int, terms []Term) {
	for w := range len(dst) / 64 {
		lanes := (*[64]int32)(dst[64*w:])
		var common int32
		for _, t := range terms {
			word, coef := masks[w*stride+int(t.Bit)], t.Coef
			if bits.OnesCount64(word) > 32 {
				common += coef
				word, coef = ^word, -coef
			}
			for ; word != 0; word &= word - 1 {
				lanes[bits.TrailingZeros64(word)&63] += coef
			}
		}
		for s := range lanes {
			lanes[s] += common
		}
	}
}

// A Price is what a row adds to a shot's loss at the value g. If g lies v > 0
// outside the row's bounds it is Tilt·g + (Slope·v + Jump), and otherwise Tilt·g.
type Price struct{ Jump, Slope, Tilt float64 }

// Charge adds the price of each g to loss, and writes the masks of the shots
// that lie above upper and below lower. The differences of g and the bounds
// must not overflow.
func Charge(loss []float64, above, below []uint64, g []int32, lower, upper int32, p Price) {
	words := len(g) / 64
	loss, above, below = loss[:len(g)], above[:words], below[:words]
	if !chargeVector(loss, above, below, g, lower, upper, p) {
		ChargePlain(loss, above, below, g, lower, upper, p)
	}
}

// ChargePlain is [Charge] in plain Go, for lanes of either width.
func ChargePlain[T int32 | int64](loss []float64, above, below []uint64, g []T, lower, upper T, p Price) {
	for w := range len(g) / 64 {
		values, losses := (*[64]T)(g[64*w:]), (*[64]float64)(loss[64*w:])
		var over, under uint64
		for s, value := range values {
			// The conversions forbid fused multiply-adds, which round differently.
			price := float64(p.Tilt * float64(value))
			if v := max(value-upper, lower-value); v > 0 {
				price += float64(p.Slope*float64(v)) + p.Jump
				over |= uint64(upper-value) >> 63 << s
				under |= uint64(value-lower) >> 63 << s
			}
			losses[s] += price
		}
		above[w], below[w] = over, under
	}
}

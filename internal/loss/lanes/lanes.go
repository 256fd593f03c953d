// Package lanes does integer arithmetic on many shots at once.
//
// Shots are bit-sliced in blocks of 64: a mask is a word that holds one bit of
// each shot in a block. A value has one lane per shot, and so a multiple of 64
// lanes. Every kernel has a plain Go twin that gives the same result, which the
// noasm tag selects.
package lanes

import (
	"math"
	"math/bits"
)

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

// addPlain visits only the rarer value of each bit, since trained bits are nearly
// constant across shots.
func addPlain(dst []int32, masks []uint64, stride int, terms []Term) {
	var common int32
	for _, t := range terms {
		if bits.OnesCount64(masks[t.Bit]) > 32 {
			common += t.Coef
			addWhere(dst, masks[t.Bit:], stride, math.MaxUint64, -t.Coef)
		} else {
			addWhere(dst, masks[t.Bit:], stride, 0, t.Coef)
		}
	}
	for ; len(dst) >= 4; dst = dst[4:] {
		dst[0] += common
		dst[1] += common
		dst[2] += common
		dst[3] += common
	}
}

// addWhere adds coef to the lanes in which a bit's masks differ from usual. It takes
// the first lane of a block even if there is none, as a branch would be hard to predict.
func addWhere(dst []int32, masks []uint64, stride int, usual uint64, coef int32) {
	for block := range len(dst) / 64 {
		lanes := (*[64]int32)(dst[64*block : 64*block+64])
		word := masks[block*stride] ^ usual
		lanes[bits.TrailingZeros64(word|1<<63)&63] += coef & int32(int64(word|-word)>>63)
		for word &= word - 1; word != 0; word &= word - 1 {
			lanes[bits.TrailingZeros64(word)&63] += coef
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

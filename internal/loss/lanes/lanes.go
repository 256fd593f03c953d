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
// constant across shots. It takes two shots of a mask at a time, whether or not there
// are two, since a branch that is hard to predict costs more.
func addPlain(dst []int32, masks []uint64, stride int, terms []Term) {
	var common int32
	for _, t := range terms {
		at, coef := int(t.Bit), t.Coef
		var flip uint64
		if bits.OnesCount64(masks[at]) > 32 {
			common += coef
			flip, coef = ^flip, -coef
		}
		for rest := dst; len(rest) >= 64; rest, at = rest[64:], at+stride {
			lanes := (*[64]int32)(rest)
			for word := masks[at] ^ flip; ; {
				word = addFirst(lanes, addFirst(lanes, word, coef), coef)
				if word == 0 {
					break
				}
			}
		}
	}
	for s := range dst {
		dst[s] += common
	}
}

// addFirst adds coef to the first lane of a mask, if it has one, and returns the others.
func addFirst(lanes *[64]int32, mask uint64, coef int32) uint64 {
	if mask == 0 {
		coef = 0
	}
	lanes[bits.TrailingZeros64(mask|1<<63)&63] += coef
	return mask & (mask - 1)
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
			// Signs select here, as no branch could be predicted.
			room, spare := int64(upper-value), int64(value-lower)
			over = over>>1 | uint64(room)&(1<<63)
			under = under>>1 | uint64(spare)&(1<<63)
			least := min(room, spare)
			// The conversions forbid fused multiply-adds, which round differently.
			fine := p.Jump - float64(p.Slope*float64(least))
			fine = math.Float64frombits(math.Float64bits(fine) & uint64(least>>63))
			losses[s] += float64(p.Tilt*float64(value)) + fine
		}
		above[w], below[w] = over, under
	}
}

package estimator

import (
	"math"
	"math/bits"
)

// A tail is the lowest share alpha of a distribution of losses. Its mean is
//
//	CVaR = cut + E[min(loss − cut, 0)] / alpha
//
// and the right side is greatest at the true cut. So the gradient of the CVaR
// is that of the expectation alone, with the cut held fixed. The zero tail is
// the whole distribution.
type tail struct {
	alpha float64
	cut   float64 // the highest loss in the tail
}

func tailOf(losses, chances []float64, alpha float64) tail {
	if alpha == 0 {
		return tail{}
	}
	return tail{alpha, quantile(losses, chances, alpha)}
}

// at returns the quantity whose expectation, plus the cut, is the tail's mean.
func (t tail) at(loss float64) float64 {
	if t.alpha == 0 {
		return loss
	}
	return min(loss-t.cut, 0) / t.alpha
}

// mean returns the expectation of at.
func (t tail) mean(losses, chances []float64) (sum float64) {
	for k, loss := range losses {
		sum += chances[k] * t.at(loss)
	}
	return sum
}

// quantile returns the least value such that it and those below it weigh at
// least mass. It narrows a range of floats by histograms, in at most eight
// passes, so it neither sorts nor takes memory in proportion to the values.
func quantile(values, weights []float64, mass float64) float64 {
	type bucket struct {
		weight float64
		lo, hi uint64
	}
	const bucketBits = 8
	lo, hi := uint64(0), uint64(math.MaxUint64)
	for lo < hi {
		var buckets [1 << bucketBits]bucket
		for i := range buckets {
			buckets[i].lo = math.MaxUint64
		}
		shift := max(0, bits.Len64(hi-lo)-bucketBits)
		for k, v := range values {
			if key := orderedBits(v); key-lo <= hi-lo && weights[k] > 0 {
				b := &buckets[uint8((key-lo)>>shift)]
				b.weight += weights[k]
				b.lo, b.hi = min(b.lo, key), max(b.hi, key)
			}
		}
		// If rounding leaves the weights short of mass, the last bucket is chosen.
		chosen := bucket{lo: lo, hi: lo}
		for _, b := range buckets {
			if b.weight > 0 && mass > chosen.weight {
				mass, chosen = mass-chosen.weight, b
			}
		}
		lo, hi = chosen.lo, chosen.hi
	}
	return fromOrderedBits(lo)
}

// orderedBits maps floats to integers in the same order.
func orderedBits(v float64) uint64 {
	b := math.Float64bits(v)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

func fromOrderedBits(key uint64) float64 {
	return math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
}

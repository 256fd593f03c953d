package lanes

import "math"

// ChargePlain is [Charge] in plain Go, for lanes of either width.
func ChargePlain[T int32 | int64](loss []float64, above, below []uint64, g []T, lower, upper T, p Price) {
	var near nearby[T]
	tabled := len(g) > 64 && near.fill(g[:64], lower, upper, p)
	for w := range len(g) / 64 {
		values, losses := (*[64]T)(g[64*w:]), (*[64]float64)(loss[64*w:])
		if tabled && near.holds(values[:]) {
			above[w], below[w] = near.charge(losses, values)
		} else {
			above[w], below[w] = chargeBlock(losses, values, lower, upper, p)
		}
	}
}

// at returns the price of a value, given how far that lies inside the nearer bound.
// The sign of that selects, as no branch could be predicted.
func (p Price) at(value float64, inside int64) float64 {
	// The conversions forbid fused multiply-adds, which round differently.
	fine := p.Jump - float64(p.Slope*float64(inside))
	return float64(p.Tilt*value) + math.Float64frombits(math.Float64bits(fine)&uint64(inside>>63))
}

func chargeBlock[T int32 | int64](losses *[64]float64, values *[64]T, lower, upper T, p Price) (above, below uint64) {
	for s := len(values) - 1; s >= 0; s-- {
		room, spare := int64(upper-values[s]), int64(values[s]-lower)
		above = 2*above + uint64(room)>>63
		below = 2*below + uint64(spare)>>63
		losses[s] += p.at(float64(values[s]), min(room, spare))
	}
	return above, below
}

// A nearby is a table of a few neighbouring values. They are all that a row takes if it only counts bits.
type nearby[T int32 | int64] struct {
	least  T
	prices [nearbyValues]float64
	broken [nearbyValues]uint64 // bit 32 says above, and bit 0 below
}

const nearbyValues = 32

// fill centres the table on the first of some values, and reports whether it holds them all.
func (n *nearby[T]) fill(values []T, lower, upper T, p Price) bool {
	n.least = values[0] - nearbyValues/2
	if !n.holds(values) {
		return false
	}
	for i := range n.prices {
		value := n.least + T(i)
		room, spare := int64(upper-value), int64(value-lower)
		n.prices[i] = p.at(float64(value), min(room, spare))
		n.broken[i] = uint64(room)>>63<<32 | uint64(spare)>>63
	}
	return true
}

func (n *nearby[T]) holds(values []T) bool {
	var offsets T
	for ; len(values) >= 4; values = values[4:] {
		offsets |= (values[0] - n.least) | (values[1] - n.least) | (values[2] - n.least) | (values[3] - n.least)
	}
	return offsets&^(nearbyValues-1) == 0
}

func (n *nearby[T]) charge(losses *[64]float64, values *[64]T) (above, below uint64) {
	const half = 1<<32 - 1
	var first, second uint64 // the flags of each half of the block
	for s := 31; s >= 0; s-- {
		i, j := (values[s]-n.least)&(nearbyValues-1), (values[s+32]-n.least)&(nearbyValues-1)
		losses[s] += n.prices[i]
		losses[s+32] += n.prices[j]
		first = 2*first + n.broken[i]
		second = 2*second + n.broken[j]
	}
	return first>>32 | second&^half, first&half | second<<32
}

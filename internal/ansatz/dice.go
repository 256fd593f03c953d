package ansatz

import (
	"math"
	"math/bits"
)

// dice decide, for many shots at once, in which of them an event happens.
//
// Rare events share one exponential clock, which each uses up in proportion to
// its chance. Most therefore cost a subtraction, and no random number.
type dice struct {
	state uint64
	shots float64
	clock float64 // what is left until the next rare event
}

func newDice(seed uint64, shots int) dice {
	d := dice{state: seed, shots: float64(shots)}
	d.wind()
	return d
}

// word returns 64 random bits, by wyrand.
func (d *dice) word() uint64 {
	d.state += 0xa0761d6478bd642f
	high, low := bits.Mul64(d.state, d.state^0xe7037ed1a0b428db)
	return high ^ low
}

func (d *dice) wind() { d.clock = -math.Log((float64(d.word()>>11) + 0.5) / (1 << 53)) }

// rareBelow is the chance under which skipping from hit to hit beats comparing bits.
const rareBelow = 1.0 / 64

// misses reports whether the clock shows that an event happens in no shot. If it
// does not, [dice.throw] must follow.
func (d *dice) misses(chance float64) bool {
	used := d.shots * chance * (1 + chance) // at least −log(1−chance) for each shot
	if chance >= rareBelow || d.clock < used {
		return false
	}
	d.clock -= used
	return true
}

// throw sets each shot's bit in hits with a chance of at most ½.
func (d *dice) throw(hits []uint64, chance float64) {
	if chance >= rareBelow {
		for b := range hits {
			hits[b] = d.below(uint64(chance * (1 << 64)))
		}
		return
	}
	clear(hits)
	rate := -math.Log1p(-chance)
	for shot := 0.0; ; shot++ {
		shot += math.Floor(d.clock / rate)
		d.wind()
		if shot >= d.shots {
			return
		}
		hits[int(shot)/64] |= 1 << (int(shot) % 64)
	}
}

// below compares 64 random numbers with a limit, from their highest bits down,
// until all are decided.
func (d *dice) below(limit uint64) (less uint64) {
	for tied := uint64(math.MaxUint64); tied != 0 && limit != 0; limit <<= 1 {
		set := uint64(int64(limit) >> 63)
		differs := tied & d.word()
		less |= differs & set
		tied &^= differs
	}
	return less
}

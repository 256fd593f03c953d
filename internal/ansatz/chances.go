package ansatz

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// Chances is the state of a [Family] whose ladders and lone qubits are independent.
type Chances struct {
	// Of has each qubit's chance of a 1. In a ladder they sum to 1, less its
	// chance of being empty.
	Of      []float64
	Ladders []Ladder
	Lone    []int // the qubits that are in no ladder

	hits, free []uint64 // by block, while drawing
}

// NewChances returns a state of f, with a copy of the given chances.
func NewChances(f Family, of []float64) *Chances {
	return &Chances{Of: slices.Clone(of), Ladders: f.Ladders(), Lone: loneQubits(len(of), f.Ladders())}
}

// Empty returns the chance that a ladder holds no 1.
func (c *Chances) Empty(l Ladder) float64 {
	if !l.MayBeEmpty {
		return 0
	}
	empty := 1.0
	for _, q := range l.Bits {
		empty -= c.Of[q]
	}
	return max(empty, 0)
}

// Spread scales a ladder's chances so that, with that of being empty, they sum
// to 1. It then takes a little from all and shares that evenly, so that no
// outcome is left with much less than floor.
func (c *Chances) Spread(l Ladder, empty, floor float64) {
	outcomes := float64(len(l.Bits))
	if l.MayBeEmpty {
		outcomes++
	}
	total := empty
	for _, q := range l.Bits {
		total += c.Of[q]
	}
	shared := min(0.5, floor*outcomes)
	scale := (1 - shared) / total
	if total == 0 {
		shared, scale = 1, 0
	}
	for _, q := range l.Bits {
		c.Of[q] = c.Of[q]*scale + shared/outcomes
	}
}

// Turn returns the chance of a 1 after an RY gate with the chance p has been
// turned further by an angle. It stops at 0 and at 1.
func Turn(p, angle float64) float64 {
	sin, cos := math.Sincos(angle / 2)
	one, zero := math.Sqrt(p), math.Sqrt(max(1-p, 0))
	if zero*cos < one*sin {
		return 1
	}
	one = max(one*cos+zero*sin, 0)
	return min(one*one, 1)
}

// Draw fills masks with shots, as an ideal device would give them. The mask of
// qubit q in block b of 64 shots is masks[b*len(c.Of)+q]. The work for a qubit
// that is nearly settled does not grow with the shots in a block.
func (c *Chances) Draw(masks []uint64, shots int, seed uint64) {
	qubits, blocks := len(c.Of), bitstring.Words(shots)
	if len(c.hits) != blocks {
		c.hits = make([]uint64, blocks)
		c.free = make([]uint64, blocks)
	}
	clear(masks)
	d := newDice(seed, shots)
	for _, q := range c.Lone {
		rare, usual := c.Of[q], uint64(0)
		if rare > 0.5 {
			rare, usual = 1-rare, math.MaxUint64
		}
		if d.misses(rare) {
			if usual == 0 {
				continue
			}
			clear(c.hits)
		} else {
			d.throw(c.hits, rare)
		}
		for b, hits := range c.hits {
			masks[b*qubits+q] = hits ^ usual
		}
	}
	for _, l := range c.Ladders {
		c.drawLadder(masks, l, &d)
	}
}

// drawLadder lets each outcome take its share of the shots that are still free.
// The likeliest goes last and takes the rest, so that every throw is for a rare event.
func (c *Chances) drawLadder(masks []uint64, l Ladder, d *dice) {
	const none = -1
	likeliest, empty := none, c.Empty(l)
	most := empty
	for _, q := range l.Bits {
		if c.Of[q] > most {
			likeliest, most = q, c.Of[q]
		}
	}
	for b := range c.free {
		c.free[b] = math.MaxUint64
	}
	left := 1.0
	take := func(q int, chance float64) {
		share := min(chance/left, 0.5)
		left -= chance
		if d.misses(share) {
			return
		}
		d.throw(c.hits, share)
		for b, hits := range c.hits {
			if q != none {
				masks[b*len(c.Of)+q] = hits & c.free[b]
			}
			c.free[b] &^= hits
		}
	}
	for _, q := range l.Bits {
		if q != likeliest {
			take(q, c.Of[q])
		}
	}
	if likeliest == none {
		return
	}
	take(none, empty)
	for b, free := range c.free {
		masks[b*len(c.Of)+likeliest] = free
	}
}

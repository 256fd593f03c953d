package estimator

import (
	"math/bits"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/problem"
)

// columns holds outcomes transposed, so that one byte of every outcome is contiguous.
type columns struct {
	n     int
	bytes []uint8
}

func (c *columns) load(counts *backend.Counts) {
	width := (counts.Bits() + 7) / 8
	c.n = counts.Len()
	c.bytes = sized(c.bytes, width*c.n)
	for k := range c.n {
		outcome, _ := counts.At(k)
		for b := range width {
			c.bytes[b*c.n+k] = uint8(outcome[b>>3] >> (b & 7 * 8))
		}
	}
}

// loadRange loads the outcomes of n statevector indices, from first on.
func (c *columns) loadRange(reads engine.Reads, direct bool, first, n int) {
	c.n = n
	c.bytes = zeroed(c.bytes, (len(reads)+7)/8*n)
	if direct {
		for bit := 0; bit < len(reads); bit += 8 {
			for k, column := 0, c.holding(bit); k < len(column); k++ {
				column[k] = uint8((first + k) >> bit)
			}
		}
		return
	}
	for bit, q := range reads {
		for k, column := 0, c.holding(bit); q >= 0 && k < len(column); k++ {
			column[k] |= uint8((first+k)>>q&1) << (bit & 7)
		}
	}
}

// unpack returns the first n bits of outcome k.
func (c *columns) unpack(k, n int) []bool {
	x := make([]bool, n)
	for bit := range x {
		x[bit] = c.holding(bit)[k]>>(bit&7)&1 == 1
	}
	return x
}

// holding returns the byte of each outcome that holds the given bit.
func (c *columns) holding(bit int) []uint8 { return c.bytes[bit/8*c.n:][:c.n] }

// A polynomial in bits is evaluated on many outcomes at once, with one table
// look-up for each byte that its support touches.
type polynomial[T int64 | float64] []chunk[T]

// A chunk is a linear form in the bits of one byte, times the bit gate unless that is ungated.
type chunk[T int64 | float64] struct {
	gate, first int
	mask        uint8
	coefs       [8]T
}

const ungated = -1

// with adds coef·x[gate]·x[bit]. Terms that come in sorted order share chunks.
func (p polynomial[T]) with(gate, bit int, coef T) polynomial[T] {
	if coef == 0 {
		return p
	}
	if n := len(p); n == 0 || p[n-1].gate != gate || p[n-1].first != bit&^7 {
		p = append(p, chunk[T]{gate: gate, first: bit &^ 7})
	}
	last := &p[len(p)-1]
	last.mask |= 1 << (bit & 7)
	last.coefs[bit&7] += coef
	return p
}

func compileForm(f *problem.Form) (p polynomial[int64]) {
	for _, t := range f.Linear {
		p = p.with(ungated, t.Bit, t.Coef)
	}
	for _, q := range f.Quadratic {
		p = p.with(q.I, q.J, q.Coef)
	}
	return p
}

// compileObjective leaves out the constant.
func compileObjective(o problem.Objective) (p polynomial[float64]) {
	for bit, c := range o.Linear {
		p = p.with(ungated, bit, c)
	}
	for _, q := range o.Quadratic {
		p = p.with(q.I, q.J, q.Coef)
	}
	return p
}

// evaluate writes the value at each outcome to dst.
func (p polynomial[T]) evaluate(dst []T, outcomes *columns) {
	clear(dst)
	var table [256]T
	for i := range p {
		c := &p[i]
		mask := c.mask
		// The subsets of the mask come in increasing order, so each extends an earlier one.
		for s := mask & -mask; s != 0; s = (s - mask) & mask {
			table[s] = table[s&(s-1)] + c.coefs[bits.TrailingZeros8(s)&7]
		}
		column := outcomes.holding(c.first)[:len(dst)]
		if c.gate == ungated {
			for k, b := range column {
				dst[k] += table[b&mask]
			}
			continue
		}
		gates, shift := outcomes.holding(c.gate)[:len(dst)], c.gate&7
		for k, b := range column {
			dst[k] += table[b&mask&-(gates[k]>>shift&1)]
		}
	}
}

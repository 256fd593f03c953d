package loss

import (
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/reuse"
	"github.com/slackfree/slackfree/problem"
)

// integerCost returns the cost's polynomial, without its constant, as unit times a form.
// That is exact unless the coefficients span more digits than a float64 holds.
func integerCost(cost problem.Objective) (f problem.Form, unit float64) {
	var total float64
	for _, c := range cost.Linear {
		total += math.Abs(c)
	}
	for _, q := range cost.Quadratic {
		total += math.Abs(q.Coef)
	}
	for _, m := range cost.Higher {
		total += math.Abs(m.Coef)
	}
	if total == 0 {
		return f, 1
	}
	unit = max(cost.Step, total/(1<<52))
	steps := func(c float64) int64 {
		k := int64(math.Round(c / unit))
		f.Min += min(k, 0)
		f.Max += max(k, 0)
		return k
	}
	for i, c := range cost.Linear {
		f.Linear = append(f.Linear, problem.BitTerm{Bit: i, Coef: steps(c)})
	}
	for _, q := range cost.Quadratic {
		f.Quadratic = append(f.Quadratic, problem.BitProduct{I: q.I, J: q.J, Coef: steps(q.Coef)})
	}
	for _, m := range cost.Higher {
		f.Higher = append(f.Higher, problem.BitMonomial{Bits: m.Vars, Coef: steps(m.Coef)})
	}
	return f, unit
}

// meanSize returns the mean absolute non-zero coefficient, or 1 if there is none.
func meanSize(f problem.Form) float64 {
	terms := f.Terms()
	for _, t := range f.Linear {
		if t.Coef == 0 {
			terms--
		}
	}
	return float64(max(f.Max-f.Min, 1)) / float64(max(terms, 1))
}

// wholeCosts writes each lane's cost, without the constant, to dst. It sums whole
// numbers, so strings of equal cost get equal values.
func (b *Batch) wholeCosts(dst []float64) {
	if b.wholeCost == nil {
		var f problem.Form
		f, b.costStep = integerCost(b.cost)
		b.wholeCost = newPolynomial(&f)
	}
	for s, g := range b.wholeCost.wide(b) {
		dst[s] = float64(g) * b.costStep
	}
	b.addComputedCosts(dst)
}

func (b *Batch) addComputedCosts(dst []float64) {
	for s, c := range b.computations {
		if b.problem.Sense() == problem.Maximize {
			dst[s] -= c.Objective
		} else {
			dst[s] += c.Objective
		}
	}
}

// FloatCosts writes each shot's cost to dst, after [Batch.Compute]. It adds the
// coefficients in floating point, so it keeps a small one beside others too large
// for [Batch.Costs] to. The order of its sums is part of every stored run's recipe.
func (b *Batch) FloatCosts(dst []float64) {
	if b.chunks == nil {
		b.chunks = chunksOf(b.cost)
	}
	dst = dst[:b.shots]
	clear(dst)
	b.splitBytes()
	var table [256]float64
	for i := range b.chunks {
		b.chunks[i].add(dst, b, &table)
	}
	for _, m := range b.cost.Higher {
		for block := range b.blocks {
			for set := b.allSet(block, m.Vars) & b.live(block); set != 0; set &= set - 1 {
				dst[64*block+bits.TrailingZeros64(set)] += m.Coef
			}
		}
	}
	b.addComputedCosts(dst)
	for s := range dst {
		dst[s] += b.cost.Constant
	}
}

// splitBytes lays the strings out so that one byte of every shot is contiguous.
func (b *Batch) splitBytes() {
	strings, words := b.Strings(), backend.Words(b.qubits)
	width := (b.qubits + 7) / 8
	b.bytes = reuse.Sized(b.bytes, width*b.shots)
	for k := range width {
		column := b.byteOf(8 * k)
		for s := range column {
			column[s] = uint8(strings[s*words+k/8] >> (k % 8 * 8))
		}
	}
}

// byteOf returns the byte of each shot that holds the given bit.
func (b *Batch) byteOf(bit int) []uint8 { return b.bytes[bit/8*b.shots:][:b.shots] }

// A chunk is a linear form in the bits of one byte, times the bit gate unless that is ungated.
type chunk struct {
	gate, first int
	mask        uint8
	coefs       [8]float64
}

const ungated = -1

func chunksOf(cost problem.Objective) []chunk {
	chunks := []chunk{}
	add := func(gate, bit int, coef float64) {
		if coef == 0 {
			return
		}
		if n := len(chunks); n == 0 || chunks[n-1].gate != gate || chunks[n-1].first != bit&^7 {
			chunks = append(chunks, chunk{gate: gate, first: bit &^ 7})
		}
		last := &chunks[len(chunks)-1]
		last.mask |= 1 << (bit & 7)
		last.coefs[bit&7] += coef
	}
	for bit, c := range cost.Linear {
		add(ungated, bit, c)
	}
	for _, q := range cost.Quadratic {
		add(q.I, q.J, q.Coef)
	}
	return chunks
}

// add adds the chunk's value at each shot to dst, with one look-up in a table whose entry 0 is 0.
func (c *chunk) add(dst []float64, b *Batch, table *[256]float64) {
	mask := c.mask
	// The subsets of the mask come in increasing order, so each extends an earlier one.
	for s := mask & -mask; s != 0; s = (s - mask) & mask {
		table[s] = table[s&(s-1)] + c.coefs[bits.TrailingZeros8(s)&7]
	}
	column := b.byteOf(c.first)[:len(dst)]
	if c.gate == ungated {
		for s, set := range column {
			dst[s] += table[set&mask]
		}
		return
	}
	gates, shift := b.byteOf(c.gate)[:len(dst)], c.gate&7
	for s, set := range column {
		dst[s] += table[set&mask&-(gates[s]>>shift&1)]
	}
}

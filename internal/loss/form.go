package loss

import (
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/problem"
)

// narrowBits bounds the sum of absolute coefficients in one limb. It leaves
// room in an int32 for the distance to a bound.
const narrowBits = 30

// A form is an integer polynomial, ready for 32-bit lanes. A narrow one has one
// limb. A wider one has a limb for each run of width bits of its coefficients,
// low bits first, so that its values stay exact.
type form struct {
	limbs []limb
	width int
}

type limb struct {
	linear   []lanes.Term
	products []product
}

type product struct{ i, j, coef int32 }

func newForm(f problem.Form) form {
	width := narrowBits
	if f.Max-f.Min >= 1<<narrowBits {
		width -= bits.Len(uint(len(f.Linear) + len(f.Quadratic)))
	}
	out := form{limbs: make([]limb, 1), width: width}
	split := func(coef int64, add func(*limb, int32)) {
		for k := 0; coef != 0; k, coef = k+1, coef/(1<<width) {
			if k == len(out.limbs) {
				out.limbs = append(out.limbs, limb{})
			}
			if part := coef % (1 << width); part != 0 {
				add(&out.limbs[k], int32(part))
			}
		}
	}
	for _, t := range f.Linear {
		split(t.Coef, func(l *limb, c int32) { l.linear = append(l.linear, lanes.Term{Bit: int32(t.Bit), Coef: c}) })
	}
	for _, q := range f.Quadratic {
		split(q.Coef, func(l *limb, c int32) { l.products = append(l.products, product{int32(q.I), int32(q.J), c}) })
	}
	return out
}

func (f *form) narrow() bool { return len(f.limbs) == 1 }

// integerCost returns the cost, without its constant, as unit times a form.
// That is exact unless the coefficients span more digits than a float64 holds.
func integerCost(cost problem.Objective) (f problem.Form, unit float64) {
	var total float64
	for _, c := range cost.Linear {
		total += math.Abs(c)
	}
	for _, q := range cost.Quadratic {
		total += math.Abs(q.Coef)
	}
	if total == 0 {
		return f, 1
	}
	unit = max(cost.Step, total/(1<<52))
	steps := func(c float64) int64 {
		k := int64(math.Round(c / unit))
		f.Min, f.Max = f.Min+min(k, 0), f.Max+max(k, 0)
		return k
	}
	for i, c := range cost.Linear {
		f.Linear = append(f.Linear, problem.BitTerm{Bit: i, Coef: steps(c)})
	}
	for _, q := range cost.Quadratic {
		f.Quadratic = append(f.Quadratic, problem.BitProduct{I: q.I, J: q.J, Coef: steps(q.Coef)})
	}
	return f, unit
}

// productBatch is how many products are turned into masks at a time.
const productBatch = 128

// A batch is a set of bit-sliced shots, with room to evaluate forms on them.
type batch struct {
	qubits, shots, blocks int
	masks                 []uint64  // qubit q of block b is masks[b*qubits+q]
	times                 []float64 // how often each shot was seen; empty if once each

	small []int32
	large []int64
	both  []uint64 // the masks of productBatch products
	terms [productBatch]lanes.Term
}

func (b *batch) resize(shots int) {
	b.shots, b.blocks = shots, (shots+63)/64
	b.masks, b.both = resized(b.masks, b.blocks*b.qubits), resized(b.both, b.blocks*productBatch)
	b.small, b.large = resized(b.small, 64*b.blocks), resized(b.large, 64*b.blocks)
}

func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// live returns the mask of the shots that exist in a block.
func (b *batch) live(block int) uint64 { return math.MaxUint64 >> max(0, 64*(block+1)-b.shots) }

// count returns how often the shots in a block's mask were seen.
func (b *batch) count(block int, mask uint64) (n float64) {
	if mask &= b.live(block); len(b.times) == 0 {
		return float64(bits.OnesCount64(mask))
	}
	for ; mask != 0; mask &= mask - 1 {
		n += b.times[64*block+bits.TrailingZeros64(mask)]
	}
	return n
}

// total returns the sum of a value over all that was seen, and how much that is.
func (b *batch) total(values []float64) (sum, seen float64) {
	if len(b.times) == 0 {
		for _, v := range values[:b.shots] {
			sum += v
		}
		return sum, float64(b.shots)
	}
	for s, times := range b.times {
		sum, seen = sum+times*values[s], seen+times
	}
	return sum, seen
}

// pack writes one shot as a packed string.
func (b *batch) pack(dst []uint64, shot int) {
	masks, lane := b.masks[shot/64*b.qubits:][:b.qubits], shot%64
	for w := range dst {
		var word uint64
		part := masks[64*w : min(64*w+64, len(masks))]
		for q := len(part) - 1; q >= 0; q-- {
			word = word<<1 | part[q]>>(lane&63)&1
		}
		dst[w] = word
	}
}

// sum returns the value of l in each lane. The next evaluation overwrites it.
func (b *batch) sum(l *limb) []int32 {
	clear(b.small)
	lanes.Add(b.small, b.masks, b.qubits, l.linear)
	n := 0
	for _, p := range l.products {
		var seen uint64
		for block := range b.blocks {
			masks := b.masks[block*b.qubits:]
			both := masks[p.i] & masks[p.j]
			b.both[block*productBatch+n], seen = both, seen|both
		}
		if seen == 0 {
			continue
		}
		b.terms[n] = lanes.Term{Bit: int32(n), Coef: p.coef}
		if n++; n == productBatch {
			lanes.Add(b.small, b.both, productBatch, b.terms[:])
			n = 0
		}
	}
	lanes.Add(b.small, b.both, productBatch, b.terms[:n])
	return b.small
}

// wideSum is sum for a form of any width.
func (b *batch) wideSum(f *form) []int64 {
	for s, g := range b.sum(&f.limbs[0]) {
		b.large[s] = int64(g)
	}
	for k := 1; k < len(f.limbs); k++ {
		for s, g := range b.sum(&f.limbs[k]) {
			b.large[s] += int64(g) << (k * f.width & 63)
		}
	}
	return b.large
}

package loss

import (
	"math/bits"

	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/problem"
)

// A Form is a [problem.Form] that is ready for batches. There is a type for each
// kind. It never changes, so goroutines may share it.
type Form interface {
	// narrow returns the value in each of the batch's lanes, or nil if the values need 64 bits.
	narrow(b *Batch) []int32
	// wide returns the value in each lane. The batch's next evaluation overwrites the result of either.
	wide(b *Batch) []int64
}

// Compile prepares a form of the problem's row j, or of that row's penalty.
func Compile(f *problem.Form, j int) Form {
	switch {
	case f.Computed != nil:
		return computed{j}
	case len(f.When) > 0:
		return &masked{newPolynomial(f), f.When, f.Idle}
	}
	return newPolynomial(f)
}

// narrowBits bounds the sum of absolute coefficients in one limb. It leaves
// room in an int32 for the distance to a bound.
const narrowBits = 30

// A polynomial is ready for 32-bit lanes. A narrow one has one limb. A wider one
// has a limb for each run of width bits of its coefficients, low bits first, so
// that its values stay exact.
type polynomial struct {
	limbs []limb
	width int
}

type limb struct {
	linear    []lanes.Term
	products  []product
	monomials []monomial
}

type product struct{ i, j, coef int32 }

type monomial struct {
	bits []int
	coef int32
}

func newPolynomial(f *problem.Form) *polynomial {
	width := narrowBits
	if f.Max-f.Min >= 1<<narrowBits {
		width -= bits.Len(uint(f.Terms()))
	}
	out := &polynomial{limbs: make([]limb, 1), width: width}
	split := func(coef int64, add func(*limb, int32)) {
		for k := 0; coef != 0; k++ {
			if k == len(out.limbs) {
				out.limbs = append(out.limbs, limb{})
			}
			if part := coef % (1 << width); part != 0 {
				add(&out.limbs[k], int32(part))
			}
			coef /= 1 << width
		}
	}
	for _, t := range f.Linear {
		split(t.Coef, func(l *limb, c int32) { l.linear = append(l.linear, lanes.Term{Bit: int32(t.Bit), Coef: c}) })
	}
	for _, q := range f.Quadratic {
		split(q.Coef, func(l *limb, c int32) { l.products = append(l.products, product{int32(q.I), int32(q.J), c}) })
	}
	for _, m := range f.Higher {
		split(m.Coef, func(l *limb, c int32) { l.monomials = append(l.monomials, monomial{m.Bits, c}) })
	}
	return out
}

func (p *polynomial) narrow(b *Batch) []int32 {
	if len(p.limbs) > 1 {
		return nil
	}
	return b.sum(&p.limbs[0])
}

func (p *polynomial) wide(b *Batch) []int64 {
	large := b.large[:len(b.small)]
	for s, g := range b.sum(&p.limbs[0]) {
		large[s] = int64(g)
	}
	for k := 1; k < len(p.limbs); k++ {
		for s, g := range b.sum(&p.limbs[k]) {
			large[s] += int64(g) << (k * p.width & 63)
		}
	}
	return large
}

// productBatch is how many products are turned into masks at a time.
const productBatch = 128

// sum returns the value of l in each lane. The next evaluation overwrites it.
func (b *Batch) sum(l *limb) []int32 {
	clear(b.small)
	lanes.Add(b.small, b.masks, b.qubits, l.linear)
	for _, p := range l.products {
		var seen uint64
		for block := range b.blocks {
			masks := b.masks[block*b.qubits:]
			both := masks[p.i] & masks[p.j]
			b.products[block*productBatch+b.waiting] = both
			seen |= both
		}
		if seen != 0 {
			b.keepProduct(p.coef)
		}
	}
	for _, m := range l.monomials {
		for block := range b.blocks {
			b.products[block*productBatch+b.waiting] = b.allSet(block, m.bits)
		}
		b.keepProduct(m.coef)
	}
	b.addProducts()
	return b.small
}

// allSet returns the mask of a block's shots in which all the bits are 1.
func (b *Batch) allSet(block int, bits []int) uint64 {
	all := ^uint64(0)
	for _, bit := range bits {
		all &= b.masks[block*b.qubits+bit]
	}
	return all
}

// keepProduct gives a coefficient to the masks that were written last.
func (b *Batch) keepProduct(coef int32) {
	b.coefs[b.waiting] = lanes.Term{Bit: int32(b.waiting), Coef: coef}
	b.waiting++
	if b.waiting == productBatch {
		b.addProducts()
	}
}

func (b *Batch) addProducts() {
	lanes.Add(b.small, b.products, productBatch, b.coefs[:b.waiting])
	b.waiting = 0
}

// A masked form is a polynomial in the shots where some literals are true, and idle in the others.
type masked struct {
	body *polynomial
	when []problem.BitLiteral
	idle int64
}

func (m *masked) narrow(b *Batch) []int32 { return setIdle(m, b, m.body.narrow(b)) }
func (m *masked) wide(b *Batch) []int64   { return setIdle(m, b, m.body.wide(b)) }

func setIdle[T int32 | int64](m *masked, b *Batch, values []T) []T {
	for block := range len(values) / 64 {
		var off uint64
		for _, l := range m.when {
			set := b.masks[block*b.qubits+l.Bit]
			if l.Negated {
				off |= set
			} else {
				off |= ^set
			}
		}
		for ; off != 0; off &= off - 1 {
			values[64*block+bits.TrailingZeros64(off)] = T(m.idle)
		}
	}
	return values
}

// A computed form has the values that [Batch.Compute] found for its row.
type computed struct{ row int }

func (computed) narrow(*Batch) []int32 { return nil }

func (c computed) wide(b *Batch) []int64 {
	if len(b.computations) != b.shots {
		panic("loss: a computed row was read before Batch.Compute")
	}
	clear(b.large)
	for _, v := range b.violations[c.row] {
		b.large[v.shot] = v.steps
	}
	return b.large
}

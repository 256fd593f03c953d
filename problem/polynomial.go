package problem

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"
)

// A polynomial is an expression over bits with exact coefficients.
type polynomial struct {
	constant decimal
	short    []shortTerm
	long     []longTerm
}

// A shortTerm is coef times bits i ≤ j. It is linear if they are the same bit.
// Nearly all terms are short, and these take no memory of their own.
type shortTerm struct {
	i, j int32
	coef decimal
}

// A longTerm is coef times three bits or more, in increasing order.
type longTerm struct {
	bits []int
	coef decimal
}

// all yields each term but the constant. The next term overwrites the bits of a short one.
func (poly *polynomial) all() iter.Seq2[[]int, decimal] {
	return func(yield func([]int, decimal) bool) {
		var pair [2]int
		for _, t := range poly.short {
			pair = [2]int{int(t.i), int(t.j)}
			if !yield(slices.Compact(pair[:]), t.coef) {
				return
			}
		}
		for _, t := range poly.long {
			if !yield(t.bits, t.coef) {
				return
			}
		}
	}
}

// add adds coef times some bits, in any order and with any repeats.
func (poly *polynomial) add(bits []int, coef decimal) {
	if len(bits) > 2 {
		bits = slices.Compact(slices.Sorted(slices.Values(bits)))
	}
	switch n := len(bits); {
	case n == 0:
		poly.constant = poly.constant.add(coef)
	case n <= 2:
		poly.short = append(poly.short, shortTerm{int32(min(bits[0], bits[n-1])), int32(max(bits[0], bits[n-1])), coef})
	default:
		poly.long = append(poly.long, longTerm{slices.Clone(bits), coef})
	}
}

// expand sets poly to e over bits: sorted, with like terms merged and zeros
// dropped. It leaves out what is computed for each string of bits.
func (p *Problem) expand(poly *polynomial, e Expr) error {
	poly.constant = toDecimal(e.Constant)
	poly.short, poly.long = poly.short[:0], poly.long[:0]
	room := make([]int, 0, 8)
	for vars, coef := range e.terms() {
		p.multiply(poly, room, toDecimal(coef), vars)
	}
	poly.short = merge(poly.short,
		func(a, b shortTerm) int { return cmp.Or(cmp.Compare(a.i, b.i), cmp.Compare(a.j, b.j)) },
		func(t *shortTerm) *decimal { return &t.coef })
	poly.long = merge(poly.long,
		func(a, b longTerm) int { return slices.Compare(a.bits, b.bits) },
		func(t *longTerm) *decimal { return &t.coef })
	size := poly.size()
	if math.IsInf(size+math.Abs(poly.constant.float()), 0) || size < 1e-303 && len(poly.short)+len(poly.long) > 0 {
		return errors.New("multiplies out to numbers that floating point cannot hold; scale its variables")
	}
	return nil
}

// multiply adds coef times some bits times some variables to poly.
func (p *Problem) multiply(poly *polynomial, bits []int, coef decimal, vars []int) {
	if coef.sign() == 0 {
		return
	}
	if len(vars) == 0 {
		poly.add(bits, coef)
		return
	}
	c, rest := &p.codes[vars[0]], vars[1:]
	if c.definition != nil {
		p.multiply(poly, bits, coef.mul(c.definition.constant), rest)
		for more, factor := range c.definition.all() {
			p.multiply(poly, append(bits, more...), coef.mul(factor), rest)
		}
		return
	}
	p.multiply(poly, bits, coef.mul(c.base), rest)
	for k, w := range c.weights {
		p.multiply(poly, append(bits, c.first+k), coef.mul(whole(w)), rest)
	}
}

// merge sorts terms, adds up those that compare equal, and drops zeros.
func merge[T any](terms []T, compare func(a, b T) int, coef func(*T) *decimal) []T {
	slices.SortFunc(terms, compare)
	n := 0
	for k := 0; k < len(terms); {
		terms[n] = terms[k]
		sum := coef(&terms[n])
		for k++; k < len(terms) && compare(terms[n], terms[k]) == 0; k++ {
			*sum = sum.add(*coef(&terms[k]))
		}
		if sum.sign() != 0 {
			n++
		}
	}
	return terms[:n]
}

// expandedSize returns about how many terms e has over bits, before like ones are merged.
func (p *Problem) expandedSize(e Expr) float64 {
	var total float64
	for vars := range e.terms() {
		terms := 1.0
		for _, v := range vars {
			c := &p.codes[v]
			choices := len(c.weights)
			if c.definition != nil {
				choices = 1 + len(c.definition.short) + len(c.definition.long)
			} else if len(vars) > 2 && c.base.sign() != 0 {
				choices++
			}
			terms *= float64(max(1, choices))
		}
		total += terms * float64(max(1, len(vars)/2)) // a long term takes the memory of several
	}
	return total
}

// places returns the exponent of the finest decimal place in use, at most 0.
func (poly *polynomial) places() int {
	exp := 0
	for _, coef := range poly.all() {
		exp = min(exp, coef.trim().exp)
	}
	return exp
}

// size returns the sum of the absolute coefficients.
func (poly *polynomial) size() float64 {
	var total float64
	for _, coef := range poly.all() {
		total += math.Abs(coef.float())
	}
	return total
}

func (poly *polynomial) at(x []bool) decimal {
	sum := poly.constant
	for bits, coef := range poly.all() {
		if allSet(x, bits) {
			sum = sum.add(coef)
		}
	}
	return sum
}

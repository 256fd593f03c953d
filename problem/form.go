package problem

import (
	"slices"

	"github.com/slackfree/slackfree/internal/base/numeric"
)

// A Form is an integer function g of bits: a polynomial without a constant,
// unless it has When or Computed.
//
// Its methods are right for every form. Code that reads Linear and Quadratic
// itself must first check that [Form.Features] is 0.
type Form struct {
	Linear    []BitTerm    // sorted by bit, without zeros or repeats
	Quadratic []BitProduct // I < J; sorted, without zeros or repeats
	// Min and Max bound g. A linear form reaches both.
	Min, Max int64

	Higher []BitMonomial `json:",omitempty"` // of three bits or more; sorted, without zeros or repeats
	// When, if not empty, masks the polynomial: g is Idle unless all of these
	// literals are true. In a row, Idle is a value at which the row holds.
	When []BitLiteral `json:",omitempty"`
	Idle int64        `json:",omitempty"`
	// Computed, if not nil, gives g in place of any terms.
	Computed *Computed[int64] `json:"-"`
}

// A Computed is a function of a problem's bits that needs its continuous
// variables or a [Rule]. Use a [Computer] to evaluate it on many strings.
type Computed[T int64 | float64] struct {
	features Feature
	bits     int // it may depend on any of the problem's
	at       func(x []bool) T
}

func (c *Computed[T]) needs() Feature {
	if c == nil {
		return 0
	}
	return c.features
}

// A BitTerm is Coef times a bit.
type BitTerm struct {
	Bit  int
	Coef int64
}

// A BitProduct is Coef times two bits.
type BitProduct struct {
	I, J int
	Coef int64
}

// A BitMonomial is Coef times some bits, which are in increasing order.
type BitMonomial struct {
	Bits []int
	Coef int64
}

// A BitLiteral is true when a bit is 1, or is 0 if Negated.
type BitLiteral struct {
	Bit     int
	Negated bool
}

func isSet(x []bool, i int) bool { return uint(i) < uint(len(x)) && x[i] }

func allSet(x []bool, bits []int) bool {
	return !slices.ContainsFunc(bits, func(i int) bool { return !isSet(x, i) })
}

func allTrue(x []bool, literals []BitLiteral) bool {
	return !slices.ContainsFunc(literals, func(l BitLiteral) bool { return isSet(x, l.Bit) == l.Negated })
}

// At returns g at bits x. If a rule fails, it returns Max.
func (f *Form) At(x []bool) int64 {
	if f.Computed != nil {
		return f.Computed.at(x)
	}
	if !allTrue(x, f.When) {
		return f.Idle
	}
	var g int64
	for _, t := range f.Linear {
		if isSet(x, t.Bit) {
			g += t.Coef
		}
	}
	for _, q := range f.Quadratic {
		if isSet(x, q.I) && isSet(x, q.J) {
			g += q.Coef
		}
	}
	for _, m := range f.Higher {
		if allSet(x, m.Bits) {
			g += m.Coef
		}
	}
	return g
}

// Features returns what the form has beside Linear and Quadratic.
func (f *Form) Features() Feature {
	features := f.Computed.needs()
	if len(f.Higher) > 0 {
		features |= HigherTerms
	}
	if len(f.When) > 0 {
		features |= Indicators
	}
	return features
}

// Terms returns the number of coefficients.
func (f *Form) Terms() int { return len(f.Linear) + len(f.Quadratic) + len(f.Higher) }

// Support returns the bits that g may depend on, in increasing order.
func (f *Form) Support() []int {
	bits := make([]int, 0, len(f.Linear)+2*len(f.Quadratic))
	if f.Computed != nil {
		for i := range f.Computed.bits {
			bits = append(bits, i)
		}
	}
	for _, t := range f.Linear {
		bits = append(bits, t.Bit)
	}
	for _, q := range f.Quadratic {
		bits = append(bits, q.I, q.J)
	}
	for _, m := range f.Higher {
		bits = append(bits, m.Bits...)
	}
	for _, l := range f.When {
		bits = append(bits, l.Bit)
	}
	slices.Sort(bits)
	return slices.Compact(bits)
}

// Stride returns the greatest common divisor of the coefficients and Idle, of
// which every value of g is a multiple. It is 1 for a form without any.
func (f *Form) Stride() int64 {
	d := numeric.GCD(0, f.Idle)
	for _, t := range f.Linear {
		d = numeric.GCD(d, t.Coef)
	}
	for _, q := range f.Quadratic {
		d = numeric.GCD(d, q.Coef)
	}
	for _, m := range f.Higher {
		d = numeric.GCD(d, m.Coef)
	}
	return max(d, 1)
}

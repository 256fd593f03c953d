// Package problem describes a constrained 0/1 program: a polynomial objective,
// and constraints that bound polynomials. A constraint is also called a row.
//
// A [Model] is in the author's own variables. A [Problem] is the same program
// over bits: a binary variable is one bit, a bounded integer several, and a fixed
// or continuous one none. Bit i becomes qubit i. Feasibility is exact in decimal
// arithmetic, so 0.1 + 0.2 ≤ 0.3 holds.
//
// A row is judged classically from measured bits, so it can be more than a
// polynomial at no cost in qubits: it can apply only under a condition, hold
// continuous variables, or be a [Rule] given as code. [Feature] lists these.
package problem

import (
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
)

// A Problem is a checked [Model], encoded in bits. It never changes, so it is
// safe for concurrent use. The slices that its accessors return are shared:
// do not modify them. Methods that take bits x read the first Bits() of them,
// and treat missing ones as 0.
type Problem struct {
	model     Model
	codes     []code // one per variable
	owner     []int  // the variable that each bit belongs to
	objective Objective
	rows      []Row
	features  Feature

	// rewritten holds the constraints whose rows say something else: a special
	// ordered set as a polynomial, and a definition as the bounds of its variable.
	rewritten map[int]Constraint
	computed  *computedPart // nil if every row and the objective are polynomials
}

// An Objective is a polynomial in a problem's bits, plus a computed part if it has one.
//
// Code that reads Linear and Quadratic itself must first check that
// [Objective.Features] is 0.
type Objective struct {
	Constant  float64
	Linear    []float64 // one coefficient per bit
	Quadratic []Product // I < J are bits; sorted, without repeats
	// Step is the least by which two different values of the polynomial can differ:
	// the greatest common divisor of the coefficients. It is 0 for a constant.
	Step float64

	Higher   []Monomial         `json:",omitempty"` // of three bits or more; sorted, without repeats
	Computed *Computed[float64] `json:"-"`          // nil if there is no such part
}

// At returns the value at bits x in floating point. It is NaN if a rule fails.
func (o Objective) At(x []bool) float64 {
	sum := o.Constant
	for i, c := range o.Linear {
		if isSet(x, i) {
			sum += c
		}
	}
	for _, q := range o.Quadratic {
		if isSet(x, q.I) && isSet(x, q.J) {
			sum += q.Coef
		}
	}
	for _, m := range o.Higher {
		if allSet(x, m.Vars) {
			sum += m.Coef
		}
	}
	if o.Computed != nil {
		sum += o.Computed.at(x)
	}
	return sum
}

// Features returns what the objective has beside Linear and Quadratic.
func (o Objective) Features() Feature {
	if len(o.Higher) > 0 {
		return HigherTerms | o.Computed.needs()
	}
	return o.Computed.needs()
}

func (o Objective) negated() Objective {
	o.Constant = 0 - o.Constant // which, unlike −c, never gives −0
	o.Linear = slices.Clone(o.Linear)
	for i, c := range o.Linear {
		o.Linear[i] = 0 - c
	}
	o.Quadratic = slices.Clone(o.Quadratic)
	for k := range o.Quadratic {
		o.Quadratic[k].Coef *= -1
	}
	o.Higher = slices.Clone(o.Higher)
	for k := range o.Higher {
		o.Higher[k].Coef *= -1
	}
	if c := o.Computed; c != nil {
		o.Computed = &Computed[float64]{c.features, c.bits, func(x []bool) float64 { return 0 - c.at(x) }}
	}
	return o
}

// Name returns the model's name, which may be empty.
func (p *Problem) Name() string { return p.model.Name }

// Sense returns whether the objective is minimised or maximised.
func (p *Problem) Sense() Sense { return p.model.Sense }

// Model returns the model, with every variable and constraint named, and with
// the bounds that were found for its integers.
func (p *Problem) Model() Model { return p.model }

// Bits returns the number of bits. It is 0 if every variable is fixed.
func (p *Problem) Bits() int { return len(p.owner) }

// BitName returns the name of the variable that bit i encodes, followed by
// "@k" for the k-th of several bits. It is empty if there is no such bit.
func (p *Problem) BitName(i int) string {
	if i < 0 || i >= p.Bits() {
		return ""
	}
	v := p.owner[i]
	name, c := p.model.Variables[v].Name, p.codes[v]
	if len(c.weights) == 1 {
		return name
	}
	return fmt.Sprintf("%s@%d", name, i-c.first)
}

// Objective returns the objective over bits, in the model's sense and units.
func (p *Problem) Objective() Objective { return p.objective }

// Cost returns the objective as something to minimise: negated if it is maximised.
func (p *Problem) Cost() Objective {
	if p.Sense() == Maximize {
		return p.objective.negated()
	}
	return p.objective
}

// Rows returns the constraints over bits, in the model's order.
func (p *Problem) Rows() []Row { return p.rows }

// A Feature is something that a row or the objective has beside linear and
// quadratic terms. Join several with |. A special ordered set, and a continuous
// variable that is substituted, need none of their own.
type Feature uint

// The features.
const (
	HigherTerms    Feature = 1 << iota // products of three bits or more
	Indicators                         // a row that applies only under a condition
	ComputedValues                     // continuous variables that are computed for each string of bits
	Rules                              // a [Rule] given as code
)

var featureNames = []string{"a term of degree 3 or more", "an indicator's condition", "continuous variables", "a rule given as code"}

// String names the first of the features.
func (f Feature) String() string {
	for k, name := range featureNames {
		if f>>k&1 == 1 {
			return name
		}
	}
	return "only linear and quadratic terms"
}

// Features returns those of the objective and of all rows.
func (p *Problem) Features() Feature { return p.features }

// Require returns an [*InputError] that names the first row, or the objective,
// with a feature that is not supported. The consumer is what would have to
// support it, such as "a QUBO".
func (p *Problem) Require(consumer string, supported Feature) error {
	if p.features&^supported == 0 {
		return nil
	}
	place, beyond := "the objective", p.objective.Features()&^supported
	for j := 0; beyond == 0; j++ {
		place = fmt.Sprintf("row %q", p.rows[j].Name)
		beyond = p.rows[j].Features() &^ supported
	}
	return fault.Badf("%s has %v, which %s cannot take", place, beyond, consumer)
}

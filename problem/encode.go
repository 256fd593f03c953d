package problem

import (
	"math"
	"math/big"
	"slices"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
)

// New checks a model and encodes it in bits, in the order of its variables.
// It keeps no reference to m. A fault is an [*InputError].
func New(m Model) (*Problem, error) {
	m, err := checked(m)
	if err != nil {
		return nil, err
	}
	if err := boundIntegers(&m); err != nil {
		return nil, err
	}
	p := &Problem{model: m, rewritten: map[int]Constraint{}}
	steps := []func() error{p.encodeVariables, p.rewriteSets, p.substitute, p.checkSize, p.planComputation, p.encodeRows}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// A code gives a variable as base + Σ weights[k]·bit[first+k], unless it has a derivation.
type code struct {
	base    decimal
	first   int
	weights []int64

	derivation Derivation
	definition *polynomial // under BySubstitution
	column     int         // under ByBound and ByLP, its place among such variables
}

// isColumn reports whether the variable is computed anew for each string of bits.
func (c *code) isColumn() bool { return c.derivation == ByBound || c.derivation == ByLP }

func (p *Problem) encodeVariables() error {
	p.codes = make([]code, len(p.model.Variables))
	for v, variable := range p.model.Variables {
		p.codes[v] = encode(variable, len(p.owner))
		for range p.codes[v].weights {
			p.owner = append(p.owner, v)
		}
		if len(p.owner) > maxBits {
			return fault.Badf("the problem needs more than %d bits, which is the limit; drop variables or tighten integer bounds", maxBits)
		}
	}
	for v := range p.codes {
		if p.Bits() == 0 && p.codes[v].isColumn() {
			return badVariable(p.model.Variables[v].Name, "is continuous, and the model has no discrete variable for a circuit to choose; "+
				"declare its binary and integer variables, or give it to an LP solver")
		}
	}
	return nil
}

var oneBit = []int64{1}

// encode gives an integer the weights 1, 2, 4, … with the last one cut short,
// so that no pattern of bits passes its upper bound.
func encode(v Variable, first int) code {
	lower, upper := v.bounds()
	switch {
	case v.Kind == Binary:
		return code{first: first, weights: oneBit}
	case v.Kind == Continuous && lower < upper:
		return code{derivation: ByLP} // until a cheaper way is found
	}
	c := code{base: toDecimal(lower), first: first}
	for left, w := int64(upper-lower), int64(1); left > 0; w *= 2 {
		c.weights = append(c.weights, min(w, left))
		left -= w
	}
	return c
}

// Encoding returns how variable v is held in bits: it is its least value, plus
// weights[k] for each bit first+k that is set. A fixed or continuous variable, or
// an index that is out of range, has no weights.
func (p *Problem) Encoding(v int) (first int, weights []int64) {
	if v < 0 || v >= len(p.codes) {
		return 0, nil
	}
	return p.codes[v].first, p.codes[v].weights
}

// Encode returns bits that decode to the given value of each variable, to within
// 10⁻⁶. It ignores the values of continuous variables.
func (p *Problem) Encode(values []float64) ([]bool, error) {
	if len(values) != len(p.codes) {
		return nil, fault.Badf("there are %d values for %d variables; give one for each", len(values), len(p.codes))
	}
	x := make([]bool, p.Bits())
	for v, variable := range p.model.Variables {
		if variable.Kind == Continuous {
			continue
		}
		lower, upper := variable.bounds()
		steps := math.Round(values[v] - lower)
		if !(math.Abs(lower+steps-values[v]) <= 1e-6) || steps < 0 || steps > upper-lower {
			return nil, badVariable(variable.Name, "cannot be %g; give a value from %g to %g, in whole steps", values[v], lower, upper)
		}
		c, left := &p.codes[v], int64(steps)
		for k, w := range slices.Backward(c.weights) {
			if reachOfRest := int64(1)<<k - 1; left > reachOfRest {
				x[c.first+k] = true
				left -= w
			}
		}
	}
	return x, nil
}

// constraint returns what row j requires.
func (p *Problem) constraint(j int) Constraint {
	if c, ok := p.rewritten[j]; ok {
		return c
	}
	return p.model.Constraints[j]
}

func (p *Problem) checkSize() error {
	terms := p.expandedSize(p.model.Objective)
	for j := range p.model.Constraints {
		terms += p.expandedSize(p.constraint(j).Expr)
	}
	if terms > maxTerms {
		return tooManyTerms(terms)
	}
	return nil
}

func tooManyTerms(terms float64) error {
	return fault.Badf("the problem has %.12g terms over its bits and the limit is %d; drop terms or tighten integer bounds", terms, maxTerms)
}

func (p *Problem) encodeRows() error {
	var poly polynomial
	if err := p.expand(&poly, p.model.Objective); err != nil {
		return fault.Badf("the objective %w", err)
	}
	p.objective = poly.objective(p.Bits())
	p.rows = make([]Row, len(p.model.Constraints))
	for j := range p.rows {
		c := p.constraint(j)
		if err := p.expand(&poly, c.Expr); err != nil {
			return fault.Badf("constraint %q %w", c.Name, err)
		}
		p.rows[j] = poly.row(c)
		if when, possible := p.condition(c.When); !possible {
			p.rows[j] = Row{Name: c.Name, Lower: math.MinInt64, Upper: math.MaxInt64, Unit: 1}
		} else if len(when) > 0 {
			p.rows[j].mask(when)
		}
	}
	if p.computed != nil {
		p.computed.attach()
	}
	p.features = p.objective.Features()
	for j := range p.rows {
		p.features |= p.rows[j].Features()
	}
	return nil
}

func (poly *polynomial) objective(bits int) Objective {
	o := Objective{Constant: poly.constant.float(), Linear: make([]float64, bits)}
	exp := poly.places()
	var step decimal
	for bits, coef := range poly.all() {
		switch len(bits) {
		case 1:
			o.Linear[bits[0]] = coef.float()
		case 2:
			o.Quadratic = append(o.Quadratic, Product{bits[0], bits[1], coef.float()})
		default:
			o.Higher = append(o.Higher, Monomial{bits, coef.float()})
		}
		if c := coef.floorTo(exp); c.wide == nil && step.wide == nil {
			step = decimal{small: numeric.GCD(step.small, c.small), exp: exp}
		} else {
			step = fromBig(new(big.Int).GCD(nil, nil, step.big(), c.big()), exp)
		}
	}
	o.Step = step.float()
	return o
}

// formLimit bounds the sum of a form's absolute coefficients. It leaves room
// in an int64 for bounds and slack.
const formLimit = 1 << 60

func (poly *polynomial) row(c Constraint) Row {
	exp := poly.places()
	if total := poly.size(); total > 0 {
		exp = max(exp, int(math.Ceil(math.Log10(total/(formLimit/2)))))
	}
	r := Row{Name: c.Name, Lower: math.MinInt64, Upper: math.MaxInt64, Equality: c.Lower == c.Upper, Unit: math.Pow10(exp)}
	for bits, coef := range poly.all() {
		scaled := coef.floorTo(exp)
		if scaled.sub(coef).sign() != 0 {
			r.Rounded = true
			scaled = coef.add(decimal{small: 5, exp: exp - 1}).floorTo(exp)
		}
		switch a := scaled.small; {
		case a == 0:
		case len(bits) == 1:
			r.Linear = append(r.Linear, BitTerm{bits[0], a})
		case len(bits) == 2:
			r.Quadratic = append(r.Quadratic, BitProduct{bits[0], bits[1], a})
		default:
			r.Higher = append(r.Higher, BitMonomial{bits, a})
		}
		r.Min += min(scaled.small, 0)
		r.Max += max(scaled.small, 0)
	}
	if !math.IsInf(c.Upper, 1) {
		r.Upper, r.upperRest = scaleBound(toDecimal(c.Upper).sub(poly.constant), exp)
	}
	if !math.IsInf(c.Lower, -1) {
		r.Lower, r.lowerRest = scaleBound(poly.constant.sub(toDecimal(c.Lower)), exp)
		r.Lower = -r.Lower
	}
	return r
}

// scaleBound rounds an upper bound down to whole steps of 10^exp, and returns
// the steps and what is left over. A bound beyond any form's reach is clamped.
func scaleBound(bound decimal, exp int) (steps int64, rest float64) {
	scaled := bound.floorTo(exp)
	if scaled.wide != nil || max(scaled.small, -scaled.small) > formLimit {
		scaled = decimal{small: int64(scaled.sign()) * formLimit, exp: exp}
		return scaled.small, bound.sub(scaled).float()
	}
	// Keep the rest below one step after rounding, or h would lose its sign.
	return scaled.small, min(bound.sub(scaled).float(), math.Nextafter(math.Pow10(exp), 0))
}

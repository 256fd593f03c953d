package problem

import (
	"cmp"
	"math"
	"math/big"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
)

// New checks a model and encodes it in bits, in the order of its variables.
// It keeps no reference to m. A fault is an [*InputError].
func New(m Model) (*Problem, error) {
	m, err := checked(m)
	if err != nil {
		return nil, err
	}
	p := &Problem{model: m, codes: make([]code, len(m.Variables)), rows: make([]Row, len(m.Constraints))}
	for v, variable := range m.Variables {
		p.codes[v] = encode(variable, len(p.owner))
		for range p.codes[v].weights {
			p.owner = append(p.owner, v)
		}
		if len(p.owner) > maxBits {
			return nil, fault.Badf("the problem needs more than %d bits, which is the limit; drop variables or tighten integer bounds", maxBits)
		}
	}
	terms := p.expandedSize(m.Objective)
	for _, c := range m.Constraints {
		terms += p.expandedSize(c.Expr)
	}
	if terms > maxTerms {
		return nil, fault.Badf("the problem has %d terms over its bits and the limit is %d; drop terms or tighten integer bounds", terms, maxTerms)
	}
	var poly polynomial
	p.expand(&poly, m.Objective)
	p.objective = poly.objective(p.Bits())
	for j, c := range m.Constraints {
		p.expand(&poly, c.Expr)
		p.rows[j] = poly.row(c)
	}
	return p, nil
}

var oneBit = []int64{1}

// encode gives an integer the weights 1, 2, 4, … with the last one cut short,
// so that no pattern of bits passes its upper bound.
func encode(v Variable, first int) code {
	switch v.Kind {
	case Fixed:
		return code{base: toDecimal(v.Lower), first: first}
	case Integer:
		lower := int64(math.Ceil(v.Lower))
		c := code{base: whole(lower), first: first}
		for left, w := int64(math.Floor(v.Upper))-lower, int64(1); left > 0; w *= 2 {
			c.weights = append(c.weights, min(w, left))
			left -= w
		}
		return c
	default:
		return code{first: first, weights: oneBit}
	}
}

func (p *Problem) expandedSize(e Expr) int {
	n := 0
	for _, t := range e.Linear {
		n += len(p.codes[t.Var].weights)
	}
	for _, q := range e.Quadratic {
		n += max(1, len(p.codes[q.I].weights)) * max(1, len(p.codes[q.J].weights))
	}
	return n
}

// A polynomial is an expression over bits with exact coefficients.
type polynomial struct {
	constant decimal
	terms    []monomial
}

// A monomial is coef times bits i ≤ j. It is linear if they are the same bit.
type monomial struct {
	i, j int32
	coef decimal
}

// expand sets poly to e over bits: sorted, with like terms merged and zeros dropped.
func (p *Problem) expand(poly *polynomial, e Expr) {
	poly.constant, poly.terms = toDecimal(e.Constant), poly.terms[:0]
	add := func(i, j int, coef decimal) {
		if coef.sign() != 0 {
			poly.terms = append(poly.terms, monomial{int32(min(i, j)), int32(max(i, j)), coef})
		}
	}
	addVariable := func(c code, coef decimal) {
		poly.constant = poly.constant.add(coef.mul(c.base))
		for k, w := range c.weights {
			add(c.first+k, c.first+k, coef.mul(whole(w)))
		}
	}
	for _, t := range e.Linear {
		addVariable(p.codes[t.Var], toDecimal(t.Coef))
	}
	for _, q := range e.Quadratic {
		a, b, coef := p.codes[q.I], p.codes[q.J], toDecimal(q.Coef)
		addVariable(b, coef.mul(a.base))
		for k, wa := range a.weights {
			scaled := coef.mul(whole(wa))
			add(a.first+k, a.first+k, scaled.mul(b.base))
			for l, wb := range b.weights {
				add(a.first+k, b.first+l, scaled.mul(whole(wb)))
			}
		}
	}
	slices.SortFunc(poly.terms, func(a, b monomial) int { return cmp.Or(cmp.Compare(a.i, b.i), cmp.Compare(a.j, b.j)) })
	merged := poly.terms[:0]
	for _, t := range poly.terms {
		if n := len(merged) - 1; n >= 0 && merged[n].i == t.i && merged[n].j == t.j {
			merged[n].coef = merged[n].coef.add(t.coef)
		} else {
			merged = append(merged, t)
		}
	}
	poly.terms = slices.DeleteFunc(merged, func(t monomial) bool { return t.coef.sign() == 0 })
}

// places returns the exponent of the finest decimal place in use, at most 0.
func (poly *polynomial) places() int {
	exp := 0
	for _, t := range poly.terms {
		exp = min(exp, t.coef.trim().exp)
	}
	return exp
}

func (poly *polynomial) objective(bits int) Objective {
	o := Objective{Constant: poly.constant.float(), Linear: make([]float64, bits)}
	exp := poly.places()
	var step decimal
	for _, t := range poly.terms {
		if t.i == t.j {
			o.Linear[t.i] = t.coef.float()
		} else {
			o.Quadratic = append(o.Quadratic, Product{int(t.i), int(t.j), t.coef.float()})
		}
		if c := t.coef.floorTo(exp); c.wide == nil && step.wide == nil {
			step = decimal{small: gcd(step.small, c.small), exp: exp}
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
	var total float64
	for _, t := range poly.terms {
		total += math.Abs(t.coef.float())
	}
	exp := poly.places()
	if total > 0 {
		exp = max(exp, int(math.Ceil(math.Log10(total/(formLimit/2)))))
	}
	r := Row{Name: c.Name, Lower: math.MinInt64, Upper: math.MaxInt64, Equality: c.Lower == c.Upper, Unit: math.Pow10(exp)}
	for _, t := range poly.terms {
		scaled := t.coef.floorTo(exp)
		if scaled.sub(t.coef).sign() != 0 {
			r.Rounded = true
			scaled = t.coef.add(decimal{small: 5, exp: exp - 1}).floorTo(exp)
		}
		switch a := scaled.small; {
		case a == 0:
		case t.i == t.j:
			r.Linear = append(r.Linear, BitTerm{int(t.i), a})
		default:
			r.Quadratic = append(r.Quadratic, BitProduct{int(t.i), int(t.j), a})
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

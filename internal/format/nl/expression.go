package nl

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/problem"
)

// Limits on multiplying expressions out.
const (
	maxDepth    = 10_000
	maxWork     = format.MaxTerms // the terms that are made or copied on the way
	maxCoefBits = 1 << 12
)

// A polynomial is a sum of terms, some of which may be alike. No term ever changes.
type polynomial []term

// A term is an exact coefficient times some variables, in increasing order.
type term struct {
	vars []int
	coef *big.Rat
}

func constant(coef *big.Rat) polynomial { return polynomial{{coef: coef}} }

// merged returns p with its like terms added up, and without zeros. It reorders p.
func (p polynomial) merged() polynomial {
	slices.SortFunc(p, func(a, b term) int { return slices.Compare(a.vars, b.vars) })
	var out polynomial
	for _, t := range p {
		if last := len(out) - 1; last >= 0 && slices.Equal(out[last].vars, t.vars) {
			out[last].coef = new(big.Rat).Add(out[last].coef, t.coef)
		} else {
			out = append(out, t)
		}
	}
	return slices.DeleteFunc(out, func(t term) bool { return t.coef.Sign() == 0 })
}

// value returns p as a number, or nil if it depends on a variable.
func (p polynomial) value() *big.Rat {
	p = p.merged()
	switch {
	case len(p) == 0:
		return new(big.Rat)
	case len(p) == 1 && len(p[0].vars) == 0:
		return p[0].coef
	}
	return nil
}

// spend counts terms towards the limit, and reports whether all is well.
func (r *reader) spend(terms int) bool {
	r.work += terms
	if r.work > maxWork {
		r.failf("multiplying the expressions out takes more terms than the limit of %d; use lower powers of shorter sums", maxWork)
	}
	return r.err == nil
}

func plus(a, b polynomial) polynomial {
	if len(a) < len(b) {
		a, b = b, a
	}
	return append(a, b...)
}

func (r *reader) times(a, b polynomial) polynomial {
	if !r.spend(len(a) * len(b)) {
		return nil
	}
	out := make(polynomial, 0, len(a)*len(b))
	for _, first := range a {
		for _, second := range b {
			t := term{slices.Concat(first.vars, second.vars), new(big.Rat).Mul(first.coef, second.coef)}
			slices.Sort(t.vars)
			size := t.coef.Num().BitLen() + t.coef.Denom().BitLen()
			if len(t.vars) > format.MaxDegree || size > maxCoefBits {
				r.failf("a term has more than %d factors, or a coefficient of more than %d bits; use lower powers", format.MaxDegree, maxCoefBits)
			}
			if !r.spend(len(t.vars)/4 + size/256) { // a long term takes the memory of several
				return nil
			}
			out = append(out, t)
		}
	}
	return out.merged()
}

func (r *reader) negated(p polynomial) polynomial { return r.times(p, constant(big.NewRat(-1, 1))) }

func (r *reader) over(a, b polynomial) polynomial {
	divisor := b.value()
	if divisor == nil || divisor.Sign() == 0 {
		r.notPolynomial("a division by a variable or by 0")
		return nil
	}
	return r.times(a, constant(new(big.Rat).Inv(divisor)))
}

func (r *reader) power(base, exponent polynomial) polynomial {
	n := exponent.value()
	if n == nil || !n.IsInt() || n.Sign() < 0 || n.Cmp(big.NewRat(format.MaxDegree, 1)) > 0 {
		r.notPolynomial(fmt.Sprintf("a power other than a whole number from 0 to %d", format.MaxDegree))
		return nil
	}
	out := constant(big.NewRat(1, 1))
	for range n.Num().Int64() {
		out = r.times(out, base)
	}
	return out
}

func (r *reader) notPolynomial(what string) {
	r.failf("the expression has %s, so it is not a polynomial; write it with sums, products and whole powers, or give it as a rule in Go or Python", what)
}

// expression reads one, which is in prefix order with a line for each operator and operand.
func (r *reader) expression(depth int) polynomial {
	if depth > maxDepth {
		r.failf("the expression is nested more than %d deep; write its sums as lists", maxDepth)
	}
	if !r.need() || !r.spend(1) {
		return nil
	}
	switch word := r.fields[0]; r.takeLetter() {
	case 'n', 's', 'l':
		return constant(r.rational(0))
	case 'v':
		return r.variable(r.count(0))
	case 'o':
		return r.operation(r.count(0), func() polynomial { return r.expression(depth + 1) })
	case 'f', 'h':
		r.notPolynomial("an imported function")
	default:
		r.failf("expected a number, a variable or an operator but found %.40q; write the file again", word)
	}
	return nil
}

func (r *reader) rational(field int) *big.Rat {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(r.number(field), 'e', -1, 64)) // the number is finite
	return exact
}

func (r *reader) variable(i int) polynomial {
	if i < len(r.b.Columns) {
		return polynomial{{[]int{i}, big.NewRat(1, 1)}}
	}
	shared, ok := r.defined[i]
	if !ok {
		r.failf("variable %d is not defined; write the file again", i)
	}
	if !r.spend(len(shared)) {
		return nil
	}
	return slices.Clone(shared)
}

// The operators of polynomials, by their numbers in the format.
const (
	opPlus          = 0
	opMinus         = 1
	opTimes         = 2
	opDivide        = 3
	opPower         = 5
	opNegate        = 16
	opSum           = 54
	opConstantPower = 76
	opSquare        = 77
)

// otherOperators names the commonest of the rest.
var otherOperators = map[int]string{
	4: "mod", 11: "min", 12: "max", 13: "floor", 14: "ceil", 15: "abs", 35: "if", 37: "tanh", 38: "tan",
	39: "sqrt", 41: "sin", 42: "log10", 43: "log", 44: "exp", 46: "cos", 64: "a piecewise linear term",
}

func (r *reader) operation(op int, operand func() polynomial) polynomial {
	switch op {
	case opPlus:
		return plus(operand(), operand())
	case opMinus:
		return plus(operand(), r.negated(operand()))
	case opTimes:
		return r.times(operand(), operand())
	case opDivide:
		return r.over(operand(), operand())
	case opPower, opConstantPower:
		return r.power(operand(), operand())
	case opSquare:
		return r.power(operand(), constant(big.NewRat(2, 1)))
	case opNegate:
		return r.negated(operand())
	case opSum:
		var sum polynomial
		r.need()
		for left := r.count(0); left > 0 && r.err == nil; left-- {
			sum = plus(sum, operand())
		}
		return sum
	}
	r.notPolynomial(cmp.Or(otherOperators[op], fmt.Sprint("the operator o", op)))
	return nil
}

// readDefinition reads a shared expression: its linear terms, and then the rest.
func (r *reader) readDefinition() {
	i := r.count(0)
	var sum polynomial
	for left := r.count(1); left > 0 && r.need(); left-- {
		sum = plus(sum, r.times(r.variable(r.count(0)), constant(r.rational(1))))
	}
	r.defined[i] = plus(sum, r.expression(0)).merged()
}

// store adds p to e, rounding each coefficient once.
func (r *reader) store(e *problem.Expr, p polynomial) {
	for _, t := range p.merged() {
		coef, _ := t.coef.Float64()
		if len(t.vars) == 0 {
			e.Constant = coef
		} else {
			format.AddTerm(e, t.vars, coef)
			r.countTerms(len(t.vars))
		}
	}
}

package lp

import (
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

// A side is the expression on one side of a relation. Its slices belong to
// the parser until it is taken.
type side problem.Expr

func (s side) take() problem.Expr {
	return problem.Expr{
		Constant:  s.Constant,
		Linear:    append([]problem.Term(nil), s.Linear...),
		Quadratic: append([]problem.Product(nil), s.Quadratic...),
		Higher:    append([]problem.Monomial(nil), s.Higher...),
	}
}

func isConstant(e problem.Expr) bool { return len(e.Linear)+len(e.Quadratic)+len(e.Higher) == 0 }

// readRow reads a label and a comparison, which may follow a condition such as "x = 1 ->".
func (p *parser) readRow() {
	line, label := p.line, p.label()
	row := p.comparison(line)
	if p.kind == arrow {
		when := p.condition(row, line)
		row = p.comparison(line)
		row.When = when
	}
	row.Name = label
	p.checkRow(row, line)
	p.b.Constraints = append(p.b.Constraints, row)
	p.fail(p.b.CheckSize(line))
}

// condition consumes an arrow, and returns the comparison before it as a literal.
func (p *parser) condition(c problem.Constraint, line int) []problem.Literal {
	e := c.Expr
	isVariable := len(e.Linear) == 1 && e.Linear[0].Coef == 1 && len(e.Quadratic)+len(e.Higher) == 0 && e.Constant == 0
	if p.word != "->" || !isVariable || c.Lower != c.Upper || c.Upper != 0 && c.Upper != 1 {
		p.failAt(line, "an indicator row starts with a binary variable, its value and ->; write it as in open = 1 -> x + y <= 5")
		return nil
	}
	p.next()
	return []problem.Literal{{Var: e.Linear[0].Var, Negated: c.Upper == 0}}
}

// comparison reads "terms relation terms", or terms between two numbers.
func (p *parser) comparison(line int) problem.Constraint {
	row := problem.Constraint{Lower: math.Inf(-1), Upper: math.Inf(1)}
	left := p.expr(false).take()
	bare := isConstant(left) // a number comes first, so the variables follow
	relation := p.relation()
	if p.kind == endOfFile || p.isRelation() || p.isLabel() || p.fresh && p.atHeading() {
		p.expected("the right-hand side of the row")
	}
	right := p.expr(!bare || p.atLoneNumber()).take()
	limit := func(relation kind, value float64) {
		restrict(&row.Lower, &row.Upper, relation, mip.Widen(value, mip.InfiniteSide))
	}
	if bare && !isConstant(right) {
		row.Expr = right
		limit(flip(relation), left.Constant)
		if p.isRelation() {
			if p.relation() != relation || relation == equal {
				p.failAt(line, "the row's two relations do not point the same way; write it as in 2 <= x + y <= 5")
			}
			limit(relation, p.boundValue())
		}
	} else {
		row.Expr = subtractTerms(left, right)
		limit(relation, right.Constant)
	}
	return row
}

func (p *parser) checkRow(row problem.Constraint, line int) {
	which := "this row"
	if row.Name != "" {
		which = "row " + format.Quote([]string{row.Name})
	}
	switch {
	case p.kind == arrow:
		p.failAt(line, "%s is an indicator row with two conditions; keep one, or use the JSON form, whose \"when\" takes several", which)
	case p.isRelation() && !p.fresh:
		p.failAt(line, "%s has two relations without a number at each end; write it as in 2 <= x + y <= 5, or as two rows", which)
	case math.IsInf(row.Lower, 1) || math.IsInf(row.Upper, -1) || math.IsInf(row.Expr.Constant, 0):
		p.failAt(line, "%s has an infinite side that nothing can meet; give a finite number", which)
	case !p.fresh && p.kind != endOfFile && !p.isLabel() && !p.atHeading():
		p.expected("the end of the row")
	}
}

// subtractTerms moves the variables on the right over to the left.
func subtractTerms(left, right problem.Expr) problem.Expr {
	for _, t := range right.Linear {
		left.Linear = append(left.Linear, problem.Term{Var: t.Var, Coef: -t.Coef})
	}
	for _, q := range right.Quadratic {
		left.Quadratic = append(left.Quadratic, problem.Product{I: q.I, J: q.J, Coef: -q.Coef})
	}
	for _, m := range right.Higher {
		left.Higher = append(left.Higher, problem.Monomial{Vars: m.Vars, Coef: -m.Coef})
	}
	return left
}

// atLoneNumber reports whether a number follows and then its line ends.
func (l lexer) atLoneNumber() bool {
	for l.isSign() {
		l.next()
	}
	number := l.kind == numeral
	l.next()
	return number && l.fresh
}

// atLabelBeforeRelation reports whether the next row or section starts before
// any relation does: then what lies ahead cannot be a row of its own.
func (l lexer) atLabelBeforeRelation() bool {
	for ; !l.isRelation(); l.next() {
		if l.kind == endOfFile || l.isLabel() {
			return true
		}
		if l.fresh && l.heading() != noSection {
			return true
		}
	}
	return false
}

// expr reads a sum of terms. One that ends a row stops at the end of its line
// if the next line could be a row without a label.
func (p *parser) expr(endsRow bool) side {
	e := &p.scratch
	*e = problem.Expr{Linear: e.Linear[:0], Quadratic: e.Quadratic[:0], Higher: e.Higher[:0]}
	for first := true; p.kind != endOfFile && !p.isRelation(); first = false {
		if !first && !p.isSign() && p.kind != openBlock {
			break
		}
		if !first && endsRow && p.fresh {
			if !p.atLabelBeforeRelation() {
				break
			}
			endsRow = false
		}
		if sign := p.signs(); p.kind == openBlock {
			p.block(sign)
		} else {
			p.term(sign, endsRow)
		}
	}
	return side(*e)
}

func (p *parser) signs() float64 {
	sign := 1.0
	for ; p.isSign(); p.next() {
		if p.kind == minus {
			sign = -sign
		}
	}
	return sign
}

func (p *parser) number() float64 {
	if p.kind != numeral {
		p.expected("a number")
		return 0
	}
	f, err := number.Parse(p.word)
	if err != nil {
		p.failAt(p.line, "%w", err)
	}
	p.next()
	return f
}

// term reads a number, a variable or a product, and adds it to the scratch expression.
func (p *parser) term(coef float64, endsRow bool) {
	e, line := &p.scratch, p.line
	switch {
	case p.kind == numeral:
		coef *= p.number()
		if p.kind == times {
			p.next()
		} else if !p.atFactor(endsRow) {
			p.addConstant(coef, line)
			return
		}
	case p.kind == name && isInfinity(p.word):
		p.next()
		p.addConstant(math.Inf(int(coef)), line)
		return
	}
	if p.kind != name {
		p.expected("a number or a variable")
		return
	}
	p.factors = p.factors[:0]
	for p.factor(); p.kind == times; p.factor() {
		p.next()
	}
	format.AddTerm(e, p.factors, coef)
	p.b.Terms += max(1, len(p.factors)-1)
	if len(p.factors) > 2 {
		p.fail(p.b.CheckSize(line))
	}
}

// factor reads a variable, or a power of one.
func (p *parser) factor() {
	if p.kind != name {
		p.expected("a variable after * (a coefficient goes first)")
		return
	}
	column, line := p.column(), p.line
	exponent := 1.0
	if p.kind == power {
		p.next()
		exponent = p.number()
	}
	if exponent < 1 || exponent != math.Trunc(exponent) || float64(len(p.factors))+exponent > format.MaxDegree {
		p.failAt(line, "a term's powers must be whole numbers from 1, and add up to at most %d; mend this one", format.MaxDegree)
		return
	}
	for range int(exponent) {
		p.factors = append(p.factors, column)
	}
}

// atFactor reports whether the token is the variable of the number before it.
func (p *parser) atFactor(endsRow bool) bool {
	if p.kind != name || p.isLabel() || p.fresh && endsRow {
		return false
	}
	s, after := p.keyword()
	if s == noSection {
		return true
	}
	if _, used := p.b.Find(p.word); used && !p.fresh {
		return true
	}
	// "3 bin + x" has a variable, but "x <= 1 bin x" and "+ 10 Subject To" do not.
	if p.fresh {
		return p.heading() == noSection
	}
	oneWord := keywords[strings.ToLower(p.word)] == s
	return oneWord && (after.fresh && !(endsRow && s == end) || after.kind != name && after.kind != endOfFile)
}

func (p *parser) addConstant(f float64, line int) {
	var exact bool
	if p.scratch.Constant, exact = number.Add(p.scratch.Constant, f); !exact {
		p.failAt(line, "the constants here add up to more digits than can be held exactly; combine them into one of up to 15 digits")
	}
}

// block reads "[ terms ]", halved if "/ 2" follows.
func (p *parser) block(sign float64) {
	e := &p.scratch
	before, line := *e, p.line
	p.next()
	for first := true; first && p.kind != closeBlock || p.isSign(); first = false {
		p.term(sign*p.signs(), false)
	}
	if p.kind != closeBlock {
		p.expected("+, - or the ] that closes the quadratic terms")
	}
	p.next()
	if p.kind != slash {
		return
	}
	p.next()
	if p.number() != 2 || e.Constant != before.Constant {
		p.failAt(line, "[ ] takes products of variables and can only be divided by 2; work the rest into the coefficients")
	}
	// Halving is exact in binary, so the result is the nearest float64 to the halved decimal.
	for k := len(before.Linear); k < len(e.Linear); k++ {
		e.Linear[k].Coef /= 2
	}
	for k := len(before.Quadratic); k < len(e.Quadratic); k++ {
		e.Quadratic[k].Coef /= 2
	}
	for k := len(before.Higher); k < len(e.Higher); k++ {
		e.Higher[k].Coef /= 2
	}
}

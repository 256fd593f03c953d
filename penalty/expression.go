package penalty

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
)

// maxExpression is the longest expression in bytes. It bounds nesting too.
const maxExpression = 2000

// An expression is a penalty that the user typed.
type expression struct {
	root node
	uses map[string]bool // the variables that it mentions
}

// A node is part of an expression.
type node struct {
	at func(v variables) float64
	// powers gives it as a polynomial in h, or nil if it is not one.
	powers func(v variables) coefficients
}

// constant returns a node that does not depend on h.
func constant(at func(v variables) float64) node {
	return node{at, func(v variables) coefficients { return coefficients{at(v)} }}
}

// An operation joins two numbers. If it can join two polynomials into one, it has onPowers.
type operation struct {
	apply    func(a, b float64) float64
	onPowers func(a, b coefficients) coefficients
}

func (o operation) join(a, b node) node {
	powers := func(v variables) coefficients {
		switch left, right := a.powers(v), b.powers(v); {
		case len(left) == 1 && len(right) == 1:
			return coefficients{o.apply(left[0], right[0])}
		case left != nil && right != nil && o.onPowers != nil:
			return o.onPowers(left, right)
		}
		return nil
	}
	return node{func(v variables) float64 { return o.apply(a.at(v), b.at(v)) }, powers}
}

// function returns f of a node, which is a polynomial only if it is a constant.
func function(f func(float64) float64, a node) node {
	powers := func(v variables) coefficients {
		if inner := a.powers(v); len(inner) == 1 {
			return coefficients{f(inner[0])}
		}
		return nil
	}
	return node{func(v variables) float64 { return f(a.at(v)) }, powers}
}

type variables struct{ h, s, lambda, lambda2 float64 }

func (e *expression) choose(row RowInfo, lambda, lambda2 float64) choice {
	c := choice{lambda: math.NaN(), lambda2: math.NaN()}
	if e.uses["lambda"] {
		c.lambda = lambda
	}
	if e.uses["lambda2"] {
		c.lambda2 = lambda2
	}
	c.f, _ = Func(func(h float64) float64 { return e.root.at(variables{h, row.Scale, lambda, lambda2}) }).For(row)
	// On an equality the expression applies to |h|, which only even powers hide.
	if powers := e.root.powers(variables{0, row.Scale, lambda, lambda2}); !row.Equality || powers.even() {
		c.powers = powers
	}
	return c
}

func number(f float64) node { return constant(func(variables) float64 { return f }) }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

var (
	names = map[string]node{
		"h":       {func(v variables) float64 { return v.h }, func(variables) coefficients { return coefficients{0, 1} }},
		"s":       constant(func(v variables) float64 { return v.s }),
		"lambda":  constant(func(v variables) float64 { return v.lambda }),
		"lambda2": constant(func(v variables) float64 { return v.lambda2 }),
		"pi":      number(math.Pi),
		"e":       number(math.E),
	}
	unaryFuncs = map[string]func(float64) float64{
		"abs": math.Abs, "exp": math.Exp, "log": math.Log, "log1p": math.Log1p, "sqrt": math.Sqrt,
		"tanh": math.Tanh, "sigmoid": logistic, "floor": math.Floor, "ceil": math.Ceil,
		"step": func(a float64) float64 { return truth(a > 0) },
		"sign": func(a float64) float64 { return truth(a > 0) - truth(a < 0) },
	}
	binaryFuncs = map[string]operation{"min": {apply: math.Min}, "max": {apply: math.Max}, "pow": power}

	power   = operation{math.Pow, coefficients.toThe}
	product = operation{func(a, b float64) float64 { return a * b }, coefficients.times}

	operators = map[string]struct {
		level int
		operation
	}{
		"<":  {1, operation{apply: func(a, b float64) float64 { return truth(a < b) }}},
		"<=": {1, operation{apply: func(a, b float64) float64 { return truth(a <= b) }}},
		">":  {1, operation{apply: func(a, b float64) float64 { return truth(a > b) }}},
		">=": {1, operation{apply: func(a, b float64) float64 { return truth(a >= b) }}},
		"==": {1, operation{apply: func(a, b float64) float64 { return truth(a == b) }}},
		"!=": {1, operation{apply: func(a, b float64) float64 { return truth(a != b) }}},
		"+":  {2, operation{func(a, b float64) float64 { return a + b }, coefficients.plus}},
		"-":  {2, operation{func(a, b float64) float64 { return a - b }, coefficients.minus}},
		"*":  {3, product},
		"/":  {3, operation{func(a, b float64) float64 { return a / b }, coefficients.over}},
		"^":  {powerLevel, power},
		"**": {powerLevel, power},
	}

	tokenPattern = regexp.MustCompile(`(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[A-Za-z_]\w*|\*\*|[<>=!]=|\S`)
)

// powerLevel binds tighter than a sign, so −h^2 is −(h^2), and to the right.
const powerLevel = 4

type expressionParser struct {
	text   string
	tokens [][]int // the start and end of each token that is left
	uses   map[string]bool
}

func parseExpression(text string) (*expression, error) {
	if len(text) > maxExpression {
		return nil, fault.Badf("%s is %d bytes long and the limit is %d; shorten the expression", penaltySetting, len(text), maxExpression)
	}
	p := &expressionParser{text: text, tokens: tokenPattern.FindAllStringIndex(text, -1), uses: map[string]bool{}}
	root, err := p.parse(1)
	if err == nil && p.peek() != "" {
		err = p.unexpected("an operator such as *")
	}
	if err == nil && !p.uses["h"] {
		err = fault.Badf("%s %q does not depend on h; write it in h, as in '50*max(h,0)^2'", penaltySetting, text)
	}
	if err != nil {
		return nil, err
	}
	return &expression{root, p.uses}, nil
}

func (p *expressionParser) peek() string {
	if len(p.tokens) == 0 {
		return ""
	}
	return p.text[p.tokens[0][0]:p.tokens[0][1]]
}

func (p *expressionParser) accept(token string) bool {
	if p.peek() != token {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *expressionParser) unexpected(want string) error {
	place := "at its end"
	if len(p.tokens) > 0 {
		place = fmt.Sprintf("at column %d, not %q", p.tokens[0][0]+1, p.peek())
	}
	return fault.Badf("%s %q needs %s %s", penaltySetting, p.text, want, place)
}

// parse reads operands joined by operators of at least the given level.
func (p *expressionParser) parse(level int) (node, error) {
	left, err := p.operand()
	for err == nil {
		op, ok := operators[p.peek()]
		if !ok || op.level < level {
			break
		}
		p.accept(p.peek())
		var right node
		right, err = p.parse(min(op.level+1, powerLevel))
		left = op.join(left, right)
	}
	return left, err
}

func (p *expressionParser) operand() (node, error) {
	token := p.peek()
	switch {
	case p.accept("+"):
		return p.parse(powerLevel)
	case p.accept("-"):
		a, err := p.parse(powerLevel)
		return product.join(number(-1), a), err
	case token == "(":
		args, err := p.arguments(1)
		return args[0], err
	case names[token].at != nil:
		p.uses[token] = p.accept(token)
		return names[token], nil
	case unaryFuncs[token] != nil:
		p.accept(token)
		args, err := p.arguments(1)
		return function(unaryFuncs[token], args[0]), err
	case binaryFuncs[token].apply != nil:
		p.accept(token)
		args, err := p.arguments(2)
		return binaryFuncs[token].join(args[0], args[1]), err
	}
	if f, err := strconv.ParseFloat(token, 64); err == nil && strings.ContainsAny(token[:1], ".0123456789") {
		p.accept(token)
		return number(f), nil
	}
	functions := slices.AppendSeq(slices.Collect(maps.Keys(unaryFuncs)), maps.Keys(binaryFuncs))
	slices.Sort(functions)
	return node{}, p.unexpected("a number, h, s, lambda, lambda2 or a function (" + strings.Join(functions, ", ") + ")")
}

// arguments reads n expressions in parentheses.
func (p *expressionParser) arguments(n int) (args [2]node, err error) {
	for i, separator := range []string{"(", ","}[:n] {
		if !p.accept(separator) {
			return args, p.unexpected(strconv.Quote(separator))
		}
		if args[i], err = p.parse(1); err != nil {
			return args, err
		}
	}
	if !p.accept(")") {
		err = p.unexpected(`")"`)
	}
	return args, err
}

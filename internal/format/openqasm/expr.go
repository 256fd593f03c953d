package openqasm

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/circuit"
)

// An expr is a value, or inside a gate definition a formula in the gate's angles.
type expr struct {
	value
	formula *formula
}

// A formula is a gate's angle, or an operator or function with its operands.
type formula struct {
	op          string // empty for an angle
	angle       int
	left, right expr
	height      int
}

func (e expr) height() int {
	if e.formula == nil {
		return 0
	}
	return e.formula.height
}

// rank says how tightly a binary operator binds. It is 0 for any other token.
func rank(op string) int {
	switch op {
	case "||":
		return 1
	case "&&":
		return 2
	case "|":
		return 3
	case "^":
		return 4
	case "&":
		return 5
	case "==", "!=":
		return 6
	case "<", "<=", ">", ">=":
		return 7
	case "<<", ">>":
		return 8
	case "+", "-":
		return 9
	case "*", "/", "%":
		return 10
	}
	return 0
}

// realExpression reads an angle or a float, in which 3/2 is 1.5.
func (r *reader) realExpression() expr { return r.expressionOf(valueType{kind: floatKind}) }

// integerExpression reads an index, a size or a condition, in which 3/2 is 1.
func (r *reader) integerExpression() expr { return r.expressionOf(valueType{kind: intKind}) }

func (r *reader) expressionOf(t valueType) expr {
	outer := r.integral
	r.integral = t.isInteger()
	e := r.binary(1)
	r.integral = outer
	return e
}

// binary reads operands that are joined by operators of at least the given rank.
func (r *reader) binary(least int) expr {
	e := r.unary()
	for rank(r.tok.text) >= least {
		op := r.next().text
		if (op == "&&" || op == "||") && e.formula == nil && e.isFixed() && (e.Const != 0) == (op == "||") {
			r.skipOperand(rank(op))
			e.value = truth(e.Const != 0)
			continue
		}
		e = r.combine(r.meaning(op), e, r.binary(rank(op)+1))
	}
	return e
}

// meaning returns the operation that op stands for here.
func (r *reader) meaning(op string) string {
	switch {
	case op == "/" && r.prog.Version == 3 && (r.integral || r.opts.IntegerDivision):
		return "//"
	case op == "^" && !r.integral:
		r.failf(`"^" is exclusive or in OpenQASM 3, and makes no angle; write "**" for a power`)
	}
	return op
}

// unary reads a power with any signs before it: −2**2 is −4.
func (r *reader) unary() expr {
	r.enter()
	var e expr
	switch op := r.tok.text; op {
	case "-":
		r.next()
		e = r.combine("*", expr{value: integer(-1)}, r.unary())
	case "+":
		r.next()
		e = r.unary()
	case "!", "~":
		r.next()
		e = r.combine(op, r.unary(), expr{})
	default:
		e = r.primary()
		if r.accept("**") || r.prog.Version == 2 && r.accept("^") {
			e = r.combine("**", e, r.unary())
		}
	}
	r.depth--
	return e
}

func (r *reader) primary() expr {
	if r.tok.kind == nameToken {
		return r.named()
	}
	t := r.next()
	switch {
	case t.kind == numberToken:
		return expr{value: r.literal(t)}
	case t.kind == stringToken:
		return expr{value: r.bitString(t)}
	case t.text != "(":
		refuse(t.line, "expected a number or a name before %s", t)
	}
	e := r.binary(1)
	r.expect(")")
	return e
}

func (r *reader) literal(t token) value {
	x, err := strconv.ParseFloat(t.text, 64)
	if err == nil && strings.ContainsAny(t.text, ".eEpP") {
		return float(x)
	}
	if err != nil {
		n, err := strconv.ParseInt(t.text, 0, 64)
		if err != nil {
			r.failf("%s is not a finite number; correct it", t)
		}
		x = float64(n)
	}
	return valueType{kind: intKind}.hold(x)
}

// bitString reads a string such as "0011", whose last digit is bit 0.
func (r *reader) bitString(t token) value {
	digits := strings.ReplaceAll(t.text[1:len(t.text)-1], "_", "")
	if digits == "" || len(digits) > maxWidth || strings.Trim(digits, "01") != "" {
		r.failf("%s is not a string of 1 to %d bits; use only 0 and 1", t, maxWidth)
	}
	r.step(len(digits))
	bits := make([]value, len(digits))
	for i := range bits {
		bits[i] = truth(digits[i] == '1')
	}
	slices.Reverse(bits)
	return bitList(bits)
}

// named reads an operand that starts with a name.
func (r *reader) named() expr {
	name := r.tok
	if i, ok := r.formals[name.text]; ok && r.ahead().text != "(" {
		r.next()
		r.keep(1)
		return expr{formula: &formula{angle: i}}
	}
	if r.routines[name.text] != nil {
		return expr{value: r.resultOfCall()}
	}
	if r.symbol(name.text) != nil && r.ahead().text != "(" {
		return expr{value: r.read(r.place())}
	}
	if _, isType := typeNames[name.text]; isType {
		return r.cast()
	}
	r.next()
	if r.accept("(") {
		e := r.function(name)
		r.expect(")")
		return e
	}
	v, ok := constants[name.text]
	switch {
	case ok:
	case r.prog.Version == 2:
		r.failf("%s is not declared, and OpenQASM 2 has no inputs; write its value, or use OpenQASM 3", name)
	default:
		r.failf(`%s is not declared; add "input float %.60s;" or write its value`, name, name.text)
	}
	return expr{value: v}
}

func (r *reader) cast() expr {
	r.feature("function")
	name := r.tok.text
	t := r.valueType()
	r.expect("(")
	e := r.expressionOf(t)
	r.expect(")")
	switch {
	case e.formula == nil:
		return expr{value: r.convert(e.value, t)}
	case functions[name] == nil:
		r.failf("a gate's angle cannot be cast to %s; use int or float", name)
	}
	return r.combine(name, e, expr{})
}

// binaryFunctions gives the operation of each function of two numbers.
var binaryFunctions = map[string]string{"mod": "%", "pow": "**", "rotl": "rotl", "rotr": "rotr"}

// function reads the arguments of a built-in function, and applies it.
func (r *reader) function(name token) expr {
	r.feature("function")
	switch op := binaryFunctions[name.text]; {
	case op != "":
		first := r.binary(1)
		r.expect(",")
		return r.combine(op, first, r.binary(1))
	case name.text == "sizeof":
		return expr{value: r.sizeOf()}
	case name.text == "popcount":
		return r.combine(name.text, r.integerExpression(), expr{})
	case functions[name.text] == nil:
		r.failf("function %s is not supported; write its value instead", name)
	}
	return r.combine(name.text, r.realExpression(), expr{})
}

// combine applies op now if it can, and otherwise leaves a formula.
func (r *reader) combine(op string, a, b expr) expr {
	if a.formula == nil && b.formula == nil {
		return expr{value: r.arithmetic(op, a.value, b.value)}
	}
	r.keep(1 + len(a.items) + len(b.items))
	f := &formula{op: op, left: a, right: b, height: 1 + max(a.height(), b.height())}
	if f.height > 10*maxNesting {
		r.failf("an angle has over %d operations; simplify it", 10*maxNesting)
	}
	return expr{formula: f}
}

// whole reads an expression that must be a fixed integer.
func (r *reader) whole(what string) int {
	e := r.integerExpression()
	v := r.number(e.value)
	if e.formula != nil || !v.isFixed() || v.Const != math.Trunc(v.Const) {
		r.failf("%s is not a fixed whole number; write one", what)
	}
	if math.Abs(v.Const) > 1<<40 {
		r.failf("%s is %g, which is too large; use a smaller number", what, v.Const)
	}
	return int(v.Const)
}

// evaluate returns the value of e at a gate's angles.
func (x *expander) evaluate(e *expr, angles []circuit.Angle) value {
	switch f := e.formula; {
	case f == nil:
		return e.value
	case f.op == "":
		return value{Angle: angles[f.angle]}
	default:
		return x.arithmetic(f.op, x.evaluate(&f.left, angles), x.evaluate(&f.right, angles))
	}
}

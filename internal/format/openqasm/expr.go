package openqasm

import (
	"math"
	"strconv"

	"github.com/slackfree/slackfree/circuit"
)

// A value is affine in the inputs.
type value struct {
	circuit.Angle
	integer bool // made of integers alone, so that it may divide as one
}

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

func number(x float64) expr { return expr{value: value{Angle: circuit.Const(x)}} }

func (e expr) height() int {
	if e.formula == nil {
		return 0
	}
	return e.formula.height
}

var constants = map[string]float64{
	"pi": math.Pi, "π": math.Pi, "tau": 2 * math.Pi, "τ": 2 * math.Pi, "euler": math.E, "ℇ": math.E,
}

var functions = map[string]func(float64) float64{
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "exp": math.Exp, "ln": math.Log, "log": math.Log,
	"asin": math.Asin, "acos": math.Acos, "atan": math.Atan, "arcsin": math.Asin, "arccos": math.Acos,
	"arctan": math.Atan, "sqrt": math.Sqrt, "floor": math.Floor, "ceiling": math.Ceil, "abs": math.Abs,
	"int": math.Trunc, "float": func(x float64) float64 { return x },
}

func (r *reader) expression() expr {
	e := r.product()
	for r.tok.text == "+" || r.tok.text == "-" {
		op := r.next().text
		e = r.combine(op, e, r.product())
	}
	return e
}

func (r *reader) product() expr {
	e := r.signed()
	for r.tok.text == "*" || r.tok.text == "/" || r.tok.text == "%" {
		op := r.next().text
		right := r.signed()
		if op == "/" && r.opts.IntegerDivision && r.prog.Version == 3 {
			op = "//"
		}
		e = r.combine(op, e, right)
	}
	return e
}

// signed reads a power with any signs before it: −2**2 is −4.
func (r *reader) signed() expr {
	r.enter()
	var e expr
	switch {
	case r.accept("-"):
		minus := number(-1)
		minus.integer = true
		e = r.combine("*", minus, r.signed())
	case r.accept("+"):
		e = r.signed()
	default:
		e = r.primary()
		if r.tok.text == "^" && r.prog.Version == 3 {
			r.failf(`"^" is exclusive or in OpenQASM 3 and is not supported; write "**" for a power`)
		}
		if r.accept("**") || r.accept("^") {
			e = r.combine("**", e, r.signed())
		}
	}
	r.depth--
	return e
}

func (r *reader) primary() expr {
	switch t := r.next(); {
	case t.kind == numberToken:
		return r.literal(t)
	case t.kind == nameToken && r.tok.text == "(":
		if functions[t.text] == nil {
			r.failf("function %s is not supported; write its value instead", t)
		}
		r.feature("function")
		r.next()
		e := r.expression()
		r.expect(")")
		return r.combine(t.text, e, expr{})
	case t.kind == nameToken:
		return r.variable(t)
	case t.text == "(":
		e := r.expression()
		r.expect(")")
		return e
	default:
		refuse(t.line, "expected a number or a name before %s", t)
		return expr{}
	}
}

func (r *reader) literal(t token) expr {
	integer := true
	for i := range len(t.text) {
		integer = integer && (isDigit(t.text[i]) || t.text[i] == '_')
	}
	x, err := strconv.ParseFloat(t.text, 64)
	if err != nil {
		n, err := strconv.ParseInt(t.text, 0, 64)
		if err != nil {
			r.failf("%s is not a finite number; correct it", t)
		}
		x, integer = float64(n), true
	}
	return expr{value: value{circuit.Const(x), integer}}
}

func (r *reader) variable(t token) expr {
	if i, ok := r.formals[t.text]; ok {
		r.keep(1)
		return expr{formula: &formula{angle: i}}
	}
	if s := r.symbols[t.text]; s != nil && s.kind == numberSymbol {
		return expr{value: s.value}
	}
	x, ok := constants[t.text]
	switch {
	case ok:
	case r.symbols[t.text] != nil:
		r.failf("%s is a register, and its value cannot be used; use a number or an input", t)
	case r.prog.Version == 2:
		r.failf("%s is not declared, and OpenQASM 2 has no inputs; write its value, or use OpenQASM 3", t)
	default:
		r.failf(`%s is not declared; add "input float %.60s;" or write its value`, t, t.text)
	}
	return number(x)
}

// combine applies op now if it can, and otherwise leaves a formula.
func (r *reader) combine(op string, a, b expr) expr {
	if a.formula == nil && b.formula == nil {
		return expr{value: r.arithmetic(op, a.value, b.value)}
	}
	r.keep(1)
	f := &formula{op: op, left: a, right: b, height: 1 + max(a.height(), b.height())}
	if f.height > 10*maxNesting {
		r.failf("an angle has over %d operations; simplify it", 10*maxNesting)
	}
	return expr{formula: f}
}

// whole reads an expression that must be a fixed integer.
func (r *reader) whole(what string) int {
	e := r.expression()
	if e.formula != nil || len(e.Terms) > 0 || e.Const != math.Trunc(e.Const) {
		r.failf("%s is not a fixed whole number; write one", what)
	}
	if math.Abs(e.Const) > 1<<40 {
		r.failf("%s is %g, which is too large; use a smaller number", what, e.Const)
	}
	return int(e.Const)
}

// evaluate returns the value of e at a gate's angles.
func (x *expander) evaluate(e expr, angles []circuit.Angle) value {
	switch f := e.formula; {
	case f == nil:
		return e.value
	case f.op == "":
		return value{Angle: angles[f.angle]}
	default:
		return x.arithmetic(f.op, x.evaluate(f.left, angles), x.evaluate(f.right, angles))
	}
}

func (x *expander) arithmetic(op string, a, b value) value {
	x.step(1 + len(a.Terms) + len(b.Terms))
	v := value{integer: a.integer && b.integer}
	switch fixedA, fixedB := len(a.Terms) == 0, len(b.Terms) == 0; {
	case fixedA && fixedB:
		v.Const = calculate(op, a.Const, b.Const, v.integer)
	case op == "+":
		v.Angle = a.Plus(b.Angle)
	case op == "-":
		v.Angle = a.Plus(b.Times(-1))
	case op == "*" && fixedA:
		v.Angle = b.Times(a.Const)
	case op == "*" && fixedB:
		v.Angle = a.Times(b.Const)
	case (op == "/" || op == "//") && fixedB:
		v.Angle = a.Times(1 / b.Const)
	case op == "float", op == "**" && fixedB && b.Const == 1:
		v.Angle = a.Angle
	default:
		refuse(x.at, "%q makes an angle that is not linear in the inputs; use sums of inputs times numbers", op)
	}
	size := math.Abs(v.Const)
	for _, t := range v.Terms {
		size += math.Abs(t.Coef)
	}
	if !(size <= math.MaxFloat64) {
		refuse(x.at, "%q gives no finite number here; check for a division by zero or an overflow", op)
	}
	return v
}

func calculate(op string, a, b float64, integers bool) float64 {
	switch op {
	case "+":
		return a + b
	case "-":
		return a - b
	case "*":
		return a * b
	case "/", "//":
		if op == "//" && integers {
			return math.Floor(a / b)
		}
		return a / b
	case "%":
		return math.Mod(a, b)
	case "**":
		return math.Pow(a, b)
	}
	return functions[op](a)
}

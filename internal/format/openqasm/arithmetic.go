package openqasm

import (
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/circuit"
)

var constants = map[string]value{
	"pi": float(math.Pi), "π": float(math.Pi), "tau": float(2 * math.Pi), "τ": float(2 * math.Pi),
	"euler": float(math.E), "ℇ": float(math.E), "true": truth(true), "false": truth(false),
}

// functions are those of one real number.
var functions = map[string]func(float64) float64{
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "exp": math.Exp, "ln": math.Log, "log": math.Log,
	"asin": math.Asin, "acos": math.Acos, "atan": math.Atan, "arcsin": math.Asin, "arccos": math.Acos,
	"arctan": math.Atan, "sqrt": math.Sqrt, "floor": math.Floor, "ceiling": math.Ceil, "abs": math.Abs,
	"int": math.Trunc, "float": func(x float64) float64 { return x },
}

var comparisons = map[string]func(a, b value) bool{
	"==": equal,
	"!=": func(a, b value) bool { return !equal(a, b) },
	"<":  func(a, b value) bool { return a.Const < b.Const },
	"<=": func(a, b value) bool { return a.Const <= b.Const },
	">":  func(a, b value) bool { return a.Const > b.Const },
	">=": func(a, b value) bool { return a.Const >= b.Const },
	"&&": func(a, b value) bool { return a.Const != 0 && b.Const != 0 },
	"||": func(a, b value) bool { return a.Const != 0 || b.Const != 0 },
	"!":  func(a, _ value) bool { return a.Const == 0 },
}

// bitwise are the operations on the bits of a, which has width of them.
var bitwise = map[string]func(a, b int64, width int32) float64{
	"&":    func(a, b int64, _ int32) float64 { return float64(a & b) },
	"|":    func(a, b int64, _ int32) float64 { return float64(a | b) },
	"^":    func(a, b int64, _ int32) float64 { return float64(a ^ b) },
	"~":    func(a, _ int64, _ int32) float64 { return float64(^a) },
	"<<":   func(a, b int64, _ int32) float64 { return math.Ldexp(float64(a), int(b)) },
	">>":   func(a, b int64, _ int32) float64 { return math.Floor(math.Ldexp(float64(a), -int(b))) },
	"rotl": rotate,
	"rotr": func(a, b int64, width int32) float64 { return rotate(a, -b, width) },
	"popcount": func(a, _ int64, _ int32) float64 {
		return float64(bits.OnesCount64(uint64(a)))
	},
}

func rotate(a, places int64, width int32) float64 {
	if width == 0 || width > exactBits {
		return math.NaN()
	}
	by := int(modulo(float64(places), float64(width)))
	return float64(a<<by&(1<<width-1) | a>>(int(width)-by))
}

// equal compares two numbers. People write int[2](c) == 3 for the bits 11, whose
// signed value is −1, so a negative number also equals its bits read as unsigned.
func equal(a, b value) bool {
	if a.Const > b.Const {
		a, b = b, a
	}
	signed := a.kind == intKind && a.width > 0 && a.Const < 0
	return a.Const == b.Const || signed && a.Const+math.Ldexp(1, int(a.width)) == b.Const
}

// arithmetic applies an operator or a function. One that takes one operand ignores b.
func (x *expander) arithmetic(op string, a, b value) value {
	if isRegister := a.kind == bitsKind && len(a.items) > 1; isRegister && (op == "==" || op == "!=") && b.isNatural() {
		return x.arithmetic(op, x.spells(a.items, uint64(b.Const)), truth(true))
	}
	if a.kind >= bitsKind || b.kind >= bitsKind || a.split != nil || b.split != nil {
		return x.jointly(x.number(a), x.number(b), func(a, b value) value { return x.arithmetic(op, a, b) })
	}
	x.step(1 + len(a.Terms) + len(b.Terms))
	var v value
	if a.isFixed() && b.isFixed() {
		v = x.calculate(op, a, b)
	} else {
		v.Angle = x.affine(op, a, b)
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

// spells returns whether bits are those of n. It compares them one by one, since
// the number that measured bits make has a value for each of their outcomes.
func (x *expander) spells(bits []value, n uint64) value {
	all := truth(n>>len(bits) == 0)
	for i, bit := range bits {
		all = x.arithmetic("&&", all, x.arithmetic("==", bit, truth(n>>i&1 == 1)))
	}
	return all
}

// affine applies op to operands of which one or both hold inputs.
func (x *expander) affine(op string, a, b value) circuit.Angle {
	switch {
	case op == "+":
		return a.Plus(b.Angle)
	case op == "-":
		return a.Plus(b.Times(-1))
	case op == "*" && a.isFixed():
		return b.Times(a.Const)
	case op == "*" && b.isFixed():
		return a.Times(b.Const)
	case (op == "/" || op == "//") && b.isFixed():
		return a.Times(1 / b.Const)
	case op == "float", op == "**" && b.isFixed() && b.Const == 1:
		return a.Angle
	}
	refuse(x.at, "%q makes an angle that is not linear in the inputs; use sums of inputs times numbers", op)
	return circuit.Angle{}
}

// calculate applies op to fixed numbers. "//" is "/", but drops the remainder of two integers.
func (x *expander) calculate(op string, a, b value) value {
	integers := a.isInteger() && b.isInteger()
	var result float64
	switch op {
	case "+":
		result = a.Const + b.Const
	case "-":
		result = a.Const - b.Const
	case "*":
		result = a.Const * b.Const
	case "/", "//":
		result = a.Const / b.Const
		if op == "//" && integers {
			result = math.Trunc(result)
		}
	case "%":
		if integers {
			x.exactly(a)
		}
		result = math.Mod(a.Const, b.Const)
	case "**":
		result = math.Pow(a.Const, b.Const)
	default:
		if holds := comparisons[op]; holds != nil {
			return truth(holds(a, b))
		}
		if f := functions[op]; f != nil {
			return float(f(a.Const))
		}
		return x.onBits(op, a, b)
	}
	return resultType(op, a, b, result).hold(result)
}

// resultType keeps whole numbers whole, and angles angles where the language has them wrap.
func resultType(op string, a, b value, result float64) valueType {
	sum := op == "+" || op == "-"
	switch {
	case a.isInteger() && b.isInteger() && result == math.Trunc(result):
		return valueType{kind: intKind}
	case a.kind == angleKind && (sum && b.kind == angleKind || !sum && op != "**" && b.isInteger()):
		return a.valueType
	case b.kind == angleKind && op == "*" && a.isInteger():
		return b.valueType
	}
	return valueType{}
}

// onBits applies a bitwise operation. The result wraps as a's type does, but for
// one that adds higher bits.
func (x *expander) onBits(op string, a, b value) value {
	if a.kind == angleKind && (op == "<<" || op == ">>") {
		doublings := int(x.exactly(b))
		if op == ">>" {
			doublings = -doublings
		}
		return a.hold(math.Ldexp(a.Const, doublings))
	}
	result := bitwise[op](x.exactly(a), x.exactly(b), a.width)
	widens := (op == "|" || op == "^" || op == "<<" && a.kind == boolKind) && result >= math.Ldexp(1, int(a.width))
	switch {
	case widens || op == "popcount":
		return valueType{kind: intKind}.hold(result)
	case a.kind == boolKind:
		return truth(int64(result)&1 == 1)
	}
	return a.hold(result)
}

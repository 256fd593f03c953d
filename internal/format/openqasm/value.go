package openqasm

import (
	"math"

	"github.com/slackfree/slackfree/circuit"
)

// A value is what a classical expression gives: a number, which is affine in the
// inputs and may depend on measurements, or a list of such numbers.
type value struct {
	circuit.Angle
	valueType
	split *split  // instead of Angle, if the number depends on a measurement
	items []value // of a list: a register's bits from the lowest, or an array's rows in turn
}

type valueType struct {
	kind  valueKind
	width int32 // in bits; 0 if the type has no size
}

type valueKind uint8

const (
	floatKind valueKind = iota
	angleKind
	intKind
	uintKind
	boolKind
	bitsKind
	arrayKind
)

// typeNames are the types that a variable or a cast may have.
var typeNames = map[string]valueKind{
	"float": floatKind, "angle": angleKind, "int": intKind, "uint": uintKind, "bool": boolKind, "bit": bitsKind,
}

// exactBits is how many bits of an integer a float64 holds.
const exactBits = 53

func (t valueType) isInteger() bool { return t.kind >= intKind && t.kind <= bitsKind }

// isFixed reports whether v is one number, known before the circuit runs.
func (v value) isFixed() bool { return v.kind < bitsKind && v.split == nil && len(v.Terms) == 0 }

// isNatural reports whether v is a fixed whole number, not negative, that has lost none of its bits.
func (v value) isNatural() bool {
	return v.isFixed() && v.isInteger() && v.Const >= 0 && v.Const < 1<<exactBits
}

func float(x float64) value { return value{Angle: circuit.Const(x)} }

func integer(n int) value {
	return value{Angle: circuit.Const(float64(n)), valueType: valueType{kind: intKind}}
}

func truth(holds bool) value {
	v := value{valueType: valueType{kind: boolKind, width: 1}}
	if holds {
		v.Const = 1
	}
	return v
}

func bitList(bits []value) value {
	return value{valueType: valueType{kind: bitsKind, width: int32(len(bits))}, items: bits}
}

// number returns v as one number. A register counts as unsigned.
func (x *expander) number(v value) value {
	if v.kind == arrayKind {
		refuse(x.at, "an array is used as a number; index it")
	}
	if v.kind != bitsKind {
		return v
	}
	if len(v.items) == 1 {
		return v.items[0]
	}
	sum := value{valueType: valueType{kind: uintKind, width: v.width}}
	for i, bit := range v.items {
		x.step(1)
		sum = x.jointly(sum, bit, func(total, bit value) value {
			if bit.Const != 0 {
				total.Const += math.Ldexp(1, i)
				x.exactly(total)
			}
			return total
		})
	}
	return sum
}

// exactly returns a fixed whole number, if it has lost none of its bits.
func (x *expander) exactly(v value) int64 {
	if !v.isFixed() || v.Const != math.Trunc(v.Const) {
		refuse(x.at, "only a fixed whole number has bits; cast it with int(...)")
	}
	if math.Abs(v.Const) >= 1<<exactBits {
		refuse(x.at, "a whole number of over %d bits is not supported; work on its bits one by one", exactBits)
	}
	return int64(v.Const)
}

// bitsOf returns the lowest n bits of a number, or those of a register of n bits.
func (x *expander) bitsOf(v value, n int) []value {
	if v.kind == bitsKind {
		if len(v.items) != n {
			refuse(x.at, "%d bits are put into %d; make the sizes equal", len(v.items), n)
		}
		return v.items
	}
	v = x.number(v)
	if v.kind == boolKind && n == 1 {
		return []value{v}
	}
	x.step(n)
	bits := make([]value, n)
	for i := range bits {
		bits[i] = x.each(v, func(v value) value {
			if v.kind == angleKind && v.isFixed() {
				v.Const = math.Round(math.Ldexp(v.Const/(2*math.Pi), n))
			}
			return truth(x.exactly(v)>>i&1 == 1)
		})
	}
	return bits
}

// convert returns v as a cast or an assignment to type t makes it.
func (x *expander) convert(v value, t valueType) value {
	if t.kind == bitsKind {
		return bitList(x.bitsOf(v, max(1, int(t.width))))
	}
	from := v.valueType
	v = x.number(v)
	if v.kind == boolKind && t.kind == boolKind {
		return v
	}
	return x.each(v, func(v value) value {
		switch {
		case len(v.Terms) > 0 && t.isInteger():
			refuse(x.at, "an input cannot be a whole number or a condition; use it only in angles")
		case len(v.Terms) > 0:
			return v
		case t.kind == boolKind:
			return truth(v.Const != 0)
		case from.kind == bitsKind && t.kind == angleKind:
			v.Const = math.Ldexp(2*math.Pi*v.Const, -int(from.width))
		case from.kind == bitsKind && t.kind == intKind && t.width > 1 && v.Const >= math.Ldexp(1, int(t.width)-1):
			v.Const = modulo(v.Const, math.Ldexp(1, int(t.width))) // then as two's complement
			if v.Const >= math.Ldexp(1, int(t.width)-1) {
				v.Const -= math.Ldexp(1, int(t.width))
			}
		}
		return t.hold(v.Const)
	})
}

// hold returns what a variable of the type keeps of x. An angle wraps at 2π, and
// one with a size is rounded to its last bit.
func (t valueType) hold(x float64) value {
	sized := t.width > 0 && t.width <= exactBits
	values := math.Ldexp(1, int(t.width))
	switch {
	case t.kind == angleKind && sized:
		x = modulo(math.Round(x/(2*math.Pi)*values), values) / values * 2 * math.Pi
	case t.kind == angleKind:
		x = modulo(x, 2*math.Pi)
	case t.kind == uintKind && sized:
		x = modulo(math.Trunc(x), values)
	case t.isInteger():
		x = math.Trunc(x)
	}
	return value{Angle: circuit.Const(x), valueType: t}
}

// modulo returns x less a multiple of period, from 0 up to period.
func modulo(x, period float64) float64 {
	x = math.Mod(x, period)
	if x < 0 {
		x += period
	}
	return x
}

package openqasm

import (
	"slices"

	"github.com/slackfree/slackfree/internal/base/wording"
)

// A routine is what "def" defines. Its body is read again at each call.
type routine struct {
	name       string
	parameters []parameter
	result     *valueType // nil if it returns nothing
	body       lexer
}

type parameter struct {
	name string
	kind symbolKind
	valueType
	dims []int // of qubits or an array; −1 takes any length
}

// An activation is a call that is being read.
type activation struct {
	*routine
	returned *value
}

func (r *reader) defineRoutine() {
	r.feature(r.global())
	d := &routine{name: r.name("a subroutine's name")}
	if r.routines[d.name] != nil || r.defined[d.name] != nil {
		r.failf("%s is defined twice; rename one", quote(d.name))
	}
	r.keep(4)
	if r.tok.text == "(" {
		r.commaList("(", ")", func() { d.parameters = append(d.parameters, r.parameter()) })
	}
	if r.accept("->") {
		t := r.valueType()
		d.result = &t
	}
	d.body = r.lexer
	if r.tok.text != "{" {
		r.expect("{")
	}
	r.skipPiece()
	r.routines[d.name] = d
}

func (r *reader) parameter() parameter {
	r.keep(2)
	var p parameter
	_ = r.accept("readonly") || r.accept("mutable") || r.accept("const")
	switch r.tok.text {
	case "qubit", "qreg", "creg":
		word := r.next().text
		n := r.size(-1)
		p.name = r.name("an argument's name")
		n = r.size(n)
		if word == "creg" {
			p.kind = classicalSymbol
			p.valueType = valueType{bitsKind, int32(max(n, 0))}
		} else if n >= 0 {
			p.dims = []int{n}
		}
		return p
	case "duration", "stretch":
		r.next()
		p.kind = timingSymbol
	case "array":
		p.kind = classicalSymbol
		p.valueType, p.dims = r.arrayType()
	default:
		p.kind, p.valueType = classicalSymbol, r.valueType()
	}
	p.name = r.name("an argument's name")
	return p
}

// An argument is given by reference if it is qubits or an array, and otherwise by value.
type argument struct {
	reference *symbol
	value     value
}

// arguments reads those of a call. Qubits may follow the brackets, as they do for a gate.
func (r *reader) arguments(d *routine) []argument {
	var given []argument
	miscounted := func() {
		r.failf("subroutine %s takes %s; give it that many", quote(d.name), wording.Count(len(d.parameters), "argument"))
	}
	read := func() {
		if len(given) == len(d.parameters) {
			miscounted()
		}
		given = append(given, r.argument(d, d.parameters[len(given)]))
	}
	if r.tok.text == "(" {
		r.commaList("(", ")", read)
	}
	if len(given) < len(d.parameters) && (r.tok.kind == nameToken || r.tok.kind == physicalToken) {
		for read(); r.accept(","); {
			read()
		}
	}
	if len(given) < len(d.parameters) {
		miscounted()
	}
	return given
}

func (r *reader) argument(d *routine, p parameter) argument {
	s := &symbol{kind: p.kind, alias: true}
	fits := true
	switch {
	case p.kind == timingSymbol:
		r.skipOperand(0)
	case p.kind == qubitSymbol:
		s.operand = r.qubitOperand()
		fits = len(s.items) == product(p.dims)
		s.dims = p.dims
	case p.dims != nil:
		array := r.place()
		s.operand = array.operand
		s.valueType = array.of.valueType
		s.constant = array.of.constant
		fits = slices.EqualFunc(p.dims, s.dims, func(want, got int) bool { return want < 0 || want == got })
	default:
		return argument{value: r.assigned(p.valueType)}
	}
	if !fits {
		r.failf("argument %s of %s has another size than what it is given; make them equal", quote(p.name), quote(d.name))
	}
	return argument{reference: s}
}

// callRoutine reads a call, and runs the body. It returns nil if that returns nothing.
func (r *reader) callRoutine() *value {
	d := r.routines[r.next().text]
	if r.defining {
		r.failf("subroutine %s cannot be called in a gate's definition; make one of them the other kind", quote(d.name))
	}
	given := r.arguments(d)

	after, callers := r.lexer, r.callState
	r.callState = callState{
		locals: map[string]*symbol{},
		exits:  exits{loop: -1, routine: len(r.when)},
		active: activation{routine: d},
	}
	outer := r.openScope()
	for i, p := range d.parameters {
		if given[i].reference != nil {
			r.declare(p.name, given[i].reference)
		} else {
			r.write(r.newVariable(p.name, p.valueType), given[i].value)
		}
	}
	r.again(d.body, r.block)
	r.closeScope(outer)
	returned := r.active.returned
	r.lexer, r.callState = after, callers

	if r.leaving == "return" {
		r.leaving = ""
	}
	return returned
}

func (r *reader) resultOfCall() value {
	name := r.tok
	returned := r.callRoutine()
	if returned == nil {
		r.failf(`subroutine %s gives no value; end it with "return" and one`, name)
	}
	return *returned
}

// setResult reads the value after "return".
func (r *reader) setResult() {
	t := r.active.result
	if t == nil {
		r.failf(`subroutine %s returns a value of no stated type; add one, such as "-> bit"`, quote(r.active.name))
	}
	v := r.convert(r.assigned(*t), *t)
	r.active.returned = &v
}

package openqasm

import (
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// An output is a register of bits that is declared outside any block.
type output struct {
	Register
	items []int // its cells
}

// size reads "[n]", or returns absent.
func (r *reader) size(absent int) int {
	if !r.accept("[") {
		return absent
	}
	n := r.length()
	r.expect("]")
	return n
}

func (r *reader) length() int {
	n := r.whole("a size")
	if n < 0 {
		r.failf("a size cannot be %d; use a positive one", n)
	}
	return n
}

// valueType reads a type such as "uint[4]".
func (r *reader) valueType() valueType {
	name := r.next()
	kind, ok := typeNames[name.text]
	if !ok {
		r.failf("the type %s is not supported here; use float, angle, int, uint, bool or bit", name)
	}
	width := r.size(0)
	if width > maxWidth {
		r.failf("type %s has %d bits and the limit is %d; use fewer", name, width, maxWidth)
	}
	return valueType{kind, int32(width)}
}

// arrayType reads a type such as "array[float, 2, 3]". In "array[float, #dim = 2]"
// each length is −1.
func (r *reader) arrayType() (member valueType, dims []int) {
	r.feature(r.next().text)
	r.expect("[")
	member = r.valueType()
	switch {
	case member.kind == bitsKind && member.width == 0:
		member.kind = boolKind
	case member.kind == bitsKind:
		member.kind = uintKind
	}
	r.expect(",")
	if r.accept("#") {
		r.expect("dim")
		r.expect("=")
		dims = slices.Repeat([]int{-1}, min(r.length(), maxDimensions+1))
	} else {
		for dims = []int{r.length()}; len(dims) <= maxDimensions && r.accept(","); {
			dims = append(dims, r.length())
		}
	}
	members := 1.0
	for _, n := range dims {
		members *= float64(max(n, 1))
	}
	if len(dims) == 0 || len(dims) > maxDimensions || members > maxKept {
		r.failf("an array has 1 to %d dimensions and at most %d members; use a smaller one", maxDimensions, maxKept)
	}
	r.expect("]")
	return member, dims
}

// register reads the keyword, name and size of a register, which comes after so many of its kind.
func (r *reader) register(what string, before int) (name string, o operand) {
	r.next()
	n := r.size(-1)
	name = r.name("a register's name")
	n = r.size(n)
	if n >= 0 {
		o.dims = []int{n}
	}
	if total := before + product(o.dims); total > maxWidth {
		r.failf("register %s makes %d %s and the limit is %d; use fewer", quote(name), total, what, maxWidth)
	}
	return name, o
}

func (r *reader) declareQubits() {
	r.checkGlobal()
	name, o := r.register("qubits", len(r.qubits))
	r.checkUnmixed(r.physical)
	o.items = sequence(len(r.qubits), 1, product(o.dims))
	r.declare(name, &symbol{kind: qubitSymbol, operand: o})
	r.qubits = append(r.qubits, make([]qubitState, len(o.items))...)
	r.expect(";")
}

func (r *reader) checkUnmixed(mixed bool) {
	if mixed {
		r.failf("physical qubits such as $0 are mixed with declared ones; use one kind")
	}
}

func (r *reader) declareBits() {
	name, o := r.register("bits", r.outputBits)
	p := r.initialised(name, valueType{kind: bitsKind}, o.dims)
	if r.scopes == 0 {
		r.outputs = append(r.outputs, output{Register{name, len(p.items), p.single()}, p.items})
		r.outputBits += len(p.items)
	}
}

func (r *reader) declareOutput() {
	r.feature(r.global())
	if r.tok.text != "bit" {
		r.failf(`an "output" of type %s is not supported; use bit`, r.tok)
	}
	r.declareBits()
}

// typeAndName reads the start of the declaration of a number or an array.
func (r *reader) typeAndName() (name string, t valueType, dims []int) {
	if r.tok.text == "array" {
		t, dims = r.arrayType()
		if dims[0] < 0 {
			r.failf(`"#dim" is only for a subroutine's argument; give the array's lengths`)
		}
	} else if t = r.valueType(); t.kind == bitsKind && t.width > 0 {
		dims = []int{int(t.width)}
	}
	return r.name("a name"), t, dims
}

func (r *reader) declareVariable() {
	r.feature("variable")
	r.initialised(r.typeAndName())
}

func (r *reader) declareConstant() {
	r.feature(r.next().text)
	if r.tok.text == "duration" {
		r.declareTiming()
		return
	}
	name, t, dims := r.typeAndName()
	if r.tok.text != "=" {
		r.failf(`constant %s has no value; give it one, or declare it as "input"`, quote(name))
	}
	r.initialised(name, t, dims).of.constant = true
}

// initialised reads the rest of a declaration, with any starting value.
func (r *reader) initialised(name string, t valueType, dims []int) place {
	var start *value
	if r.accept("=") {
		v := r.assignedTo(t, dims)
		start = &v
	}
	r.expect(";")
	p := r.allocate(name, t, dims)
	if start != nil {
		r.write(p, *start)
	}
	return p
}

func (r *reader) declareTiming() {
	r.feature(r.next().text)
	r.declare(r.name("a name"), &symbol{kind: timingSymbol})
	r.skipTo(";")
	r.next()
}

// declareInput makes a parameter of a number, or of each member of an array.
func (r *reader) declareInput() {
	r.global()
	typeName := r.tok
	name, t, dims := r.typeAndName()
	if t.isInteger() {
		r.failf(`an "input" of type %s is not supported; declare each one as float`, typeName)
	}
	r.expect(";")
	for i, c := range r.allocate(name, valueType{}, dims).items {
		r.cells[c] = cell{value: value{Angle: circuit.Param(len(r.inputs))}, line: r.at}
		if dims == nil {
			r.inputs = append(r.inputs, name)
		} else {
			r.inputs = append(r.inputs, fmt.Sprintf("%s[%d]", name, i))
		}
	}
}

func (r *reader) declareAlias() {
	r.feature(r.next().text)
	name := r.name("a name")
	r.expect("=")
	s := &symbol{kind: qubitSymbol, alias: true}
	part := r.qubitOperand
	if first := r.symbol(r.tok.text); first != nil && first.kind == classicalSymbol {
		s.kind = classicalSymbol
		s.valueType = first.valueType
		s.constant = first.constant
		part = func() operand {
			p := r.place()
			if p.of.valueType.kind != bitsKind {
				r.failf(`"let" names only qubits and bits; declare a variable instead`)
			}
			return p.operand
		}
	}
	s.operand = part()
	r.keep(len(s.items) / 8)
	for s.items = slices.Clip(s.items); r.accept("++"); s.dims = []int{len(s.items)} {
		more := part().items
		r.keep(1 + len(more)/8)
		r.step(len(s.items) / 8)
		s.items = append(s.items, more...)
	}
	r.expect(";")
	r.declare(name, s)
}

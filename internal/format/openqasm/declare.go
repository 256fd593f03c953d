package openqasm

import (
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/circuit"
)

type symbolKind uint8

const (
	qubitSymbol symbolKind = iota
	bitSymbol
	numberSymbol
)

func (k symbolKind) String() string { return [...]string{"qubit", "bit", "number"}[k] }

// A symbol is a register, an alias, a constant or an input.
type symbol struct {
	kind symbolKind
	operand
	value value
	alias bool
}

// An operand is the qubits or bits that a name, with any index, stands for.
type operand struct {
	items  []int
	single bool // one item that is not a register, so it is repeated in a broadcast
}

// declaration reads the declaration that word starts, if there is one.
func (r *reader) declaration(word string) bool {
	switch word {
	case "const":
		r.feature(r.next().text)
		r.constant()
	case "int", "uint", "float", "angle":
		r.feature("variable")
		r.constant()
	case "let":
		r.alias()
	case "qubit", "qreg":
		r.register(qubitSymbol)
	case "bit", "creg":
		r.register(bitSymbol)
	case "output":
		r.feature(r.next().text)
		if r.tok.text != "bit" {
			r.failf(`an "output" of type %s is not supported; use bit`, r.tok)
		}
		r.register(bitSymbol)
	case "input":
		r.input()
	case "gate", "opaque":
		r.define()
	default:
		return false
	}
	return true
}

func (r *reader) declare(name string, s *symbol) {
	if r.symbols[name] != nil {
		r.failf("%s is declared twice; rename one", quote(name))
	}
	r.keep(2 + len(s.value.Terms)/4)
	r.symbols[name] = s
	if r.depth > 0 {
		r.locals = append(r.locals, name)
	}
}

// global reads a keyword that is allowed only outside blocks.
func (r *reader) global() string {
	if r.depth > 0 {
		r.failf("%s inside a block is not supported; move it to the top level", r.tok)
	}
	return r.next().text
}

// size reads "[n]", or returns absent.
func (r *reader) size(absent int) int {
	if !r.accept("[") {
		return absent
	}
	n := r.whole("a size")
	if n < 0 {
		r.failf("a size cannot be %d; use a positive one", n)
	}
	r.expect("]")
	return n
}

func (r *reader) register(kind symbolKind) {
	r.global()
	n := r.size(-1)
	name := r.name("a register's name")
	n = r.size(n)
	s := &symbol{kind: kind, operand: operand{single: n < 0}}
	if s.single {
		n = 1
	}
	first := len(r.qubits)
	if kind == bitSymbol {
		first = len(r.bits)
	}
	if first+n > maxWidth {
		r.failf("register %s makes %d %ss and the limit is %d; use fewer", quote(name), first+n, kind, maxWidth)
	}
	s.items = sequence(first, 1, n)
	r.declare(name, s)
	if kind == qubitSymbol {
		r.checkUnmixed(r.physical)
		r.qubits = append(r.qubits, make([]qubitState, n)...)
	} else {
		r.bits = append(r.bits, slices.Repeat([]int{-1}, n)...)
		r.prog.Registers = append(r.prog.Registers, Register{Name: name, Size: n, Lone: s.single})
	}
	if kind == bitSymbol && r.accept("=") {
		if r.tok.text != "measure" {
			r.failf("a starting value for %s is not supported; remove it", quote(name))
		}
		r.measure(s.items)
		return
	}
	r.expect(";")
}

func (r *reader) checkUnmixed(mixed bool) {
	if mixed {
		r.failf("physical qubits such as $0 are mixed with declared ones; use one kind")
	}
}

func (r *reader) input() {
	r.global()
	if !r.accept("float") && !r.accept("angle") {
		r.failf(`an "input" of type %s is not supported; declare each one as float`, r.tok)
	}
	r.size(0)
	name := r.name("an input's name")
	r.expect(";")
	r.declare(name, &symbol{kind: numberSymbol, value: value{Angle: circuit.Param(len(r.inputs))}})
	r.inputs = append(r.inputs, name)
}

// constant reads a const, or a variable: none can be assigned again.
func (r *reader) constant() {
	kind := r.next()
	if !slices.Contains([]string{"int", "uint", "float", "angle"}, kind.text) {
		r.failf("a constant of type %s is not supported; use float or int", kind)
	}
	r.size(0)
	name := r.name("a name")
	if !r.accept("=") {
		r.failf(`variable %s has no value; give it one, or declare it as "input"`, quote(name))
	}
	v := r.expression().value
	r.expect(";")
	integer := kind.text == "int" || kind.text == "uint"
	if integer {
		v = r.arithmetic("int", v, value{})
	}
	v.integer = integer
	r.declare(name, &symbol{kind: numberSymbol, value: v})
}

func (r *reader) alias() {
	r.feature(r.next().text)
	name := r.name("a name")
	r.expect("=")
	s := &symbol{kind: qubitSymbol, alias: true}
	if first := r.symbols[r.tok.text]; first != nil && first.kind == bitSymbol {
		s.kind = bitSymbol
	}
	s.operand = r.operand(s.kind)
	r.keep(len(s.items) / 8)
	for s.items = slices.Clip(s.items); r.accept("++"); s.single = false {
		more := r.operand(s.kind).items
		r.keep(1 + len(more)/8)
		s.items = append(s.items, more...)
	}
	r.expect(";")
	r.declare(name, s)
}

// operandList reads qubit operands and the semicolon. The result is valid
// until the next call.
func (r *reader) operandList() []operand {
	r.operands = r.operands[:0]
	for total := 0; r.tok.text != ";"; {
		o := r.operand(qubitSymbol)
		if total += 1 + len(o.items); total > 4*maxWidth {
			r.failf("the statement names too many qubits; split it")
		}
		r.operands = append(r.operands, o)
		if !r.accept(",") {
			break
		}
	}
	r.expect(";")
	return r.operands
}

func (r *reader) operand(kind symbolKind) operand {
	t := r.next()
	if t.kind == physicalToken && kind == qubitSymbol {
		return r.physicalQubit(t)
	}
	s := r.symbols[t.text]
	switch {
	case t.kind != nameToken:
		r.failf("expected a %s before %s", kind, t)
	case s == nil || s.kind != kind:
		r.failf(`%s is not a declared %s register; declare it first`, t, kind)
	}
	if !r.accept("[") {
		return s.operand
	}
	o := r.index(t, s.items)
	r.expect("]")
	return o
}

func (r *reader) physicalQubit(t token) operand {
	r.checkUnmixed(!r.physical && len(r.qubits) > 0)
	r.physical = true
	q, err := strconv.Atoi(t.text[1:])
	if err != nil || q >= maxWidth {
		r.failf("qubit %s is past the limit of %d qubits; use a lower number", t, maxWidth)
	}
	if q >= len(r.qubits) {
		r.qubits = append(r.qubits, make([]qubitState, q+1-len(r.qubits))...)
	}
	return operand{items: []int{q}, single: true}
}

// index reads an index, a range or a set. Negative numbers count from the end.
func (r *reader) index(register token, items []int) operand {
	place := func(i int) int {
		if i < -len(items) || i >= len(items) || i < 0 && r.prog.Version == 2 {
			r.failf("index %d is outside %s, which has size %d; indices start at 0", i, register, len(items))
		}
		return (i + len(items)) % len(items)
	}
	bound := func(absent int) int {
		if r.tok.text == ":" || r.tok.text == "]" {
			return absent
		}
		return r.whole("an index")
	}
	var picked []int
	switch r.tok.text {
	case "]":
		r.failf("the index of %s is empty; give one", register)
	case "{":
		picked = r.set()
	default:
		first := place(bound(0))
		if r.tok.text != ":" {
			return operand{items: items[first : first+1], single: true}
		}
		picked = r.span(first, func() int { return bound(len(items) - 1) }, place)
	}
	for i, p := range picked {
		picked[i] = items[place(p)]
	}
	return operand{items: picked}
}

func (r *reader) set() []int {
	r.expect("{")
	values := []int{}
	for r.tok.text != "}" {
		r.step(4)
		values = append(values, r.whole("a member of a set"))
		if !r.accept(",") {
			break
		}
	}
	r.expect("}")
	return values
}

// span reads the rest of "first:last" or "first:step:last", which includes
// last. If place is not nil, it resolves last.
func (r *reader) span(first int, bound func() int, place func(int) int) []int {
	r.expect(":")
	if r.tok.text == ":" {
		r.failf("the range has an empty step; give one, or use one colon")
	}
	step, last := 1, bound()
	if r.accept(":") {
		step, last = last, bound()
	}
	if step == 0 {
		r.failf("a range cannot have step 0; use another")
	}
	if place != nil {
		last = place(last)
	}
	n := max(0, int(math.Floor(float64(last-first)/float64(step)))+1)
	r.step(2 * n)
	return sequence(first, step, n)
}

func sequence(first, step, n int) []int {
	values := make([]int, n)
	for i := range values {
		values[i] = first + i*step
	}
	return values
}

// qubitName returns a qubit as the text names it.
func (r *reader) qubitName(q int) string {
	for name, s := range r.symbols {
		if i := slices.Index(s.items, q); s.kind == qubitSymbol && !s.alias && i >= 0 {
			if s.single {
				return quote(name)
			}
			return quote(name + "[" + strconv.Itoa(i) + "]")
		}
	}
	return "$" + strconv.Itoa(q)
}

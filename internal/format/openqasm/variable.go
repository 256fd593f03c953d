package openqasm

import "strings"

// A cell holds one bit of a register, one member of an array, or a lone number.
type cell struct {
	value    value
	line     int  // that wrote it last, or 0
	measured bool // it has held the result of a measurement
}

// A place is the part of a variable that a name, with any indices, stands for.
type place struct {
	name token
	of   *symbol
	operand
	bits *operand // which bits of a lone number, if not all of it
}

// allocate declares a variable whose cells are 0.
func (r *reader) allocate(name string, t valueType, dims []int) place {
	n := product(dims)
	r.keep(n - 1)
	r.step(n)
	s := &symbol{kind: classicalSymbol, valueType: t, operand: operand{sequence(len(r.cells), 1, n), dims}}
	r.declare(name, s)
	zero := value{valueType: t}
	if t.kind == bitsKind || t.kind == boolKind {
		zero = truth(false)
	}
	for range n {
		r.cells = append(r.cells, cell{value: zero})
	}
	return place{name: token{kind: nameToken, text: name}, of: s, operand: s.operand}
}

// newVariable is allocate for a type that is not an array's.
func (r *reader) newVariable(name string, t valueType) place {
	if t.kind == bitsKind && t.width > 0 {
		return r.allocate(name, t, []int{int(t.width)})
	}
	return r.allocate(name, t, nil)
}

// place reads a variable's name and indices.
func (r *reader) place() place {
	name := r.next()
	s := r.symbol(name.text)
	switch {
	case name.kind != nameToken:
		r.failf("expected a bit or a variable before %s", name)
	case s == nil:
		r.failf("%s is not a declared bit register or variable; declare it first", name)
	case s.kind == qubitSymbol:
		r.failf("%s holds qubits, and has no value; measure it into bits", name)
	case s.kind == timingSymbol:
		r.failf(`%s is a duration, whose value is not worked out; use it only in "delay" and "box"`, name)
	}
	p := place{name: name, of: s, operand: r.indexed(name, s.operand)}
	if r.tok.text == "[" && s.valueType.kind != bitsKind && s.valueType.kind != floatKind {
		bits := r.indexed(name, operand{sequence(0, 1, p.width()), []int{p.width()}})
		r.step(p.width())
		p.bits = &bits
	}
	return p
}

// width returns how many bits a number of the place's type has.
func (p place) width() int {
	if p.of.width == 0 {
		return exactBits
	}
	return int(p.of.width)
}

func (r *reader) read(p place) value {
	if p.bits != nil {
		all := r.bitsOf(r.load(p, 0), p.width())
		return r.gather(*p.bits, bitsKind, func(i int) value { return all[p.bits.items[i]] })
	}
	kind := arrayKind
	if p.of.valueType.kind == bitsKind {
		kind = bitsKind
	}
	return r.gather(p.operand, kind, func(i int) value { return r.load(p, i) })
}

// gather returns an operand's values: one number, or a list of the given kind.
func (r *reader) gather(o operand, kind valueKind, nth func(int) value) value {
	if o.single() {
		return nth(0)
	}
	r.step(4 * len(o.items))
	list := value{valueType: valueType{kind, int32(len(o.items))}, items: make([]value, len(o.items))}
	for i := range list.items {
		list.items[i] = nth(i)
	}
	return list
}

// load returns the value of the i-th cell of a place.
func (r *reader) load(p place, i int) value {
	c := &r.cells[p.items[i]]
	if c.line == 0 && !c.value.isInteger() && (c.value.kind == floatKind || c.value.width == 0) {
		r.failf(`variable %s has no value; give it one, or declare it as "input"`, p.name)
	}
	if c.value.split != nil && r.defining {
		r.failf("a gate's definition cannot use %s, which is measured; pass it as an angle", p.name)
	}
	return r.known(c.value)
}

func (r *reader) write(p place, v value) {
	t := p.of.valueType
	switch {
	case p.of.constant:
		r.failf("%s is a constant; declare it without \"const\" to change it", p.name)
	case p.bits != nil:
		all := r.bitsOf(r.load(p, 0), p.width())
		for i, bit := range r.bitsOf(v, len(p.bits.items)) {
			all[p.bits.items[i]] = bit
		}
		r.store(p.items[0], r.convert(bitList(all), t))
	case t.kind == bitsKind:
		for i, bit := range r.bitsOf(v, len(p.items)) {
			r.store(p.items[i], bit)
		}
	case p.single():
		r.store(p.items[0], r.convert(v, t))
	case v.kind != arrayKind || len(v.items) != len(p.items):
		r.failf("array %s is given a value of another size; give it %d members", p.name, len(p.items))
	default:
		for i, member := range v.items {
			r.store(p.items[i], r.convert(member, t))
		}
	}
}

func (r *reader) store(i int, v value) {
	r.step(1 + len(v.Terms))
	c := &r.cells[i]
	c.value = r.updated(c.value, v)
	c.line = r.at
	c.measured = c.measured || c.value.split != nil
}

// assigned reads the value that is given to a number or a register.
func (r *reader) assigned(t valueType) value {
	if r.tok.text == "measure" {
		return r.measurement()
	}
	if t.kind == bitsKind && r.routines[r.tok.text] == nil {
		r.feature("assignment")
	}
	return r.expressionOf(t).value
}

// assignedTo is assigned for any variable, so it also reads an array in braces.
func (r *reader) assignedTo(t valueType, dims []int) value {
	if r.tok.text != "{" || len(dims) == 0 {
		return r.assigned(t)
	}
	list := value{valueType: valueType{t.kind, int32(dims[0])}}
	if t.kind != bitsKind {
		list.kind = arrayKind
	}
	rows := 0
	r.commaList("{", "}", func() {
		row := r.assignedTo(t, dims[1:])
		if len(dims) == 1 && t.kind == bitsKind {
			row = r.bitsOf(row, 1)[0]
		}
		if len(dims) == 1 {
			row = value{items: []value{row}}
		}
		rows++
		if rows > dims[0] || len(row.items) != product(dims[1:]) {
			r.failf("a list is longer or shorter than its type says; make them agree")
		}
		list.items = append(list.items, row.items...)
	})
	return list
}

// isAssignment reports whether the statement starts with a variable, and not
// with a gate of the same name.
func (r *reader) isAssignment() bool {
	if r.symbol(r.tok.text) == nil {
		return false
	}
	next := r.ahead()
	return next.kind == markToken && next.text != "(" && next.text != "@"
}

func (r *reader) assignment() {
	if r.symbol(r.tok.text).kind == timingSymbol {
		r.skipStatement()
		return
	}
	p := r.place()
	t := p.of.valueType
	if p.bits != nil {
		t.kind = bitsKind
	}
	sign := r.next()
	op, assigns := strings.CutSuffix(sign.text, "=")
	switch {
	case !assigns || op != "" && op != "**" && (rank(op) == 0 || comparisons[op] != nil):
		r.failf(`expected "=" before %s`, sign)
	case op == "":
		r.write(p, r.assignedTo(t, p.dims))
	default:
		r.feature("assignment")
		if op == "/" {
			op = "//"
		}
		operand := r.assigned(t)
		r.write(p, r.arithmetic(op, r.read(p), operand))
	}
	r.expect(";")
}

// sizeOf reads the arguments of sizeof.
func (r *reader) sizeOf() value {
	name := r.next()
	s := r.symbol(name.text)
	if s == nil {
		r.failf("%s is not a declared array; declare it first", name)
	}
	dims := r.indexed(name, s.operand).dims
	axis := 0
	if r.accept(",") {
		axis = r.whole("a dimension")
	}
	if axis < 0 || axis >= len(dims) {
		r.failf("%s has no dimension %d; they are counted from 0", name, axis)
	}
	return integer(dims[axis])
}

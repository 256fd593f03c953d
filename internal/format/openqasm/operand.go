package openqasm

import (
	"math"
	"slices"
	"strconv"
)

// An operand is the qubits or cells that a name, with any indices, stands for.
type operand struct {
	items []int // row by row
	dims  []int
}

// single reports whether it is one item and no register, so that a broadcast repeats it.
func (o operand) single() bool { return len(o.dims) == 0 }

func product(dims []int) int {
	n := 1
	for _, length := range dims {
		n *= length
	}
	return n
}

// qubitOperands reads qubit operands and the semicolon, and appends them to list.
func (r *reader) qubitOperands(list []operand) []operand {
	for total := 0; r.tok.text != ";"; {
		o := r.qubitOperand()
		total += 1 + len(o.items)
		if total > 4*maxWidth {
			r.failf("the statement names too many qubits; split it")
		}
		list = append(list, o)
		if !r.accept(",") {
			break
		}
	}
	r.expect(";")
	return list
}

func (r *reader) qubitOperand() operand {
	t := r.next()
	if t.kind == physicalToken {
		return r.physicalQubit(t)
	}
	s := r.symbol(t.text)
	switch {
	case t.kind != nameToken:
		r.failf("expected a qubit before %s", t)
	case s == nil || s.kind != qubitSymbol:
		r.failf(`%s is not a declared qubit register; declare it first`, t)
	}
	return r.indexed(t, s.operand)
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
	return operand{items: []int{q}}
}

// indexed reads the indices of a name while it has dimensions left, as in a[1][0:2] or a[1, 0:2].
func (r *reader) indexed(name token, o operand) operand {
	if r.tok.text == "[" && o.single() && r.indexesLone(name) {
		o.dims = []int{1}
	}
	for !o.single() && r.accept("[") {
		for axis, more := 0, true; more; more = r.accept(",") {
			if axis == len(o.dims) {
				r.failf("%s is given more indices than it has dimensions; remove one", name)
			}
			before := len(o.dims)
			o = r.index(name, o, axis)
			if len(o.dims) == before {
				axis++
			}
		}
		r.expect("]")
	}
	return o
}

// indexesLone reports whether the name is a lone qubit or bit, which may be given the index 0.
func (r *reader) indexesLone(name token) bool {
	s := r.symbol(name.text)
	return s.kind == qubitSymbol || s.valueType.kind == bitsKind
}

// index reads an index, a range or a set, and applies it along one axis of o.
// Negative numbers count from the end.
func (r *reader) index(name token, o operand, axis int) operand {
	n := o.dims[axis]
	resolve := func(i int) int {
		if i < -n || i >= n || i < 0 && r.prog.Version == 2 {
			r.failf("index %d is outside %s, which has size %d; indices start at 0", i, name, n)
		}
		return (i + n) % n
	}
	bound := func(absent int) int {
		if r.tok.text == ":" || r.tok.text == "]" || r.tok.text == "," {
			return absent
		}
		return r.whole("an index")
	}
	var picked []int
	switch r.tok.text {
	case "]":
		r.failf("the index of %s is empty; give one", name)
	case "{":
		r.commaList("{", "}", func() {
			r.step(4)
			picked = append(picked, resolve(r.whole("a member of a set")))
		})
	default:
		first := resolve(bound(0))
		if r.tok.text != ":" {
			return r.slice(o, axis, first)
		}
		picked = r.span(first, func() int { return bound(n - 1) }, resolve)
	}
	if len(picked) == 0 {
		r.failf("the index picks nothing from %s; write a falling range with both ends and a step, as in [2:-1:0]", name)
	}
	return r.pick(o, axis, picked)
}

// slice returns o at one place along an axis, which it then lacks.
func (r *reader) slice(o operand, axis, at int) operand {
	if axis == 0 {
		row := product(o.dims[1:])
		return operand{o.items[at*row : (at+1)*row], o.dims[1:]}
	}
	o = r.pick(o, axis, []int{at})
	o.dims = slices.Delete(o.dims, axis, axis+1)
	return o
}

// pick returns o at some places along an axis.
func (r *reader) pick(o operand, axis int, places []int) operand {
	picked := operand{dims: slices.Clone(o.dims)}
	picked.dims[axis] = len(places)
	r.step(product(picked.dims) + product(o.dims[:axis]))
	row := product(o.dims[axis+1:])
	for outer := range product(o.dims[:axis]) {
		for _, at := range places {
			first := (outer*o.dims[axis] + at) * row
			picked.items = append(picked.items, o.items[first:first+row]...)
		}
	}
	return picked
}

// span reads the rest of "first:last" or "first:step:last", which includes
// last. If resolve is not nil, last goes through it.
func (r *reader) span(first int, bound func() int, resolve func(int) int) []int {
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
	if resolve != nil {
		last = resolve(last)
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

// qubitName returns a qubit as the text declares it.
func (r *reader) qubitName(q int) string {
	for name, s := range r.globals {
		if i := slices.Index(s.items, q); s.kind == qubitSymbol && !s.alias && i >= 0 {
			if s.single() {
				return quote(name)
			}
			return quote(name + "[" + strconv.Itoa(i) + "]")
		}
	}
	return "$" + strconv.Itoa(q)
}

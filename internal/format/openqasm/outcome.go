package openqasm

import (
	"cmp"
	"slices"
)

// A split is a number that depends on a measurement. Splits form a decision tree
// whose leaves are plain numbers, with the later measurements nearer the root.
type split struct {
	record    int // the measurement, as an index of reader.records
	zero, one value
}

// An outcome says what one measurement gave.
type outcome struct {
	record int
	one    bool
}

// splitSteps is what a split counts against maxSteps, for its memory.
const splitSteps = 16

// latest returns the last measurement that v depends on, or −1.
func (v value) latest() int {
	if v.split == nil {
		return -1
	}
	return v.split.record
}

// sides returns v for each result of a measurement that is no earlier than v.latest().
func (v value) sides(record int) (zero, one value) {
	if v.latest() != record {
		return v, v
	}
	return v.split.zero, v.split.one
}

// fork returns the number that is zero or one as a measurement gave 0 or 1.
func (x *expander) fork(record int, zero, one value) value {
	if x.same(zero, one) {
		return zero
	}
	x.step(splitSteps)
	return value{valueType: zero.valueType, split: &split{record, zero, one}}
}

func (x *expander) same(a, b value) bool {
	x.step(1 + len(a.Terms))
	if a.split == nil || b.split == nil {
		return a.split == b.split && a.Const == b.Const && slices.Equal(a.Terms, b.Terms)
	}
	s, t := a.split, b.split
	return s == t || s.record == t.record && x.same(s.zero, t.zero) && x.same(s.one, t.one)
}

// jointly applies f to what two numbers are under every set of outcomes.
func (x *expander) jointly(a, b value, f func(a, b value) value) value {
	record := max(a.latest(), b.latest())
	if record < 0 {
		return f(a, b)
	}
	x.needDeferral("uses a measured bit")
	a0, a1 := a.sides(record)
	b0, b1 := b.sides(record)
	return x.fork(record, x.jointly(a0, b0, f), x.jointly(a1, b1, f))
}

// each is jointly for one number.
func (x *expander) each(v value, f func(value) value) value {
	return x.jointly(v, value{}, func(v, _ value) value { return f(v) })
}

// known returns v without the measurements whose outcomes the open conditions fix.
func (r *reader) known(v value) value {
	s := v.split
	switch {
	case s == nil || len(r.when) == 0:
		return v
	case slices.Contains(r.when, outcome{s.record, false}):
		return r.known(s.zero)
	case slices.Contains(r.when, outcome{s.record, true}):
		return r.known(s.one)
	}
	return r.fork(s.record, r.known(s.zero), r.known(s.one))
}

// forEachOutcome calls f with each plain number that v can be, while r.when
// holds the outcomes that lead to it.
func (r *reader) forEachOutcome(v value, f func(value)) {
	r.step(1)
	s := r.known(v).split
	if s == nil {
		f(r.known(v))
		return
	}
	r.needDeferral("uses a measured bit")
	if len(r.when) == maxControls {
		r.failf("%s depends on over %d measured bits; use fewer", quote(r.word), maxControls)
	}
	top := len(r.when)
	r.when = append(r.when, outcome{record: s.record})
	r.forEachOutcome(s.zero, f)
	r.when[top].one = true
	r.forEachOutcome(s.one, f)
	r.when = r.when[:top]
}

// updated returns the number that is v under the open conditions, and old otherwise.
func (r *reader) updated(old, v value) value {
	if len(r.when) == 0 {
		return v
	}
	latestFirst := func(a, b outcome) int { return cmp.Compare(b.record, a.record) }
	return r.replace(old, v, slices.SortedFunc(slices.Values(r.when), latestFirst))
}

func (x *expander) replace(old, v value, when []outcome) value {
	if len(when) == 0 {
		return v
	}
	record := max(old.latest(), v.latest(), when[0].record)
	old0, old1 := old.sides(record)
	v0, v1 := v.sides(record)
	switch {
	case record != when[0].record:
		return x.fork(record, x.replace(old0, v0, when), x.replace(old1, v1, when))
	case when[0].one:
		return x.fork(record, old0, x.replace(old1, v1, when[1:]))
	}
	return x.fork(record, x.replace(old0, v0, when[1:]), old1)
}

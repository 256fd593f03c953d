package openqasm

import (
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// A measurement is put off until the end. Its result stays on its qubit until a
// gate or a reset would disturb it, and is then moved to a spare qubit, which
// later gates use only as a control.

type qubitState struct {
	changed  bool // some gate has acted on it since it was 0
	measured int  // the line of the measurement whose result it holds, or 0
	record   int  // that measurement, as an index of reader.records
	call     int  // the last call that named it
}

// needDeferral refuses the statement, which does what is said, unless
// measurements may come in mid-circuit.
func (x *expander) needDeferral(does string) {
	if !x.deferring {
		refuse(x.at, `%s %s; only "sample" on the simulator takes measurement or reset in mid-circuit, so measure last`,
			quote(x.word), does)
	}
}

// spare returns a new qubit, at 0. Spares are numbered from maxWidth until the end.
func (r *reader) spare() int {
	if len(r.qubits)+r.prog.Spares >= maxWidth {
		r.failf("the measurements and resets in mid-circuit need over %d qubits; use fewer", maxWidth)
	}
	r.prog.Spares++
	return maxWidth + r.prog.Spares - 1
}

// measurement reads "measure" and its qubits, and returns the bits that it gives.
func (r *reader) measurement() value {
	r.next()
	qubits := r.qubitOperand().items
	bits := make([]value, len(qubits))
	for i, q := range qubits {
		r.record(Call{Name: "measure", Qubits: qubits[i : i+1]})
		bits[i] = r.fork(r.measure(q), truth(false), truth(true))
	}
	return bitList(bits)
}

// measure returns the record of a measurement of qubit q.
func (r *reader) measure(q int) int {
	s := &r.qubits[q]
	if s.measured > 0 {
		return s.record
	}
	if len(r.when) > 0 {
		copied := r.spare()
		r.conditionally(&call{gate: r.builtin["cx"], power: 1}, nil, []int{q, copied})
		r.records = append(r.records, copied)
		return len(r.records) - 1
	}
	s.measured = r.at
	s.record = len(r.records)
	r.records = append(r.records, q)
	return s.record
}

// measureStatement reads "measure q;" or "measure q -> c;".
func (r *reader) measureStatement() {
	bits := r.measurement()
	if r.accept("->") {
		r.write(r.place(), bits)
	}
	r.expect(";")
}

// disturb lets a gate act on qubit q.
func (r *reader) disturb(q int) {
	s := &r.qubits[q]
	if s.measured > 0 {
		if !r.deferring {
			r.needDeferral(fmt.Sprintf(`acts on %s after its "measure" on line %d`, r.qubitName(q), s.measured))
		}
		r.records[s.record] = r.spare()
		r.emit(circuit.CX, circuit.Angle{}, q, r.records[s.record])
		s.measured = 0
	}
	s.changed = true
}

// reset swaps qubit q with a spare, unless it is still 0.
func (r *reader) reset(q int) {
	s := &r.qubits[q]
	if !s.changed {
		return
	}
	if !r.deferring {
		r.needDeferral(fmt.Sprintf("acts on %s after a gate", r.qubitName(q)))
	}
	spare := r.spare()
	if len(r.when) > 0 {
		r.disturb(q)
	} else if s.changed = false; s.measured > 0 {
		r.records[s.record] = spare
		s.measured = 0
	}
	r.conditionally(&call{gate: r.builtin["swap"], power: 1}, nil, []int{q, spare})
}

// conditionally applies a call under the open conditions, whose records control it.
func (r *reader) conditionally(c *call, angles []circuit.Angle, qubits []int) {
	if len(r.when) == 0 {
		r.apply(c, angles, qubits, frame{})
		return
	}
	controlled := *c
	controlled.controls = nil
	var records []int
	for _, o := range r.when {
		controlled.controls = append(controlled.controls, o.one)
		records = append(records, r.records[o.record])
	}
	controlled.controls = append(controlled.controls, c.controls...)
	r.apply(&controlled, angles, slices.Concat(records, qubits), frame{})
}

// readOut returns the qubit that each bit of an outcome reads, or −1 for a bit that is 0.
func (r *reader) readOut() []int {
	var qubits []int
	r.prog.Measures = r.opts.AllBits && len(r.outputs) > 0
	for _, register := range r.outputs {
		if !r.opts.AllBits && r.isScratch(register.items) {
			continue
		}
		r.prog.Registers = append(r.prog.Registers, register.Register)
		for _, i := range register.items {
			r.prog.Measures = r.prog.Measures || r.cells[i].measured
			r.at, r.word = r.cells[i].line, register.Name
			qubits = append(qubits, r.qubitHolding(r.cells[i].value))
		}
	}
	return qubits
}

// isScratch reports whether a register was given values, but never a measurement's.
func (r *reader) isScratch(cells []int) bool {
	written := func(i int) bool { return r.cells[i].line > 0 }
	measured := func(i int) bool { return r.cells[i].measured }
	return slices.ContainsFunc(cells, written) && !slices.ContainsFunc(cells, measured)
}

// qubitHolding returns a qubit that reads as bit does, working it out on a spare if need be.
func (r *reader) qubitHolding(bit value) int {
	s := bit.split
	switch {
	case s == nil && bit.Const == 0:
		return -1
	case s != nil && s.zero.split == nil && s.one.split == nil && s.one.Const == 1:
		return r.records[s.record]
	}
	r.needDeferral("ends with a bit that is set and not measured")
	spare := r.spare()
	r.forEachOutcome(bit, func(v value) {
		if v.Const == 1 {
			r.conditionally(&call{gate: r.builtin["x"], power: 1}, nil, []int{spare})
		}
	})
	return spare
}

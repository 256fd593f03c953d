package qasm

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// A Dialect is a form of OpenQASM.
type Dialect string

// The dialects. The empty value means QASM3.
const (
	QASM3  Dialect = "qasm3"  // OpenQASM 3 with stdgates.inc, for Qiskit, Cirq and IBM's service
	QASM2  Dialect = "qasm2"  // OpenQASM 2 with the original qelib1.inc; it has no parameters
	Braket Dialect = "braket" // OpenQASM 3 with Amazon Braket's gate names
)

// A vocabulary is how a dialect differs from the IR.
type vocabulary struct {
	header string
	names  map[circuit.Gate]string
	lacks  []circuit.Gate
}

var vocabularies = map[Dialect]vocabulary{
	QASM3: {header: "OPENQASM 3.0;\ninclude \"stdgates.inc\";\n", lacks: []circuit.Gate{circuit.SXdg, circuit.ECR}},
	QASM2: {header: "OPENQASM 2.0;\ninclude \"qelib1.inc\";\n", lacks: []circuit.Gate{circuit.SX, circuit.SXdg, circuit.Swap, circuit.ECR}},
	Braket: {header: "OPENQASM 3.0;\n", names: map[circuit.Gate]string{
		circuit.CX: "cnot", circuit.Sdg: "si", circuit.Tdg: "ti", circuit.SX: "v", circuit.SXdg: "vi"}},
}

// spellings gives the gates that some dialect lacks in terms of others.
var spellings = map[circuit.Gate][]circuit.Op{
	circuit.SX:   {on(circuit.H, 0), on(circuit.S, 0), on(circuit.H, 0)},
	circuit.SXdg: {on(circuit.H, 0), on(circuit.Sdg, 0), on(circuit.H, 0)},
	circuit.Swap: {on(circuit.CX, 0, 1), on(circuit.CX, 1, 0), on(circuit.CX, 0, 1)},
	circuit.ECR:  {on(circuit.S, 0), on(circuit.SX, 1), on(circuit.CX, 0, 1), on(circuit.X, 0)},
}

func on(g circuit.Gate, qubits ...int) circuit.Op { return circuit.Op{Gate: g, Qubits: qubits} }

// Emit returns the circuit with its measurements, which go to the register c.
//
// Parameters become inputs, in order; one whose name is reserved or is not a
// plain identifier is renamed. An Evolve is lowered to CX and RZ. A gate that
// the dialect lacks is written as other gates, except in a physical circuit,
// where it gets a definition so that it stays native.
func Emit(c *circuit.Circuit, d Dialect) (string, error) {
	if d == "" {
		d = QASM3
	}
	v, ok := vocabularies[d]
	switch {
	case !ok:
		return "", fault.Badf("there is no OpenQASM dialect %q; use qasm3, qasm2 or braket", d)
	case c == nil || c.Qubits() == 0:
		return "", fault.Badf("there is no circuit to write; make one with circuit.Builder")
	case d == QASM2 && len(c.Params()) > 0:
		return "", fault.Badf("OpenQASM 2 has no inputs and the circuit has %d parameters; give their values with %s, or write qasm3",
			len(c.Params()), fault.Setting{Name: "params", Field: "Circuit.Bind"})
	}
	c, err := c.Lower()
	if err != nil {
		return "", err
	}
	w := &writer{vocabulary: v, c: c, old: d == QASM2, inputs: inputNames(c.Params())}
	w.declarations()
	for _, op := range c.Ops() {
		w.op(op, w.qubit, ";\n")
	}
	w.measurements()
	return w.String(), nil
}

type writer struct {
	strings.Builder
	vocabulary
	c      *circuit.Circuit
	old    bool // OpenQASM 2
	inputs []string
	used   []int // the qubits that a barrier across all of them lists
}

// numbered reports whether qubits are written as $n.
func (w *writer) numbered() bool { return w.c.Physical() && !w.old }

func (w *writer) qubit(q int) string {
	if w.numbered() {
		return "$" + strconv.Itoa(q)
	}
	return "q[" + strconv.Itoa(q) + "]"
}

func (w *writer) declarations() {
	w.WriteString(w.header)
	for _, name := range w.inputs {
		if w.names == nil {
			fmt.Fprintf(w, "input float[64] %s;\n", name)
		} else {
			fmt.Fprintf(w, "input float %s;\n", name)
		}
	}
	if w.c.Physical() {
		w.definitions()
	}
	qubits, bits := "qubit[%d] q;\n", "bit[%d] c;\n"
	if w.old {
		qubits, bits = "qreg q[%d];\n", "creg c[%d];\n"
	}
	if !w.numbered() {
		fmt.Fprintf(w, qubits, w.c.Qubits())
	}
	if n := len(w.c.Measured()); n > 0 {
		fmt.Fprintf(w, bits, n)
	}
}

// definitions defines the missing gates that the circuit uses.
func (w *writer) definitions() {
	formals := []string{"a", "b"}
	for _, g := range w.lacks {
		if !slices.ContainsFunc(w.c.Ops(), func(op circuit.Op) bool { return op.Gate == g }) {
			continue
		}
		fmt.Fprintf(w, "gate %s %s { ", g, strings.Join(formals[:g.Arity()], ", "))
		for _, op := range spellings[g] {
			w.op(op, func(q int) string { return formals[q] }, "; ")
		}
		w.WriteString("}\n")
		w.lacks = slices.DeleteFunc(slices.Clone(w.lacks), func(h circuit.Gate) bool { return h == g })
	}
}

func (w *writer) op(op circuit.Op, qubit func(int) string, end string) {
	if slices.Contains(w.lacks, op.Gate) {
		for _, part := range spellings[op.Gate] {
			w.op(part, func(q int) string { return qubit(op.Qubits[q]) }, end)
		}
		return
	}
	if op.Gate == circuit.Barrier {
		op.Qubits = w.barrierQubits(op.Qubits)
		if len(op.Qubits) == 0 {
			return
		}
	}
	name, renamed := w.names[op.Gate]
	if !renamed {
		name = op.Gate.String()
	}
	w.WriteString(name)
	if op.Gate.HasAngle() {
		w.WriteByte('(')
		w.angle(op.Angle)
		w.WriteByte(')')
	}
	for i, q := range op.Qubits {
		if i > 0 {
			w.WriteByte(',')
		}
		w.WriteByte(' ')
		w.WriteString(qubit(q))
	}
	w.WriteString(end)
}

// barrierQubits lists each qubit once, since importers refuse a repeated one.
func (w *writer) barrierQubits(qubits []int) []int {
	if len(qubits) > 0 {
		return slices.Compact(slices.Sorted(slices.Values(qubits)))
	}
	if w.used == nil {
		_, w.used = w.c.Compact()
	}
	return w.used
}

func (w *writer) angle(a circuit.Angle) {
	first := true
	signed := func(x float64) float64 {
		switch {
		case x < 0 && first:
			w.WriteByte('-')
		case x < 0:
			w.WriteString(" - ")
		case !first:
			w.WriteString(" + ")
		}
		first = false
		return math.Abs(x)
	}
	for _, t := range a.Terms {
		if size := signed(t.Coef); size != 1 {
			w.number(size)
			w.WriteByte('*')
		}
		w.WriteString(w.inputs[t.Param])
	}
	if first || a.Const != 0 {
		w.number(signed(a.Const))
	}
}

// number always writes a decimal point, so that no importer sees an integer.
// It never writes pi, which Qiskit's native importer refuses.
func (w *writer) number(x float64) {
	var buf [32]byte
	digits, exponent, scaled := bytes.Cut(strconv.AppendFloat(buf[:0], x, 'g', -1, 64), []byte("e"))
	w.Write(digits)
	if !bytes.ContainsRune(digits, '.') {
		w.WriteString(".0")
	}
	if scaled {
		w.WriteByte('e')
		w.Write(exponent)
	}
}

func (w *writer) measurements() {
	for bit, q := range w.c.Measured() {
		switch {
		case q < 0:
		case w.old:
			fmt.Fprintf(w, "measure %s -> c[%d];\n", w.qubit(q), bit)
		default:
			fmt.Fprintf(w, "c[%d] = measure %s;\n", bit, w.qubit(q))
		}
	}
}

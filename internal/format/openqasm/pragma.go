package openqasm

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/circuit"
)

// pragma reads one of Braket's pragmas, and passes over any other.
func (r *reader) pragma() {
	r.accept("#")
	if r.tok.text != "pragma" {
		r.failf(`expected "pragma" after "#"; a comment starts with "//"`)
	}
	r.feature("pragma")
	r.word = "pragma"
	text := r.restOfLine()
	if words := strings.Fields(text[:min(len(text), 1<<10)]); len(words) == 0 || words[0] != "braket" {
		return
	}
	after := r.lexer
	r.lexer = lexer{src: text, line: r.at}
	r.next()
	r.next()
	switch kind := r.next(); kind.text {
	case "verbatim":
		r.verbatimNext = true
	case "unitary":
		r.unitaryPragma()
	case "result":
		r.resultPragma()
	case "noise":
		r.failf(`"pragma braket noise" is not supported; remove it, or write it as gates`)
	default:
		r.failf(`expected verbatim, unitary or result after "pragma braket", but found %s; mend or remove the line`, kind)
	}
	r.lexer = after
}

func (r *reader) endPragma() {
	r.accept(";")
	if r.tok.kind != endToken {
		r.failf("expected the end of the pragma before %s", r.tok)
	}
}

// targets reads the qubits that a pragma names. It returns nil for "all".
func (r *reader) targets() []int {
	if r.tok.kind == endToken || r.accept("all") {
		return nil
	}
	qubits := []int{}
	for more := true; more; more = r.accept(",") {
		items := r.qubitOperand().items
		r.step(1 + len(items))
		qubits = append(qubits, items...)
	}
	return qubits
}

func (r *reader) unitaryPragma() {
	m := r.matrix()
	qubits := r.targets()
	r.endPragma()
	if len(qubits) > maxMatrixQubits || len(m) != 1<<len(qubits) || len(qubits) == 0 {
		r.failf("a unitary of %d rows is given %d qubits; list the qubits that it acts on", len(m), len(qubits))
	}
	if !isUnitary(m) {
		r.failf("the matrix is not unitary; write its entries to eight digits or more")
	}
	r.applyTo(&call{gate: r.synthesise(m), power: 1}, nil, qubits)
}

// matrix reads a square matrix in round brackets, such as ([[0, -1im], [1im, 0]]).
func (r *reader) matrix() [][]complex128 {
	var m [][]complex128
	checkLength := func(n int) {
		if n >= 1<<maxMatrixQubits {
			r.failf("a matrix on over %d qubits is not supported; write it as gates", maxMatrixQubits)
		}
	}
	r.expect("(")
	r.commaList("[", "]", func() {
		checkLength(len(m))
		var row []complex128
		r.commaList("[", "]", func() {
			checkLength(len(row))
			row = append(row, r.complexNumber())
		})
		m = append(m, row)
	})
	r.expect(")")
	r.step(len(m) * len(m) * len(m) / 8)
	if slices.ContainsFunc(m, func(row []complex128) bool { return len(row) != len(m) }) {
		r.failf("the matrix is not square; give each of its %d rows as many entries", len(m))
	}
	return m
}

// complexNumber reads a sum such as 0.5 - 0.5im.
func (r *reader) complexNumber() complex128 {
	var sum complex128
	for more := true; more; more = r.tok.text == "+" || r.tok.text == "-" {
		term := complex(1, 0)
		for r.tok.text == "+" || r.tok.text == "-" {
			if r.next().text == "-" {
				term = -term
			}
		}
		term *= complex(r.literal(r.next()).Const, 0)
		if r.accept("im") {
			term *= 1i
		}
		sum += term
	}
	return sum
}

// A basis is the direction on the Bloch sphere of the state that is read as 0.
type basis struct {
	x, y, z float64
	line    int
}

var namedBases = map[string]basis{
	"x": {x: 1}, "y": {y: 1}, "z": {z: 1}, "h": {x: math.Sqrt2 / 2, z: math.Sqrt2 / 2}, "i": {},
}

// everyQubit is the key, in reader.bases, of a basis for all qubits.
const everyQubit = -1

// resultPragma notes the bases in which a result is measured. Those that need
// no shots, such as state_vector, ask for none.
func (r *reader) resultPragma() {
	switch kind := r.next(); kind.text {
	case "probability":
		r.measureIn(namedBases["z"], r.targets())
	case "sample", "expectation", "variance":
		for r.observable(); r.accept("@"); {
			r.observable()
		}
	case "state_vector", "density_matrix", "amplitude", "adjoint_gradient":
		return
	default:
		r.failf("the result type %s is not supported; use sample, expectation, variance or probability", kind)
	}
	r.endPragma()
}

func (r *reader) observable() {
	name := r.next()
	b, named := namedBases[name.text]
	switch {
	case name.text == "hermitian":
		b = r.eigenbasis(r.matrix())
	case !named:
		r.failf("the observable %s is not supported; use x, y, z, h, i or hermitian", name)
	}
	bracketed := r.accept("(")
	r.measureIn(b, r.targets())
	if bracketed {
		r.expect(")")
	}
}

// eigenbasis returns the basis of a Hermitian matrix, whose lower eigenvalue is read as 0.
func (r *reader) eigenbasis(m [][]complex128) basis {
	if len(m) != 2 {
		r.failf(`a "hermitian" observable on several qubits is not supported; write its change of basis as gates`)
	}
	if cmplx.Abs(m[0][1]-cmplx.Conj(m[1][0]))+math.Abs(imag(m[0][0]))+math.Abs(imag(m[1][1])) > matrixTolerance {
		r.failf("the matrix is not Hermitian; make it equal its conjugate transpose")
	}
	b := basis{x: -real(m[1][0]), y: -imag(m[1][0]), z: real(m[1][1])/2 - real(m[0][0])/2}
	if length := math.Hypot(math.Hypot(b.x, b.y), b.z); length > 0 {
		return basis{x: b.x / length, y: b.y / length, z: b.z / length}
	}
	return namedBases["i"]
}

// measureIn gives a basis to some qubits, or to all if there are none.
func (r *reader) measureIn(b basis, qubits []int) {
	if b == namedBases["i"] {
		return
	}
	if qubits == nil {
		qubits = []int{everyQubit}
	}
	b.line = r.at
	for _, q := range qubits {
		r.setBasis(q, b)
	}
}

func (r *reader) setBasis(q int, b basis) {
	old, set := r.bases[q]
	if !set {
		r.bases[q] = b
	} else if math.Abs(old.x-b.x)+math.Abs(old.y-b.y)+math.Abs(old.z-b.z) > matrixTolerance {
		refuse(max(old.line, b.line), `this "result" pragma and that on line %d read a qubit in different bases, which no shot can; put them in two files`,
			min(old.line, b.line))
	}
}

// changeBases turns each qubit's basis onto Z, after all the gates.
func (r *reader) changeBases() {
	if b, set := r.bases[everyQubit]; set {
		delete(r.bases, everyQubit)
		for q, state := range r.qubits {
			if !r.physical || state.call > 0 {
				r.setBasis(q, b)
			}
		}
	}
	for _, q := range slices.Sorted(maps.Keys(r.bases)) {
		b := r.bases[q]
		if b.z == 1 {
			continue
		}
		r.at = b.line
		if len(r.records) > 0 {
			r.failf(`a "result" pragma in another basis than Z cannot go with "measure"; remove one of them`)
		}
		if b.y != 0 || b.x < 0 {
			r.emit(circuit.RZ, circuit.Const(-math.Atan2(b.y, b.x)), q)
		}
		r.emit(circuit.RY, circuit.Const(-math.Atan2(math.Hypot(b.x, b.y), b.z)), q)
	}
}

// Package openqasm reads OpenQASM 2 and 3 into the circuit IR.
//
// The reader interprets the text in one pass: it unrolls loops, expands gate
// definitions and modifiers into the IR's gates, and keeps angles affine in the
// file's inputs. Qubits and classical bits are numbered in declared order
// across registers. Whatever cannot be a circuit with final measurements is
// refused by name and line. Time and memory are bounded by the limits below,
// whatever the text.
package openqasm

import (
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// MaxBytes is the size of the largest text that is read.
const MaxBytes = 32 << 20

// The other limits on a text.
const (
	maxWidth    = 1 << 16    // qubits, and classical bits
	maxGates    = 1_000_000  // after expansion
	maxNesting  = 200        // of brackets, blocks and gate definitions
	maxControls = 16         // on one gate
	maxKept     = 400_000    // names, and the parts of gate definitions
	maxTerms    = 2_000_000  // uses of inputs in the expanded gates
	maxSteps    = 10_000_000 // of loops, calls and arithmetic, which may add no gate
)

// A Program is a circuit, and how its text was written.
type Program struct {
	Circuit   *circuit.Circuit
	Version   int        // 2 or 3
	Includes  []string   // in order
	Calls     []Call     // outside gate definitions, after broadcasting and unrolling
	Registers []Register // classical, in order
	Defined   []string   // the gates that the text defines
	Measures  bool       // false: no bit is written, and Circuit reads every qubit

	// Features lists what the text uses that not every importer takes: the
	// keywords "const", "for", "let", "box", "output", "opaque", "pragma",
	// "ctrl", "negctrl", "inv" and "pow", "variable" for any other classical
	// variable, and "function" for a call such as sin(x).
	Features []string
}

// A Call is a gate, "measure", "reset", "barrier" or "delay", as it was named.
type Call struct {
	Name   string
	Qubits []int
	Angles []circuit.Angle
	Line   int

	Modified bool // by ctrl, negctrl, inv or pow; Qubits starts with the controls
}

// A Register is a classical register.
type Register struct {
	Name string
	Size int
	Lone bool // declared as "bit b", with no size
}

// Options changes how a text is read.
type Options struct {
	// IntegerDivision reads 1/2 in OpenQASM 3 as 0, as Qiskit's importer does.
	IntegerDivision bool
	// NoCalls leaves Program.Calls empty, which saves memory.
	NoCalls bool
}

// Read reads UTF-8 text. Faults carry name and a line.
func (o Options) Read(name string, src []byte) (p *Program, err error) {
	if len(src) > MaxBytes {
		return nil, fault.Atf(name, 0, "the file is over %d MiB; use a smaller circuit", MaxBytes>>20)
	}
	defer func() {
		switch e := recover().(type) {
		case nil:
		case refusal:
			p, err = nil, fault.Atf(name, e.line, "%s", e.message)
		default:
			panic(e)
		}
	}()
	r := newReader(string(src), o, library())
	r.file()
	if r.prog.Circuit, err = r.build(); err != nil {
		return nil, fault.Atf(name, 0, "%w", err)
	}
	prog := r.prog // a copy, so that the reader can be collected
	return &prog, nil
}

// A refusal unwinds the reader up to Read.
type refusal struct {
	line    int
	message string
}

func refuse(line int, format string, args ...any) {
	panic(refusal{line, fmt.Sprintf(format, args...)})
}

// A reader holds the state of one pass.
type reader struct {
	lexer
	expander
	opts Options
	prog Program

	builtin map[string]*definition
	defined map[string]*definition
	symbols map[string]*symbol
	locals  []string       // names declared in the open blocks
	formals map[string]int // the angles of the gate being defined
	depth   int

	inputs   []string
	qubits   []qubitState
	bits     []int // the qubit that each classical bit reads, or −1
	physical bool
	operands []operand // scratch for one statement
	calls    int       // stamps qubitState.call
}

type qubitState struct {
	changed  bool // some gate has acted on it
	measured int  // the line that measured it
	call     int  // the last call that named it
}

func newReader(src string, o Options, builtin map[string]*definition) *reader {
	return &reader{
		lexer: lexer{src: src, line: 1}, opts: o, builtin: builtin,
		defined: map[string]*definition{}, symbols: map[string]*symbol{},
	}
}

// failf refuses the statement being read.
func (r *reader) failf(format string, args ...any) { refuse(r.at, format, args...) }

func (r *reader) feature(name string) {
	if !slices.Contains(r.prog.Features, name) {
		r.prog.Features = append(r.prog.Features, name)
	}
}

// enter opens a bracket or block; the caller decrements r.depth to close it.
func (r *reader) enter() {
	if r.depth++; r.depth > maxNesting {
		r.failf("brackets or blocks nest over %d deep; flatten them", maxNesting)
	}
}

func (r *reader) build() (*circuit.Circuit, error) {
	if len(r.qubits) == 0 {
		return nil, fault.Badf(`no qubits are declared; an OpenQASM circuit needs a line such as "qubit[2] q;"`)
	}
	b := circuit.NewBuilder(len(r.qubits)).Add(r.out.ops()...)
	for _, name := range r.inputs {
		b.Param(name)
	}
	if r.prog.Measures {
		b.Measure(r.bits...)
	}
	if r.physical {
		b.Physical()
	}
	return b.Build()
}

// Package openqasm reads OpenQASM 2 and 3 into the circuit IR.
//
// The reader interprets the text as it reads it. It runs the classical code,
// so that branches, loops and subroutines leave only their gates, expands gate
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

	maxDimensions   = 7 // of an array
	maxMatrixQubits = 5 // that a matrix in a pragma acts on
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
	Spares    int        // how many of Circuit's qubits, the last, were added by Options.Defer

	// Features lists what the text uses that not every importer takes: the
	// keywords "const", "for", "while", "if", "switch", "break", "continue",
	// "return", "end", "def", "array", "duration", "stretch", "let", "box",
	// "output", "opaque", "pragma", "ctrl", "negctrl", "inv" and "pow";
	// "variable" for any other classical variable; "assignment" for giving bits
	// anything but a measurement; and "function" for a cast or a call such as sin(x).
	Features []string
}

// A Call is a gate, "measure", "reset", "barrier", "delay" or "nop", as it was named.
type Call struct {
	Name   string
	Qubits []int
	Angles []circuit.Angle
	Line   int

	Modified bool // by ctrl, negctrl, inv or pow; Qubits starts with the controls
	Verbatim bool // in a box that follows "pragma braket verbatim"

	// A delay's length, in the Unit "s" or "dt". Both are zero unless it is a plain number.
	Duration float64
	Unit     string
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
	// Defer takes measurements, resets and conditions on measured bits in
	// mid-circuit, by moving each result onto a spare qubit until the end.
	Defer bool
	// AllBits keeps in an outcome the registers that are given values but never a measurement.
	AllBits bool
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

// A reader holds the state of one reading.
type reader struct {
	lexer
	expander
	callState
	opts Options
	prog Program

	builtin  map[string]*definition
	defined  map[string]*definition
	routines map[string]*routine
	defining bool           // a gate's definition is being read
	formals  map[string]int // its angles

	globals map[string]*symbol
	shadows []shadow // of the names that the open blocks declare
	scopes  int      // open blocks
	depth   int      // open blocks and brackets
	leaving string   // the keyword, such as "break", whose jump is under way

	inputs     []string
	cells      []cell // of the variables in scope
	outputs    []output
	outputBits int

	qubits   []qubitState
	physical bool
	calls    int       // stamps qubitState.call
	records  []int     // the qubit that holds each measurement's result
	when     []outcome // what the open conditions ask of those

	bases        map[int]basis // that result pragmas read qubits in
	verbatim     bool          // within a verbatim box
	verbatimNext bool          // the next box is one
}

// A callState is the part of a reader that a subroutine starts afresh.
type callState struct {
	locals   map[string]*symbol
	exits    exits
	active   activation
	integral bool // the expression being read makes a whole number
}

func newReader(src string, o Options, builtin map[string]*definition) *reader {
	return &reader{
		lexer:     lexer{src: src, line: 1},
		expander:  expander{deferring: o.Defer},
		callState: callState{locals: map[string]*symbol{}, exits: exits{loop: -1, routine: -1}},
		opts:      o,
		builtin:   builtin,
		defined:   map[string]*definition{},
		routines:  map[string]*routine{},
		globals:   map[string]*symbol{},
		bases:     map[int]basis{},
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
	r.depth++
	if r.depth > maxNesting {
		r.failf("brackets or blocks nest over %d deep; flatten them", maxNesting)
	}
}

func (r *reader) build() (*circuit.Circuit, error) {
	if len(r.qubits) == 0 {
		return nil, fault.Badf(`no qubits are declared; an OpenQASM circuit needs a line such as "qubit[2] q;"`)
	}
	r.changeBases()
	declared := len(r.qubits)
	measured := r.readOut()
	if !r.prog.Measures {
		measured = sequence(0, 1, declared)
	}
	for bit, q := range measured {
		if q >= maxWidth {
			measured[bit] += declared - maxWidth
		}
	}
	r.out.renumber(maxWidth, declared)

	b := circuit.NewBuilder(declared + r.prog.Spares).Add(r.out.ops()...).Measure(measured...)
	for _, name := range r.inputs {
		b.Param(name)
	}
	if r.physical {
		b.Physical()
	}
	return b.Build()
}

package braket

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/format/openqasm"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// A program is OpenQASM that a device takes.
type program struct {
	*openqasm.Program
	calls    []openqasm.Call // its gates and barriers
	measured []int           // the qubit of each column of its result
}

var (
	pragmas         = regexp.MustCompile(`(?m)^[ \t]*#?[ \t]*pragma\b.*$`)
	verbatimPragma  = []string{"pragma", "braket", "verbatim"}
	allowedFeatures = []string{"pragma", "box"}
)

// readProgram checks a source as the service does before it makes a task.
func (d *device) readProgram(source string) (*program, error) {
	parsed, err := openqasm.Options{}.Read("source", []byte(source))
	if err != nil {
		return nil, err
	}
	if err := checkLanguage(parsed, source); err != nil {
		return nil, err
	}
	p := &program{Program: parsed}
	verbatim := slices.ContainsFunc(p.Calls, func(call openqasm.Call) bool { return call.Verbatim })
	switch rules := d.Action.Program; {
	case verbatim && !(slices.Contains(rules.SupportedPragmas, "verbatim") && p.Circuit.Physical()):
		return nil, errors.New("a verbatim box needs a device that supports it, and physical qubits")
	case !p.Circuit.Physical() && p.Circuit.Qubits() > d.Paradigm.QubitCount:
		return nil, fmt.Errorf("the circuit has %d qubits, and the device has %d", p.Circuit.Qubits(), d.Paradigm.QubitCount)
	case p.Circuit.Physical() && !rules.SupportPhysicalQubits:
		return nil, errors.New("the device does not support physical qubits")
	}
	for _, call := range p.Calls {
		if err := d.checkCall(call, p.Circuit.Physical(), verbatim); err != nil {
			return nil, fmt.Errorf("line %d: %w", call.Line, err)
		}
		if call.Name != "measure" {
			p.calls = append(p.calls, call)
		}
	}
	return p, d.chooseColumns(p)
}

func checkLanguage(p *openqasm.Program, source string) error {
	for _, feature := range p.Features {
		if !slices.Contains(allowedFeatures, feature) {
			return fmt.Errorf("%q is not supported", feature)
		}
	}
	for _, line := range pragmas.FindAllString(source, -1) {
		if !slices.Equal(strings.Fields(strings.Replace(line, "#", "", 1)), verbatimPragma) {
			return fmt.Errorf("the emulator takes no pragma but verbatim, and the source has %q", line)
		}
	}
	switch {
	case p.Version != 3:
		return errors.New("only OpenQASM 3 is supported")
	case len(p.Includes) > 0:
		return errors.New("include statements are not supported")
	case len(p.Defined) > 0:
		return errors.New("gate definitions are not supported")
	case len(p.Registers) > 1:
		return errors.New("at most one classical register is supported")
	}
	return nil
}

func (d *device) hasQubit(q int) bool {
	if d.chip == nil {
		return q < d.Paradigm.QubitCount
	}
	return d.chip.Has([]int{q})
}

func (d *device) checkCall(call openqasm.Call, physical, hasBox bool) error {
	rules := d.Action.Program
	native := slices.ContainsFunc(d.Paradigm.NativeGateSet, func(name string) bool { return strings.ToLower(name) == call.Name })
	for _, q := range call.Qubits {
		if physical && !d.hasQubit(q) {
			return fmt.Errorf("the device has no qubit $%d", q)
		}
	}
	switch {
	case call.Name == "measure" && call.Verbatim:
		return errors.New("a measurement must come after the verbatim box")
	case call.Name == "measure":
	case call.Verbatim && !native:
		return fmt.Errorf("a verbatim box takes only the native gates %v, not %s", d.Paradigm.NativeGateSet, call.Name)
	case !call.Verbatim && !slices.Contains(rules.SupportedOperations, call.Name):
		return fmt.Errorf("the device does not support the gate %s", call.Name)
	case !call.Verbatim && hasBox && !rules.SupportsPartialVerbatimBox:
		return errors.New("the device needs the whole circuit in the verbatim box")
	case physical && d.chip != nil && call.Name != "barrier" && !d.chip.Has(call.Qubits):
		return fmt.Errorf("the qubits %v are not coupled", call.Qubits)
	}
	return nil
}

// chooseColumns takes the measured qubits in the order of their bits. IonQ reads
// every qubit in use, whatever was asked for.
func (d *device) chooseColumns(p *program) error {
	var used []int
	for _, call := range p.Calls {
		used = append(used, call.Qubits...)
		if call.Name == "measure" {
			p.measured = append(p.measured, call.Qubits...)
		}
	}
	slices.Sort(used)
	used = slices.Compact(used)
	switch distinct := slices.Compact(slices.Sorted(slices.Values(p.measured))); {
	case len(p.calls) == 0 || len(used) == 0:
		return errors.New("the circuit has no gates")
	case d.Action.Program.RequiresContiguousQubitIndices && used[len(used)-1] != len(used)-1:
		return errors.New("the qubit indices are not contiguous")
	case len(distinct) < len(p.measured):
		return errors.New("a qubit is measured twice")
	}
	if !p.Measures || d.provider == "IonQ" {
		p.measured = used
	}
	return nil
}

// checkAngles refuses an angle that the device cannot take at a row of inputs.
func (d *device) checkAngles(p *program, row []float64) error {
	for _, call := range p.calls {
		for _, angle := range call.Angles {
			value := angle.At(row)
			quarters := math.Abs(value) / (math.Pi / 2)
			fixed := math.Abs(quarters-1) < 1e-9 || math.Abs(quarters-2) < 1e-9
			if !numeric.Finite(value) || d.provider == "Rigetti" && call.Verbatim && call.Name == "rx" && !fixed {
				return fmt.Errorf("line %d: %s cannot take the angle %g", call.Line, call.Name, value)
			}
		}
	}
	return nil
}

// ops returns the program at a row of inputs. If it has a gate that the emulator
// has no matrix for, it is taken as the reader expanded it.
func (p *program) ops(row []float64) []qpu.Op {
	ops := qpu.Bind(p.Program, p.calls, row, 0)
	if !slices.ContainsFunc(ops, func(op qpu.Op) bool { return op.Matrix == nil && op.Name != "barrier" }) {
		return ops
	}
	inverses := map[circuit.Gate]string{circuit.Sdg: "si", circuit.Tdg: "ti", circuit.SXdg: "vi"}
	ops = nil
	for _, op := range p.Circuit.Ops() {
		name := cmp.Or(inverses[op.Gate], op.Gate.String())
		matrix := qpu.Matrix(name)
		if op.Gate.HasAngle() {
			matrix = qpu.Matrix(name, op.Angle.At(row))
		}
		ops = append(ops, qpu.Op{Name: name, Qubits: op.Qubits, Matrix: matrix})
	}
	return ops
}

// schedule returns an executable with the errors that a job meets.
func (d *device) schedule(j *emulator.Record, e executable) sweep.Circuit {
	var noise qpu.Device = d.typical
	if !j.Noise {
		noise = qpu.Uniform{}
	} else if d.chip != nil && e.Circuit.Physical() {
		noise = d.chip.Drifted(emulator.Drift(j.Seed, j.Calibration))
	}
	c, _ := qpu.Schedule(e.ops(e.row), e.measured, noise)
	return c
}

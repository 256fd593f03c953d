package ibm

import (
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/format/openqasm"
)

// An isaCircuit is OpenQASM that a device can run as it is.
type isaCircuit struct {
	*openqasm.Program
	calls []openqasm.Call // its gates, barriers and delays
	dt    float64
}

// loadCircuit reads OpenQASM as the service does, which never transpiles.
func loadCircuit(source string, d *device, twirled bool) (*isaCircuit, *failure) {
	p, err := openqasm.Options{IntegerDivision: true}.Read("circuit", []byte(source))
	switch {
	case err != nil:
		return nil, failf(codeBadQASM, "The OpenQASM does not load: %v.", err)
	case len(p.Features) > 0:
		return nil, failf(codeBadQASM, "The OpenQASM uses %q, which hardware does not take.", p.Features[0])
	case p.Circuit.Qubits() > d.Qubits:
		return nil, failf(codeNotISA, "The circuit has %d qubits and %s has %d.", p.Circuit.Qubits(), d.Name, d.Qubits)
	}
	for _, name := range p.Circuit.Params() {
		if len(name) == 1 && strings.Contains("hpstxyz", name) {
			return nil, failf(codeBadQASM, "The input %q has the name of a standard gate.", name)
		}
	}
	c := &isaCircuit{Program: p, dt: d.Step * 1e-9}
	for _, call := range p.Calls {
		switch name := call.Name; {
		case name == "barrier", name == "delay":
		case name == "measure":
			continue
		case name == "reset" && slices.Contains(d.Instructions, name):
			continue // the reader takes it only on a qubit that is still 0
		case !defines(p, name):
			return nil, failf(codeBadQASM, "Line %d: the gate %s is not defined.", call.Line, name)
		case !d.runs(call):
			return nil, failf(codeNotISA, "The instruction %s on qubits %v is not supported by the target system.", name, call.Qubits)
		case twirled && (name == "rx" || name == "rzz"):
			return nil, failf(codeFractional, "Gate twirling does not work with the fractional gate %s.", name)
		}
		c.calls = append(c.calls, call)
	}
	return c, nil
}

// defines reports whether a program has a gate of its own, or from the standard file.
func defines(p *openqasm.Program, gate string) bool {
	isStandard := gate != "ecr" && gate != "rzz"
	return slices.Contains(p.Defined, gate) || isStandard && len(p.Includes) > 0
}

// runs reports whether the device has a gate on those qubits. It has no id, which
// the service imports as u.
func (d *device) runs(call openqasm.Call) bool {
	if len(call.Qubits) == 2 && !d.coupled[[2]int(call.Qubits)] {
		return false
	}
	return slices.Contains(d.Basis, call.Name) && qpu.Matrix(call.Name, make([]float64, len(call.Angles))...) != nil
}

func (c *isaCircuit) checkAngles(rows [][]float64) *failure {
	for _, call := range c.calls {
		if len(call.Angles) == 0 {
			continue
		}
		for _, row := range rows {
			if a := call.Angles[0].At(row); !numeric.Finite(a) || call.Name == "rzz" && (a < 0 || a > math.Pi/2) {
				return failf(codeNotISA, "Line %d: %s cannot take the angle %g.", call.Line, call.Name, a)
			}
		}
	}
	return nil
}

// at returns the circuit's operations at one row of values.
func (c *isaCircuit) at(row []float64) []qpu.Op { return qpu.Bind(c.Program, c.calls, row, c.dt) }

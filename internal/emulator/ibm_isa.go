package emulator

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/format/openqasm"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// An isaCircuit is OpenQASM that a device can run as it is.
type isaCircuit struct {
	*openqasm.Program
	gates []openqasm.Call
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
		if fixedGates[name] != nil && len(name) == 1 && name != "v" || name == "p" {
			return nil, failf(codeBadQASM, "The input %q has the name of a standard gate.", name)
		}
	}
	c := &isaCircuit{Program: p}
	for _, call := range p.Calls {
		switch name := call.Name; {
		case name == "barrier", name == "delay", name == "measure":
			continue
		case name == "reset" && slices.Contains(d.Instructions, name):
			continue // the reader takes it only on a qubit that is still 0
		case (name == "ecr" || name == "rzz") && !slices.Contains(p.Defined, name), len(p.Includes) == 0 && !slices.Contains(p.Defined, name):
			return nil, failf(codeBadQASM, "Line %d: the gate %s is not defined.", call.Line, name)
		case !slices.Contains(d.Basis, name) || matrixOf(name, 0) == nil, len(call.Qubits) == 2 && !d.coupled[[2]int(call.Qubits)]:
			// This takes in id, which the service imports as u.
			return nil, failf(codeNotISA, "The instruction %s on qubits %v is not supported by the target system.", name, call.Qubits)
		case twirled && (name == "rx" || name == "rzz"):
			return nil, failf(codeFractional, "Gate twirling does not work with the fractional gate %s.", name)
		}
		c.gates = append(c.gates, call)
	}
	return c, nil
}

func angleOf(call openqasm.Call, row []float64) float64 {
	if len(call.Angles) == 0 {
		return 0
	}
	return call.Angles[0].At(row)
}

func (c *isaCircuit) checkAngles(rows [][]float64) *failure {
	for _, call := range c.gates {
		for _, row := range rows {
			if a := angleOf(call, row); math.IsInf(a, 0) || math.IsNaN(a) || call.Name == "rzz" && (a < 0 || a > math.Pi/2) {
				return failf(codeNotISA, "Line %d: %s cannot take the angle %g.", call.Line, call.Name, a)
			}
		}
	}
	return nil
}

// bound returns the circuit at one row of values, reading the given qubits. It
// has the errors of noise, if that is not nil, with those of the gates amplified.
func (c *isaCircuit) bound(row []float64, measured []int, noise *calibration, amplify float64) sweep.Circuit {
	var out sweep.Circuit
	for _, call := range c.gates {
		rate := 0.0
		if noise != nil {
			rate = amplify * noise.errors[keyOf(call.Name, call.Qubits)]
		}
		out.Gates = append(out.Gates, newGate(matrixOf(call.Name, angleOf(call, row)), call.Qubits, rate))
	}
	for _, q := range measured {
		read := sweep.Readout{Qubit: q}
		if noise != nil && q >= 0 {
			read.Flip = noise.flips(q)
		}
		out.Readouts = append(out.Readouts, read)
	}
	return out
}

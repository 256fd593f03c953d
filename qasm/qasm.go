// Package qasm writes circuits as OpenQASM, and reads them from it.
//
// Qubit i is q[i], or $i in a circuit on a device's qubits, and classical bit i
// is c[i]. Angles are written with enough digits to read back exactly. Both
// directions take time linear in the number of gates.
package qasm

import (
	"bytes"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/format/openqasm"
)

// Parse reads OpenQASM 2 or 3, with the standard gates of both and Braket's.
// The name appears in errors, with a line.
//
// The circuit's parameters are the inputs, in declared order. Qubits and
// classical bits are numbered in declared order across registers, and a text
// that measures nothing is taken to measure every qubit. Classical code runs as
// the text is read, so loops, subroutines and conditions on constants leave only
// their gates. In an angle 3/2 is 1.5, and in an index or an integer it is 1.
//
// A condition on a measured bit, and a gate after a measurement, are refused, as
// is a text over 32 MiB or one that expands past a million gates.
func Parse(name string, src []byte) (*circuit.Circuit, error) {
	text, err := textio.Read(name, bytes.NewReader(src), openqasm.MaxBytes)
	if err != nil {
		return nil, err
	}
	p, err := openqasm.Options{NoCalls: true}.Read(name, text)
	if err != nil {
		return nil, err
	}
	return p.Circuit, nil
}

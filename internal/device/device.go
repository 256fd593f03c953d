// Package device describes a quantum processor: its qubits, their couplings,
// and how well each worked at the last calibration.
//
// Errors are probabilities and times are seconds. Dead qubits and couplings
// stay in the lists, marked. A [Device] survives a trip through encoding/json,
// so that a run can pin the calibration that it started with.
package device

import (
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// maxQubits bounds the transpiler's tables, which are quadratic in it.
const maxQubits = 4096

// A Device runs RZ, SX, X and one two-qubit gate, or other pulses that a driver
// makes of those. A qubit number that the vendor skips is a dead qubit.
type Device struct {
	Name       string     `json:"name"`
	Entangler  string     `json:"entangler"`            // "cz", "ecr" or "cx"
	Calibrated string     `json:"calibrated,omitempty"` // the calibration's date, as the vendor wrote it
	RepDelay   float64    `json:"rep_delay,omitempty"`  // the wait between shots
	Qubits     []Qubit    `json:"qubits"`
	Couplings  []Coupling `json:"couplings"`
}

// A Qubit is one qubit's place and calibration.
type Qubit struct {
	X            float64 `json:"x"` // where to draw it; neighbours are about 1 apart
	Y            float64 `json:"y"`
	PulseError   float64 `json:"pulse_error"` // of SX or X
	PulseTime    float64 `json:"pulse_time"`
	ReadoutError float64 `json:"readout_error"`
	ReadoutTime  float64 `json:"readout_time"`
	Read0As1     float64 `json:"read_0_as_1"`
	Read1As0     float64 `json:"read_1_as_0"`
	Dead         bool    `json:"dead,omitempty"`

	// ReadoutKnown is false where the calibration has no read-out figure. Then
	// ReadoutError is a guess, and Read0As1 and Read1As0 are 0.
	ReadoutKnown bool `json:"readout_known"`
}

// A Coupling is an ordered pair of qubits that the two-qubit gate can take.
type Coupling struct {
	Control int     `json:"control"`
	Target  int     `json:"target"`
	Error   float64 `json:"error"`
	Time    float64 `json:"time"`
	Dead    bool    `json:"dead,omitempty"` // itself, whatever its qubits are
}

// entanglers is in order of preference.
var entanglers = []circuit.Gate{circuit.CZ, circuit.ECR, circuit.CX}

// Gate returns the two-qubit gate, or 0 if Entangler names none.
func (d *Device) Gate() circuit.Gate {
	for _, g := range entanglers {
		if g.String() == d.Entangler {
			return g
		}
	}
	return 0
}

// Usable reports whether a coupling and both its qubits work.
func (d *Device) Usable(c Coupling) bool {
	return !c.Dead && !d.Qubits[c.Control].Dead && !d.Qubits[c.Target].Dead
}

// Check returns the first fault of a device. One from [Parse] has none.
func (d *Device) Check() error {
	n := len(d.Qubits)
	if n < 1 || n > maxQubits {
		return fault.Badf("device %q has %d qubits; use one with 1 to %d", d.Name, n, maxQubits)
	}
	if d.Gate() == 0 && len(d.Couplings) > 0 {
		return fault.Badf("device %q has none of the two-qubit gates cz, ecr and cx; use one that has", d.Name)
	}
	if len(d.Couplings) > 16*maxQubits {
		return fault.Badf("device %q has %d couplings; use one with at most %d", d.Name, len(d.Couplings), 16*maxQubits)
	}
	for i, c := range d.Couplings {
		if min(c.Control, c.Target) < 0 || max(c.Control, c.Target) >= n || c.Control == c.Target {
			return fault.Badf("device %q: coupling_map[%d] joins qubits %d and %d; use two different qubits from 0 to %d",
				d.Name, i, c.Control, c.Target, n-1)
		}
	}
	return nil
}

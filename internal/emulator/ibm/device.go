package ibm

import (
	"encoding/json"
	"strings"
	"sync"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/fault"
)

const maxDeviceQubits = 1 << 14

// A device is an IBM backend.
type device struct {
	description
	mock bool // it checks a job for free, and returns random bits

	mu     sync.Mutex
	latest *calibration
}

// A description is a device's two documents, and what is read of the first.
type description struct {
	Name         string          `json:"backend_name"`
	Qubits       int             `json:"n_qubits"`
	Basis        []string        `json:"basis_gates"`
	Instructions []string        `json:"supported_instructions"`
	Pairs        [][2]int        `json:"coupling_map"`
	RepDelay     *float64        `json:"default_rep_delay"` // microseconds
	Step         float64         `json:"dt"`                // nanoseconds
	Processor    json.RawMessage `json:"processor_type"`

	configuration, properties []byte
	coupled                   map[[2]int]bool
}

func loadDevices(configuration, properties []byte) ([]*device, error) {
	documents := [][2][]byte{{configuration, properties}}
	if configuration == nil || qpu.Maker(configuration) != "" {
		documents = [][2][]byte{heavyHex("synthetic_heron", 8, "cz"), heavyHex("synthetic_eagle", 3, "ecr")}
	}
	var devices []*device
	for _, pair := range documents {
		const name = "device configuration"
		d := &device{description: description{configuration: pair[0], properties: pair[1], coupled: map[[2]int]bool{}}}
		if err := textio.DecodeJSON(name, d.configuration, &d.description); err != nil {
			return nil, err
		}
		if d.Name == "" || d.Qubits < 1 || d.Qubits > maxDeviceQubits || len(d.Basis) == 0 {
			return nil, fault.Atf(name, 0, `it needs "backend_name", "basis_gates" and 1 to %d "n_qubits"; give the backend's configuration, not its properties`, maxDeviceQubits)
		}
		for _, p := range d.Pairs {
			d.coupled[p] = true
		}
		if _, err := d.calibration(0); err != nil {
			return nil, err
		}
		devices = append(devices, d)
	}
	return devices, nil
}

// mocked returns the device's free twin.
func (d *device) mocked() *device {
	twin := &device{description: d.description, mock: true}
	twin.Name = "mock_" + strings.TrimPrefix(d.Name, "ibm_")
	return twin
}

// repDelay is the wait between shots, which dwarfs a shallow circuit.
func (d *device) repDelay() float64 {
	if d.RepDelay == nil {
		return 250e-6
	}
	return max(0, *d.RepDelay*1e-6)
}

package ibm

import (
	"encoding/json"
	"errors"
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
	latest *calibration // of those after the first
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
	first                     *calibration
}

// loadDevices returns the device that was given, or else the synthetic ones.
func loadDevices(configuration, properties []byte) ([]*device, error) {
	if configuration == nil || qpu.Maker(configuration) != "" {
		return synthetic()
	}
	d, err := readDevice(configuration, properties)
	return []*device{d}, err
}

// The synthetic devices are shared by every server.
var synthetic = sync.OnceValues(func() ([]*device, error) {
	heron, heronErr := readDevice(heavyHex("synthetic_heron", 8, "cz"))
	eagle, eagleErr := readDevice(heavyHex("synthetic_eagle", 3, "ecr"))
	return []*device{heron, eagle}, errors.Join(heronErr, eagleErr)
})

func readDevice(configuration, properties []byte) (*device, error) {
	const name = "device configuration"
	d := &device{description: description{configuration: configuration, properties: properties, coupled: map[[2]int]bool{}}}
	if err := textio.DecodeJSON(name, configuration, &d.description); err != nil {
		return nil, err
	}
	if d.Name == "" || d.Qubits < 1 || d.Qubits > maxDeviceQubits || len(d.Basis) == 0 {
		return nil, fault.Atf(name, 0, `it needs "backend_name", "basis_gates" and 1 to %d "n_qubits"; give the backend's configuration, not its properties`, maxDeviceQubits)
	}
	for _, p := range d.Pairs {
		d.coupled[p] = true
	}
	var err error
	d.first, err = d.readCalibration(0)
	return d, err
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

package emulator

import (
	"encoding/json"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

const maxDeviceQubits = 1 << 14

// A device is an IBM backend.
type device struct {
	Name         string          `json:"backend_name"`
	Qubits       int             `json:"n_qubits"`
	Basis        []string        `json:"basis_gates"`
	Instructions []string        `json:"supported_instructions"`
	Pairs        [][2]int        `json:"coupling_map"`
	RepDelay     *float64        `json:"default_rep_delay"` // microseconds
	Processor    json.RawMessage `json:"processor_type"`

	configuration, properties []byte
	coupled                   map[[2]int]bool

	mu     sync.Mutex
	latest *calibration
}

func loadDevices(configuration, properties []byte) ([]*device, error) {
	documents := [][2][]byte{{configuration, properties}}
	if configuration == nil {
		documents = [][2][]byte{heavyHex("synthetic_heron", 8, "cz"), heavyHex("synthetic_eagle", 3, "ecr")}
	}
	var devices []*device
	for _, pair := range documents {
		const name = "device configuration"
		d := &device{configuration: pair[0], properties: pair[1], coupled: map[[2]int]bool{}}
		if err := textio.DecodeJSON(name, d.configuration, d); err != nil {
			return nil, err
		}
		if d.Name == "" || d.Qubits < 1 || d.Qubits > maxDeviceQubits || len(d.Basis) == 0 {
			return nil, fault.Atf(name, 0, `it needs "backend_name", "basis_gates" and 1 to %d "n_qubits"; give the backend's configuration, not its properties`, maxDeviceQubits)
		}
		for _, p := range d.Pairs {
			d.coupled[p] = true
		}
		if _, err := d.calibration(0, 0); err != nil {
			return nil, err
		}
		devices = append(devices, d)
	}
	return devices, nil
}

func (s *Server) findDevice(name string) *device {
	if i := slices.IndexFunc(s.devices, func(d *device) bool { return d.Name == name }); i >= 0 {
		return s.devices[i]
	}
	return nil
}

// shotSeconds is the wait between shots, which dwarfs a shallow circuit.
func (d *device) shotSeconds() float64 {
	if d.RepDelay == nil {
		return 250e-6
	}
	return max(0, *d.RepDelay*1e-6)
}

// A figure is one calibrated value.
type figure struct {
	Name  string `json:"name"`
	Value any    `json:"value"`
	Unit  string `json:"unit"`
	Date  string `json:"date"`
}

type gateFigures struct {
	Gate       string   `json:"gate"`
	Qubits     []int    `json:"qubits"`
	Name       string   `json:"name"`
	Parameters []figure `json:"parameters"`
}

// A calibration is a device's properties after some number of recalibrations.
type calibration struct {
	Name   string        `json:"backend_name"`
	Qubits [][]figure    `json:"qubits"`
	Gates  []gateFigures `json:"gates"`

	seed   uint64
	epoch  int
	errors map[gateKey]float64
}

type gateKey struct {
	name string
	a, b int
}

func keyOf(name string, qubits []int) gateKey {
	if len(qubits) == 2 {
		return gateKey{name, min(qubits[0], qubits[1]), max(qubits[0], qubits[1])}
	}
	return gateKey{name, qubits[0], -1}
}

func chance(figures []figure, name string) (float64, bool) {
	for _, f := range figures {
		if x, ok := f.Value.(float64); ok && f.Name == name {
			return min(max(x, 0), 1), true
		}
	}
	return 0, false
}

func (d *device) calibration(s uint64, epoch int) (*calibration, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if c := d.latest; c != nil && c.epoch == epoch && (epoch == 0 || c.seed == s) {
		return c, nil
	}
	c := &calibration{seed: s, epoch: epoch, errors: map[gateKey]float64{}}
	if d.properties != nil {
		const name = "device properties"
		if err := textio.DecodeJSON(name, d.properties, c); err != nil {
			return nil, err
		}
		if c.Qubits == nil || c.Name != "" && c.Name != d.Name {
			return nil, fault.Atf(name, 0, `they need "qubits", and the "backend_name" %q; give both files of one device`, d.Name)
		}
	}
	for q, figures := range c.Qubits {
		c.drift(figures, gateKey{a: q, b: -2})
	}
	for _, g := range c.Gates {
		if len(g.Qubits) == 1 || len(g.Qubits) == 2 {
			key := keyOf(g.Gate, g.Qubits)
			c.drift(g.Parameters, key)
			c.errors[key], _ = chance(g.Parameters, "gate_error")
		}
	}
	d.latest = c
	return c, nil
}

// drift scales a working part's error rates by a factor from a half to two.
func (c *calibration) drift(figures []figure, part gateKey) {
	if c.epoch == 0 {
		return
	}
	factor := math.Exp2(2*seed.Rand(c.seed, streamDrift, uint64(c.epoch), uint64(part.a), uint64(part.b)).Float64() - 1)
	for i, f := range figures {
		rate := slices.Contains([]string{"gate_error", "readout_error", "prob_meas0_prep1", "prob_meas1_prep0"}, f.Name)
		if x, ok := f.Value.(float64); ok && rate && x < 0.25 {
			figures[i].Value = x * factor
		}
	}
}

// flips returns the chances that a qubit's 0 and 1 are misread.
func (c *calibration) flips(qubit int) (flip [2]float64) {
	if qubit >= len(c.Qubits) {
		return flip
	}
	for bit, name := range []string{"prob_meas1_prep0", "prob_meas0_prep1"} {
		var known bool
		if flip[bit], known = chance(c.Qubits[qubit], name); !known {
			flip[bit], _ = chance(c.Qubits[qubit], "readout_error")
		}
	}
	return flip
}

// document returns the properties as the service would send them.
func (d *device) document(s uint64, recalibrated []time.Time) (any, error) {
	switch {
	case d.properties == nil:
		return rawJSON(200, []byte("null")), nil
	case len(recalibrated) == 0:
		return rawJSON(200, d.properties), nil
	}
	c, err := d.calibration(s, len(recalibrated))
	if err != nil {
		return nil, err
	}
	var doc object
	if err := json.Unmarshal(d.properties, &doc); err != nil {
		return nil, err
	}
	doc["qubits"], doc["gates"], doc["last_update_date"] = c.Qubits, c.Gates, recalibrated[len(recalibrated)-1]
	return doc, nil
}

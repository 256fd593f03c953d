package device

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

// configuration is the part of IBM's backend configuration that is used.
type configuration struct {
	Name     string          `json:"backend_name"`
	Qubits   int             `json:"n_qubits"`
	Basis    []string        `json:"basis_gates"`
	Pairs    [][]int         `json:"coupling_map"`
	Coords   json.RawMessage `json:"coords"`
	RepDelay *float64        `json:"default_rep_delay"` // microseconds
}

// Parse reads the JSON of IBM's backend configuration and properties.
//
// Without properties, every error is 0. A figure that the properties lack is
// taken from the worse end of the others, so that an unknown qubit is usable
// but not preferred.
func Parse(configurationJSON, propertiesJSON []byte) (*Device, error) {
	const name = "device configuration"
	var conf configuration
	if err := textio.DecodeJSON(name, configurationJSON, &conf); err != nil {
		return nil, err
	}
	if conf.Qubits < 1 || conf.Qubits > maxQubits {
		return nil, fault.Atf(name, 0, `"n_qubits" is missing or not from 1 to %d; give the backend's configuration, not its properties`, maxQubits)
	}
	for _, g := range []string{"rz", "sx", "x"} {
		if !slices.Contains(conf.Basis, g) {
			return nil, fault.Atf(name, 0, `"basis_gates" lacks %q; use a device that has rz, sx and x`, g)
		}
	}
	d := &Device{Name: cmp.Or(conf.Name, "the device"), Qubits: make([]Qubit, conf.Qubits)}
	if conf.RepDelay != nil {
		d.RepDelay = max(0, *conf.RepDelay*1e-6)
	}
	for _, g := range entanglers {
		if slices.Contains(conf.Basis, g.String()) {
			d.Entangler = cmp.Or(d.Entangler, g.String())
		}
	}
	for i, pair := range conf.Pairs {
		if len(pair) != 2 {
			return nil, fault.Atf(name, 0, "coupling_map[%d] has %d qubits; it takes 2", i, len(pair))
		}
		d.Couplings = append(d.Couplings, Coupling{Control: pair[0], Target: pair[1]})
	}
	if err := d.Check(); err != nil {
		return nil, err
	}
	d.place(conf.Coords)
	if text := bytes.TrimSpace(propertiesJSON); len(text) == 0 || string(text) == "null" {
		return d, nil
	}
	if err := d.calibrate(propertiesJSON, conf.Name); err != nil {
		return nil, err
	}
	return d, nil
}

// place uses the vendor's coordinates if they are whole, and otherwise fills a
// square in a zigzag. They only serve drawings, so bad ones are no fault.
func (d *Device) place(raw json.RawMessage) {
	var coords [][]float64
	given := json.Unmarshal(raw, &coords) == nil && len(coords) == len(d.Qubits) &&
		!slices.ContainsFunc(coords, func(c []float64) bool { return len(c) != 2 })
	side := int(math.Ceil(math.Sqrt(float64(len(d.Qubits)))))
	for i := range d.Qubits {
		q := &d.Qubits[i]
		if given {
			q.X, q.Y = coords[i][0], coords[i][1]
			continue
		}
		row, column := i/side, i%side
		if row%2 == 1 {
			column = side - 1 - column
		}
		q.X, q.Y = float64(column+1), float64(row+1)
	}
}

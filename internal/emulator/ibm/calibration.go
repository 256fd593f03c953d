package ibm

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/fault"
)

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

	drift  uint64
	gates  map[gateKey]qpu.Gate
	qubits []qpu.Qubit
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

var secondsIn = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}

// duration returns a figure in seconds, or 0.
func duration(figures []figure, name string) float64 {
	for _, f := range figures {
		if x, ok := f.Value.(float64); ok && f.Name == name {
			return max(x, 0) * secondsIn[f.Unit]
		}
	}
	return 0
}

// calibration returns the device's figures under a seed from [emulator.Drift].
func (d *device) calibration(drift uint64) (*calibration, error) {
	if drift == 0 {
		return d.first, nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	var err error
	if d.latest == nil || d.latest.drift != drift {
		d.latest, err = d.readCalibration(drift)
	}
	return d.latest, err
}

func (d *device) readCalibration(drift uint64) (*calibration, error) {
	c := &calibration{drift: drift, gates: map[gateKey]qpu.Gate{}}
	if d.properties != nil {
		const name = "device properties"
		if err := textio.DecodeJSON(name, d.properties, c); err != nil {
			return nil, err
		}
		if c.Qubits == nil || c.Name != "" && c.Name != d.Name && !d.mock {
			return nil, fault.Atf(name, 0, `they need "qubits", and the "backend_name" %q; give both files of one device`, d.Name)
		}
	}
	for q, figures := range c.Qubits {
		c.shift(figures, gateKey{a: q, b: -2})
		c.qubits = append(c.qubits, readQubit(figures))
	}
	for _, g := range c.Gates {
		if len(g.Qubits) == 1 || len(g.Qubits) == 2 {
			key := keyOf(g.Gate, g.Qubits)
			c.shift(g.Parameters, key)
			rate, _ := chance(g.Parameters, "gate_error")
			c.gates[key] = qpu.Gate{Error: rate, Seconds: duration(g.Parameters, "gate_length")}
		}
	}
	return c, nil
}

// shift applies the drift to a part's error rates.
func (c *calibration) shift(figures []figure, part gateKey) {
	for i, f := range figures {
		rate := slices.Contains([]string{"gate_error", "readout_error", "prob_meas0_prep1", "prob_meas1_prep0"}, f.Name)
		if x, ok := f.Value.(float64); ok && rate {
			figures[i].Value = qpu.Drifted(x, c.drift, part.a, part.b)
		}
	}
}

func readQubit(figures []figure) qpu.Qubit {
	q := qpu.Qubit{T1: duration(figures, "T1"), T2: duration(figures, "T2"), Seconds: duration(figures, "readout_length")}
	for bit, name := range []string{"prob_meas1_prep0", "prob_meas0_prep1"} {
		var known bool
		if q.Flip[bit], known = chance(figures, name); !known {
			q.Flip[bit], _ = chance(figures, "readout_error")
		}
	}
	return q
}

func (c *calibration) Gate(op qpu.Op) qpu.Gate { return c.gates[keyOf(op.Name, op.Qubits)] }

func (c *calibration) Qubit(q int) qpu.Qubit {
	if q >= len(c.qubits) {
		return qpu.Qubit{}
	}
	return c.qubits[q]
}

// noise returns the errors that a job meets on the device.
func (d *device) noise(j *emulator.Record) (qpu.Device, error) {
	switch {
	case d.mock:
		return qpu.Mock, nil
	case !j.Noise:
		return qpu.Uniform{}, nil
	}
	return d.calibration(emulator.Drift(j.Seed, j.Calibration))
}

// document returns the properties as the service would send them.
func (d *device) document(seed uint64, recalibrated []time.Time) (any, error) {
	switch {
	case d.properties == nil:
		return nil, nil
	case len(recalibrated) == 0 && !d.mock:
		return emulator.Document(d.properties), nil
	}
	c, err := d.calibration(emulator.Drift(seed, len(recalibrated)))
	if err != nil {
		return nil, err
	}
	doc, err := d.named(d.properties)
	if err == nil && len(recalibrated) > 0 {
		doc["qubits"], doc["gates"] = c.Qubits, c.Gates
		doc["last_update_date"] = recalibrated[len(recalibrated)-1]
	}
	return doc, err
}

// named returns one of the device's documents under its name, which a mock's lacks.
func (d *device) named(document []byte) (doc object, err error) {
	if err = json.Unmarshal(document, &doc); err == nil {
		doc["backend_name"] = d.Name
	}
	return doc, err
}

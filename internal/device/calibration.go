package device

import (
	"slices"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

// properties is the part of IBM's backend properties that is used.
type properties struct {
	Name   string    `json:"backend_name"`
	Date   string    `json:"last_update_date"`
	Qubits []figures `json:"qubits"`
	Gates  []struct {
		Gate       string  `json:"gate"`
		Qubits     []int   `json:"qubits"`
		Parameters figures `json:"parameters"`
	} `json:"gates"`
}

type figures []struct {
	Name  string `json:"name"`
	Value any    `json:"value"`
	Unit  string `json:"unit"`
}

// missing stands for a figure that is absent, negative or not a number.
const missing = -1.0

var seconds = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}

func (f figures) find(name string) (value float64, unit string) {
	for _, v := range f {
		if x, ok := v.Value.(float64); ok && v.Name == name && x >= 0 {
			return x, v.Unit
		}
	}
	return missing, ""
}

func (f figures) chance(name string) float64 {
	x, _ := f.find(name)
	return min(x, 1)
}

func (f figures) time(name string) float64 {
	if x, unit := f.find(name); seconds[unit] > 0 {
		return x * seconds[unit]
	}
	return missing
}

// faulty reports either of IBM's signs for a part that does not work.
func (f figures) faulty() bool { return f.chance("operational") == 0 || f.chance("gate_error") == 1 }

func (d *Device) calibrate(data []byte, backend string) error {
	const name = "device properties"
	var p properties
	if err := textio.DecodeJSON(name, data, &p); err != nil {
		return err
	}
	switch {
	case p.Name != "" && backend != "" && p.Name != backend:
		return fault.Atf(name, 0, "they are for %q but the configuration is for %q; give both files of one device", p.Name, backend)
	case p.Qubits == nil:
		return fault.Atf(name, 0, `"qubits" is missing; give the backend's properties, not its configuration`)
	case len(p.Qubits) > len(d.Qubits):
		return fault.Atf(name, 0, "they have %d qubits but the configuration has %d; give both files of one device", len(p.Qubits), len(d.Qubits))
	}
	d.Calibrated = p.Date
	sx := map[int]figures{}
	x := map[int]figures{}
	pairs := map[[2]int]figures{}
	for _, g := range p.Gates {
		switch {
		case g.Gate == "sx" && len(g.Qubits) == 1:
			sx[g.Qubits[0]] = g.Parameters
		case g.Gate == "x" && len(g.Qubits) == 1:
			x[g.Qubits[0]] = g.Parameters
		case g.Gate == d.Entangler && len(g.Qubits) == 2:
			pairs[[2]int(g.Qubits)] = g.Parameters
		}
	}
	own := make([]figures, len(d.Qubits))
	copy(own, p.Qubits)
	for i := range d.Qubits {
		d.Qubits[i].calibrate(own[i], sx[i], x[i])
	}
	for i := range d.Couplings {
		c := &d.Couplings[i]
		f := slices.Concat(pairs[[2]int{c.Control, c.Target}], pairs[[2]int{c.Target, c.Control}])
		c.Error = f.chance("gate_error")
		c.Time = f.time("gate_length")
		c.Dead = f.faulty()
	}
	fill(d.Qubits, func(q *Qubit) *float64 { return &q.PulseError })
	fill(d.Qubits, func(q *Qubit) *float64 { return &q.PulseTime })
	fill(d.Qubits, func(q *Qubit) *float64 { return &q.ReadoutError })
	fill(d.Qubits, func(q *Qubit) *float64 { return &q.ReadoutTime })
	fill(d.Couplings, func(c *Coupling) *float64 { return &c.Error })
	fill(d.Couplings, func(c *Coupling) *float64 { return &c.Time })
	return nil
}

func (q *Qubit) calibrate(own, sx, x figures) {
	pulse := slices.Concat(sx, x)
	q.PulseError = pulse.chance("gate_error")
	q.PulseTime = pulse.time("gate_length")
	q.ReadoutError = own.chance("readout_error")
	q.ReadoutTime = own.time("readout_length")
	if up, down := own.chance("prob_meas1_prep0"), own.chance("prob_meas0_prep1"); up != missing && down != missing {
		q.Read0As1, q.Read1As0 = up, down
		if q.ReadoutError == missing {
			q.ReadoutError = (up + down) / 2
		}
	} else if q.ReadoutError != missing {
		q.Read0As1, q.Read1As0 = q.ReadoutError, q.ReadoutError
	}
	q.ReadoutKnown = q.ReadoutError != missing
	q.Dead = own.faulty() || sx.faulty() || x.faulty() || q.ReadoutError == 1
}

// fill replaces each missing figure by the 90th percentile of the working
// parts' figures, or by 0 if there are none.
func fill[T any](parts []T, figure func(*T) *float64) {
	var known []float64
	for i := range parts {
		if x := *figure(&parts[i]); x != missing && x < 1 {
			known = append(known, x)
		}
	}
	guess := 0.0
	slices.Sort(known)
	if len(known) > 0 {
		guess = known[len(known)*9/10]
	}
	for i := range parts {
		if x := figure(&parts[i]); *x == missing {
			*x = guess
		}
	}
}

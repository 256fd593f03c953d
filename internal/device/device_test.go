package device

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/fault"
)

const (
	lineConfiguration = `{"backend_name": "line", "n_qubits": 3, "basis_gates": ["ecr", "rz", "sx", "x"], "coupling_map": [[0, 1], [2, 1]], "default_rep_delay": 250}`
	lineProperties    = `{"backend_name": "line", "qubits": [
		[{"name": "prob_meas0_prep1", "value": 0.03}, {"name": "prob_meas1_prep0", "value": 0.01}, {"name": "readout_length", "value": 2, "unit": "us"}],
		[], [{"name": "operational", "value": 0}]],
		"gates": [{"gate": "ecr", "qubits": [0, 1], "parameters": [{"name": "gate_error", "value": 1}]}]}`
)

func TestHolesAndDeadParts(t *testing.T) {
	d, err := Parse([]byte(lineConfiguration), []byte(lineProperties))
	if err != nil {
		t.Fatal(err)
	}
	if q := d.Qubits[0]; q.Read0As1 != 0.01 || q.Read1As0 != 0.03 || q.ReadoutTime != 2e-6 || !q.ReadoutKnown {
		t.Errorf("qubit 0 is %+v", q)
	}
	if q := d.Qubits[1]; q.Dead || q.ReadoutKnown || q.ReadoutError != 0.02 {
		t.Errorf("the qubit without figures is %+v", q)
	}
	if !d.Qubits[2].Dead || d.Usable(d.Couplings[0]) || d.Usable(d.Couplings[1]) || d.Couplings[1].Dead {
		t.Errorf("the couplings are %+v", d.Couplings)
	}
	if _, err := Parse([]byte(lineProperties), []byte(lineConfiguration)); !fault.IsBad(err) || !strings.Contains(err.Error(), "not its properties") {
		t.Errorf("swapped files gave %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(lineConfiguration), []byte(lineProperties))
	f.Fuzz(func(t *testing.T, configuration, properties []byte) {
		if d, err := Parse(configuration, properties); err == nil && d.Check() != nil || err != nil && !fault.IsBad(err) {
			t.Fatalf("got %+v, %v", d, err)
		}
	})
}

func TestAGridIsArrangedAsOne(t *testing.T) {
	const rows, columns = 5, 8
	d := &Device{Qubits: make([]Qubit, rows*columns+1)} // the last is joined to none
	for q := range rows * columns {
		if q%columns > 0 {
			d.Couplings = append(d.Couplings, Coupling{Control: q - 1, Target: q})
		}
		if q >= columns {
			d.Couplings = append(d.Couplings, Coupling{Control: q - columns, Target: q})
		}
	}
	d.Arrange()
	for a, p := range d.Qubits {
		for b, q := range d.Qubits[:a] {
			apart := math.Hypot(p.X-q.X, p.Y-q.Y)
			if coupled := slices.Contains(d.Couplings, Coupling{Control: b, Target: a}); !(apart > 0.8) || coupled && (apart > 1.5 || min(math.Abs(p.X-q.X), math.Abs(p.Y-q.Y)) > 0.2) {
				t.Errorf("qubits %d and %d are at %v and %v", a, b, [2]float64{p.X, p.Y}, [2]float64{q.X, q.Y})
			}
		}
	}
}

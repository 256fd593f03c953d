package counts

import (
	"maps"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

func read(text, order string) (*File, error) {
	return Read("c.json", []byte(text), 4, order)
}

// In every form, two shots have only bit 0 set, and one has bits 0, 1 and 2.
func TestEveryFormReadsAlike(t *testing.T) {
	want := map[string]int{"0001": 2, "0111": 1}
	for _, tc := range [][2]string{
		{`{"0001": 2, "0111": 1}`, "qiskit"},
		{`[{"00 01": 2.0, "01 11": 1}]`, "qiskit"},
		{`{"0x1": 2, "0x7": 1}`, "qiskit"},
		{`{"1": 2, "7": 1}`, "qiskit"},
		{`{"counts": {"1000": 2, "1110": 1}}`, "braket"},
		{`{"8": 2, "14": 1}`, "cirq"},
		{`{"backend_name": "aer", "results": [{"data": {"counts": {"0x1": 2, "0x7": 1}}, "header": {"memory_slots": 4}}]}`, "cirq"},
		{`{"results": [{"data": {"c": {"samples": ["0x1", "0x7", "0x1"], "num_bits": 4}}}]}`, "qiskit"},
		{`{"cirq_type": "ResultDict", "records": {"m": {"packed_digits": "8e80", "binary": true, "shape": [3, 1, 4]}}}`, "qiskit"},
		{`{"measurements": [[1,0,0,0], [1,1,1,0], [1,0,0,0]], "measuredQubits": [0,1,2,3]}`, "qiskit"},
	} {
		f, err := read(tc[0], tc[1])
		if err != nil || !maps.Equal(f.Counts[0].Map(), want) {
			t.Errorf("%s: got %v, %v", tc[0], f, err)
		}
	}
}

func TestARefusalGivesTheTrueCause(t *testing.T) {
	for text, want := range map[string]string{
		`{"0001 0000": 2}`: "measure_all",
		`{"backend_name": "aer", "results": [{"data": {"counts": {"0x10": 2}}, "header": {"memory_slots": 8}}]}`: "measure_all",
		`{"backend_name": "aer", "results": [{"data": {"statevector": []}}]}`:                                    "has no counts",
		`{"1": 2, "10": 1}`:       "int_outcomes",
		`{"16": 2}`:               "fits the 4 bits",
		`{"00001": 2}`:            "5 bits",
		`{"0001": 0.5}`:           "not probabilities",
		`{"0x1": 1, "0x01": 1}`:   "twice",
		`{"name": "vans"}`:        "not counts",
		`{"cirq_type": "Moment"}`: "no measurements",
		`{"cirq_type": "ResultDict", "records": {"a": {}, "b": {}}}`:                                            "2 measurement keys",
		`{"cirq_type": "ResultDict", "records": {"m": {"packed_digits": "", "binary": true, "shape": [9, 4]}}}`: "fewer bits",
		`{"measurementProbabilities": {"0001": 1}}`:                                                             "measurement_counts",
		`{"counts": {"0001": 1}, "readout": [0.1]}`:                                                             "a pair for each bit",
	} {
		if _, err := read(text, "qiskit"); !fault.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestACalibrationComesAlong(t *testing.T) {
	f := testkit.Must(read(`{"counts": {"0001": 1}, "readout": [[0.1, 0.2], [0, 0], [0, 0], [0, 0]]}`, "qiskit"))(t)
	if got := f.Counts[0].Readout()[0]; got != (backend.Readout{ZeroAsOne: 0.1, OneAsZero: 0.2}) {
		t.Errorf("got %+v", got)
	}
}

// Each toolchain sets qubits 0 and 2 of four, and saves its result in each of its ways.
const peers = `
import json, cirq
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

c = QuantumCircuit(4)
c.x([0, 2])
c.measure_all()
result = AerSimulator().run(c, shots=3).result()
for saved in result.get_counts(), result.get_counts().int_outcomes(), result.to_dict():
    print("qiskit", json.dumps(saved, default=str))

q = cirq.LineQubit.range(4)
result = cirq.Simulator().run(cirq.Circuit(cirq.X(q[0]), cirq.X(q[2]), cirq.measure(*q, key="m")), repetitions=3)
print("qiskit", cirq.to_json(result, indent=None))
print("cirq", json.dumps(result.histogram(key="m", fold_func=lambda bits: "".join(map(str, bits)))))
`

func TestWhatQiskitAndCirqSave(t *testing.T) {
	out := testkit.Must(exec.CommandContext(t.Context(), testkit.Python(t), "-c", peers).Output())(t)
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	for _, line := range lines {
		order, text, _ := strings.Cut(line, " ")
		if f, err := read(text, order); err != nil || !maps.Equal(f.Counts[0].Map(), map[string]int{"0101": 3}) {
			t.Errorf("%s: got %v, %v", text, f, err)
		}
	}
	if len(lines) != 5 {
		t.Errorf("got %s", out)
	}
}

func TestTheResultOfAnIBMExecutorJobIsRead(t *testing.T) {
	body := testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "clients", "executor.result.json")))(t)
	want := testkit.Must(ibm.DecodeCounts(body))(t)
	f := testkit.Must(Read("result.json", body, want[0].Bits(), "cirq"))(t)
	if f.Keyed || !maps.Equal(f.Counts[0].Map(), want[0].Map()) {
		t.Errorf("got %v, want %v", f.Counts[0].Map(), want[0].Map())
	}
}

func TestAReversedOrderIsNoticed(t *testing.T) {
	in := mkp.Instance{Values: []float64{7, 4, 5, 9}, Weights: []float64{2, 2, 3, 6}, Capacities: []float64{4}}
	l := testkit.Must(penalty.NewLoss(testkit.Must(in.Problem())(t), penalty.Step))(t)
	trained := testkit.Must(backend.ParseCounts(map[string]int{"0011": 700, "0001": 200, "0111": 100}))(t)
	spread := testkit.Must(backend.ParseCounts(map[string]int{"0011": 260, "1100": 300, "0001": 200, "1111": 240}))(t)
	backwards := testkit.Must(estimator.FromCounts(l, reversed(trained), nil))(t)
	for i, tc := range []struct {
		counts  *backend.Counts
		exact   *estimator.Estimate
		doubted bool
	}{
		{trained, nil, false},
		{reversed(trained), nil, true},
		{spread, nil, false},
		{trained, &backwards, true},
		{reversed(trained), &backwards, false},
	} {
		if got := FavoursReversal(l, tc.counts, tc.exact); (got != "") != tc.doubted {
			t.Errorf("case %d: got %q", i, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(`{"counts": [{"0x5": 2, "0 111": 1}], "readout": []}`)
	f.Add(`{"cirq_type": "ResultDict", "records": {"m": {"packed_digits": "8e80", "binary": true, "shape": [3, 1, 4]}}}`)
	f.Add(`{"measurements": [[1,0,0,0]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := read(text, "cirq"); err != nil && !fault.IsBad(err) || err == nil && len(got.Counts) == 0 {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}

package checks

import (
	"bytes"
	"encoding/json"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/format/qubo"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/qasm"
)

// ask gives a script in testdata a list of cases, and reads one answer for each.
func ask[T any](t *testing.T, python, script string, cases []map[string]any) (answers []T) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), python, filepath.Join("testdata", script))
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(testkit.Must(json.Marshal(cases))(t)), &stderr
	out, err := cmd.Output()
	if err != nil || json.Unmarshal(out, &answers) != nil || len(answers) != len(cases) {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return answers
}

func knapsackLoss(t *testing.T, items, knapsacks int, s penalty.Scheme) *penalty.Loss {
	return testkit.Must(penalty.NewLoss(testkit.Must(testkit.Must(mkp.Generate(&mkp.Options{Items: items, Knapsacks: knapsacks, Seed: 2}))(t).Problem())(t), s))(t)
}

func TestPeerToolchainsGiveOurProbabilities(t *testing.T) {
	python, rng := testkit.Python(t), seed.Rand(1)
	circuits := []*circuit.Circuit{testkit.Must(circuit.QAOA(knapsackLoss(t, 4, 2, penalty.Step), 2))(t), testkit.Must(circuit.HardwareEfficient(6, 1, circuit.Linear))(t),
		testkit.Must(circuit.HardwareEfficient(5, 3, circuit.Circular))(t), testkit.Must(circuit.HardwareEfficient(5, 2, circuit.Full))(t)}
	for range 6 {
		circuits = append(circuits, testkit.Must(gatestest.Random(rng, 4, 3, 40).Build())(t))
	}
	var cases []map[string]any
	var wants []map[string]float64
	for i, c := range circuits {
		values, inputs := gatestest.Angles(rng, len(c.Params())), map[string]float64{}
		for k, name := range c.Params() {
			inputs[name] = values[k]
		}
		bound, want := testkit.Must(c.Bind(values))(t), testkit.Must(sim.New(nil).Probabilities(t.Context(), c, values))(t)
		add := func(reader string, c *circuit.Circuit, d qasm.Dialect) {
			cases, wants = append(cases, map[string]any{"reader": reader, "text": testkit.Must(qasm.Emit(c, d))(t), "inputs": inputs}), append(wants, want)
		}
		add("qiskit3", bound, qasm.QASM3)
		add("qiskit2", bound, qasm.QASM2)
		add("cirq", bound, qasm.QASM2)
		add("cirq", bound, qasm.QASM3)
		add("cirq", c, qasm.QASM3)
		line := testkit.Must(device.Parse([]byte(`{"n_qubits": 8, "basis_gates": ["rz", "sx", "x", "`+[]string{"cz", "cx", "ecr"}[i%3]+`"],
			"coupling_map": [[0, 1], [2, 1], [2, 3], [3, 4], [5, 4], [5, 6], [6, 7]]}`), nil))(t)
		add("qiskit2", testkit.Must(transpile.Run(bound, line, nil))(t).Circuit, qasm.QASM2)
	}
	for i, got := range ask[map[string]float64](t, python, "simulate.py", cases) {
		t.Run(cases[i]["reader"].(string), func(t *testing.T) { gatestest.Equal(t, got, wants[i], 1e-10) })
	}
}

func sameDiagonals(t *testing.T, got [][]float64, losses []*penalty.Loss) {
	t.Helper()
	for i, l := range losses {
		want := make([]float64, 1<<l.Qubits())
		l.Fill(want)
		tolerance := 1e-9 * max(slices.Max(want), -slices.Min(want))
		if !slices.EqualFunc(got[i], want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
			t.Errorf("%s on %d qubits differs", l.Kind(), l.Qubits())
		}
	}
}

func TestPeerQiskitsOperatorIsOurLoss(t *testing.T) {
	python := testkit.Python(t)
	losses := []*penalty.Loss{knapsackLoss(t, 8, 2, penalty.Step), knapsackLoss(t, 10, 1, penalty.Graded), knapsackLoss(t, 3, 2, penalty.Slack),
		knapsackLoss(t, 4, 3, penalty.Sigmoid), knapsackLoss(t, 5, 2, testkit.Must(penalty.Parse("50*max(h,0)^3", penalty.Weights{}))(t))}
	var cases []map[string]any
	for _, l := range losses {
		cases = append(cases, map[string]any{"terms": testkit.Must(l.Pauli())(t)})
	}
	sameDiagonals(t, ask[[]float64](t, python, "diagonal.py", cases), losses)
}

func TestPeerDimodsEnergiesAreOurLoss(t *testing.T) {
	python := testkit.Dimod(t)
	losses := []*penalty.Loss{knapsackLoss(t, 3, 2, penalty.Slack), knapsackLoss(t, 4, 3, penalty.Unbalanced)}
	var cases []map[string]any
	for _, l := range losses {
		var text bytes.Buffer
		testkit.Check(t, qubo.Write(&text, l))
		cases = append(cases, map[string]any{"text": text.String()})
	}
	sameDiagonals(t, ask[[]float64](t, python, "energies.py", cases), losses)
}

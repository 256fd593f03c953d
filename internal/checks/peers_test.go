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
	"github.com/slackfree/slackfree/internal/cloud/device"
	"github.com/slackfree/slackfree/internal/cloud/transpile"
	"github.com/slackfree/slackfree/internal/dense/densetest"
	"github.com/slackfree/slackfree/internal/format/qubo"
	"github.com/slackfree/slackfree/internal/seed"
	"github.com/slackfree/slackfree/internal/shared"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/qasm"
)

// ask gives a script in testdata a list of cases, and reads one answer for each.
func ask[T any](t *testing.T, python, script string, cases []map[string]any) (answers []T) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), python, filepath.Join("testdata", script))
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(need(json.Marshal(cases))), &stderr
	out, err := cmd.Output()
	if err != nil || json.Unmarshal(out, &answers) != nil || len(answers) != len(cases) {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return answers
}

func knapsackLoss(items, knapsacks int, s penalty.Scheme) *penalty.Loss {
	return need(penalty.NewLoss(need(need(mkp.Generate(&mkp.Options{Items: items, Knapsacks: knapsacks, Seed: 2})).Problem()), s))
}

func TestPeerToolchainsGiveOurProbabilities(t *testing.T) {
	python, rng := shared.Python(t), seed.Rand(1)
	circuits := []*circuit.Circuit{need(circuit.QAOA(knapsackLoss(4, 2, penalty.Step), 2)), need(circuit.HardwareEfficient(6, 1, circuit.Linear)),
		need(circuit.HardwareEfficient(5, 3, circuit.Circular)), need(circuit.HardwareEfficient(5, 2, circuit.Full))}
	for range 6 {
		circuits = append(circuits, need(densetest.Random(rng, 4, 3, 40).Build()))
	}
	var cases []map[string]any
	var wants []map[string]float64
	for i, c := range circuits {
		values, inputs := densetest.Angles(rng, len(c.Params())), map[string]float64{}
		for k, name := range c.Params() {
			inputs[name] = values[k]
		}
		bound, want := need(c.Bind(values)), need(sim.New(nil).Probabilities(t.Context(), c, values))
		add := func(reader string, c *circuit.Circuit, d qasm.Dialect) {
			cases, wants = append(cases, map[string]any{"reader": reader, "text": need(qasm.Emit(c, d)), "inputs": inputs}), append(wants, want)
		}
		add("qiskit3", bound, qasm.QASM3)
		add("qiskit2", bound, qasm.QASM2)
		add("cirq", bound, qasm.QASM2)
		add("cirq", bound, qasm.QASM3)
		add("cirq", c, qasm.QASM3)
		line := need(device.Parse([]byte(`{"n_qubits": 8, "basis_gates": ["rz", "sx", "x", "`+[]string{"cz", "cx", "ecr"}[i%3]+`"],
			"coupling_map": [[0, 1], [2, 1], [2, 3], [3, 4], [5, 4], [5, 6], [6, 7]]}`), nil))
		add("qiskit2", need(transpile.Run(bound, line, nil)).Circuit, qasm.QASM2)
	}
	for i, got := range ask[map[string]float64](t, python, "simulate.py", cases) {
		t.Run(cases[i]["reader"].(string), func(t *testing.T) { densetest.Equal(t, got, wants[i], 1e-10) })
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
	python := shared.Python(t)
	losses := []*penalty.Loss{knapsackLoss(8, 2, penalty.Step), knapsackLoss(10, 1, penalty.Graded), knapsackLoss(3, 2, penalty.Slack),
		knapsackLoss(4, 3, penalty.Sigmoid), knapsackLoss(5, 2, need(penalty.Parse("50*max(h,0)^3", penalty.Weights{})))}
	var cases []map[string]any
	for _, l := range losses {
		cases = append(cases, map[string]any{"terms": need(l.Pauli())})
	}
	sameDiagonals(t, ask[[]float64](t, python, "diagonal.py", cases), losses)
}

func TestPeerDimodsEnergiesAreOurLoss(t *testing.T) {
	python := shared.Dimod(t)
	losses := []*penalty.Loss{knapsackLoss(3, 2, penalty.Slack), knapsackLoss(4, 3, penalty.Unbalanced)}
	var cases []map[string]any
	for _, l := range losses {
		var text bytes.Buffer
		need(0, qubo.Write(&text, l))
		cases = append(cases, map[string]any{"text": text.String()})
	}
	sameDiagonals(t, ask[[]float64](t, python, "energies.py", cases), losses)
}

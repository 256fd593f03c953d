package sim_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

// forQiskit lists each gate as the name and the arguments of a method of QuantumCircuit.
func forQiskit(c *circuit.Circuit) map[string]any {
	var gates [][]any
	for _, op := range c.Ops() {
		call := []any{op.Gate.String()}
		if op.Gate.HasAngle() {
			call = append(call, op.Angle.Const)
		}
		for _, q := range op.Qubits {
			call = append(call, q)
		}
		gates = append(gates, call)
	}
	return map[string]any{"qubits": c.Qubits(), "gates": gates, "measured": c.Measured()}
}

func TestEveryEngineAgreesWithQiskit(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), testkit.Python(t), "testdata/probabilities.py")
	r := seed.Rand(1)
	var circuits []*circuit.Circuit
	var cases []map[string]any
	for _, n := range []int{3, 8, 12, 14, 16, 17} {
		b := gatestest.Random(r, n, 0, 12*n).Measure(r.Perm(n)[:min(n, 12)]...)
		c := testkit.Must(b.Build())(t)
		circuits, cases = append(circuits, c), append(cases, forQiskit(c))
	}
	cmd.Stdin, cmd.Stderr = bytes.NewReader(testkit.Must(json.Marshal(cases))(t)), os.Stderr
	var answers [][]float64
	testkit.Check(t, json.Unmarshal(testkit.Must(cmd.Output())(t), &answers))
	for i, c := range circuits {
		want := map[string]float64{}
		for outcome, p := range answers[i] {
			want[fmt.Sprintf("%0*b", len(c.Measured()), outcome)] = p
		}
		cpu.Each(t, func(t *testing.T) {
			for _, engine := range []sim.Engine{sim.Auto, sim.Statevector, sim.MPS} {
				got := testkit.Must(sim.New(&sim.Options{Engine: engine}).Probabilities(t.Context(), c, nil))(t)
				gatestest.Equal(t, got, want, 1e-10)
			}
		})
	}
}

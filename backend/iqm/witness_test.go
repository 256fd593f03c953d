package iqm_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"os/exec"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/iqm"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

// The service here answers with the documents of IQM's own tests, and nothing of ours.
func TestIQMsOwnAnswersGiveAMachineThatRunsAJob(t *testing.T) {
	mux := http.NewServeMux()
	for route, file := range map[string]string{
		"quantum-computers": "quantum-computers.json",
		"calibration-sets/default/default/dynamic-quantum-architecture":         "dynamic-quantum-architecture.json",
		"calibration-sets/default/f0fb4be5-e913-4a04-8c94-18d1bd842def/metrics": "metrics.json",
	} {
		path := testkit.Path(t, "clouds", "iqm", file)
		mux.HandleFunc("GET /iqm/api/v1/"+route, func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, path) })
	}
	var sent []byte
	for route, answer := range map[string]string{
		"quantum-computers/default/limits":    `{"max_executions_per_job": 1000, "max_instructions_per_circuit": 100}`,
		"quantum-computers/default/health":    `{"healthy": true}`,
		"jobs/default/circuit":                `{"id": "j", "status": "waiting"}`,
		"jobs/j":                              `{"id": "j", "status": "completed", "runtime_ms": 1200}`,
		"jobs/j/artifacts/measurement_counts": `[{"measurement_keys": ["m0002", "m0001"], "counts": {"01": 3, "11": 0}}]`,
	} {
		mux.HandleFunc("/iqm/api/v1/"+route, func(w http.ResponseWriter, r *http.Request) {
			sent = append(sent, testkit.Must(io.ReadAll(r.Body))(t)...)
			fmt.Fprint(w, answer)
		})
	}
	run := open(t, mux, "default", &iqm.Options{Layout: []int{0, 1}})
	counts := testkit.Must(run.Sample(t.Context(), chain(t, 2, 1, 3)))(t)[0]
	if got := fmt.Sprint(counts.Map(), counts.Readout()[0], run.Usage().QPUSeconds); got != "map[01:3] {0.02 0.02} 2" {
		t.Errorf("got %s", got)
	}
	if !bytes.Contains(sent, []byte(`{"name":"cz","locus":["QB1","QB2"],"args":{}}`)) {
		t.Errorf("it sent %s", sent)
	}
}

// IQM's adapter for Qiskit takes prx to be Qiskit's RGate.
func TestQiskitGetsTheSameChancesFromAPayload(t *testing.T) {
	python := testkit.Python(t)
	const qubits, shots = 4, 400_000
	req := backend.Request{Circuit: testkit.Must(circuit.HardwareEfficient(qubits, 2, circuit.Full))(t), Params: [][]float64{nil}, Shots: 1}
	random := seed.Rand(1)
	for range req.Circuit.Params() {
		req.Params[0] = append(req.Params[0], 6*random.Float64())
	}
	server := emulatortest.New(t, emulator.Options{})
	run := open(t, server, "garnet", nil)
	testkit.Must(run.Sample(t.Context(), req))(t)
	type transpiler interface {
		Transpile(context.Context, *circuit.Circuit) (*circuit.Circuit, error)
	}
	args := []string{"testdata/iqm_chances.py"}
	for _, q := range testkit.Must(run.Target().(transpiler).Transpile(t.Context(), req.Circuit))(t).Measured() {
		args = append(args, fmt.Sprint("QB", q+1))
	}
	cmd := exec.CommandContext(t.Context(), python, args...)
	cmd.Stdin = bytes.NewReader(testkit.Must(server.Jobs())(t)[0].Request)
	cmd.Stderr = t.Output()
	var got []float64
	testkit.Check(t, json.Unmarshal(testkit.Must(cmd.Output())(t), &got))

	req.Shots = shots
	want := testkit.Must(sim.New(nil).Sample(t.Context(), req))(t)[0].Map()
	for outcome := range 1 << qubits {
		p := float64(want[fmt.Sprintf("%04b", outcome)]) / shots
		if math.Abs(got[outcome]-p) > 5*math.Sqrt(0.25/shots) {
			t.Errorf("%04b has the chance %.4f, want %.4f", outcome, got[outcome], p)
		}
	}
}

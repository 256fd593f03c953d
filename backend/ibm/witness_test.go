package ibm_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os/exec"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

// NumPy reads the arrays and Qiskit's gates run the circuits, so neither our decoders
// nor our emulator has a say in what the payloads mean.
func TestQiskitGetsTheSameChancesFromEveryPayload(t *testing.T) {
	python := testkit.Python(t)
	b := circuit.NewBuilder(3).Gate(circuit.H, 2).Gate(circuit.Barrier)
	b.Rotate(circuit.RY, b.Param("a"), 0)
	for range 7 {
		b.Gate(circuit.CX, 0, 1).Gate(circuit.Barrier, 0, 1)
	}
	b.Gate(circuit.Barrier).Gate(circuit.H, 2).Rotate(circuit.RX, b.Param("b"), 2)
	req := backend.Request{Circuit: testkit.Must(b.Build())(t), Params: [][]float64{{1, 2}}, Shots: 256}
	a2, b2 := math.Pow(math.Sin(0.5), 2), math.Pow(math.Sin(1), 2)
	want := []float64{(1 - a2) * (1 - b2), 0, 0, a2 * (1 - b2), (1 - a2) * b2, 0, 0, a2 * b2}

	server := emulatortest.New(t, emulator.Options{})
	for _, device := range []string{"synthetic_heron", "synthetic_eagle"} {
		for _, o := range []ibm.Options{{}, {Program: "sampler"}, {Twirling: "gates"}, {Decoupling: "XpXm"}, {Twirling: "gates", Decoupling: "XY4"}} {
			testkit.Must(open(t, account(server), device, o).Sample(t.Context(), req))(t)
		}
	}
	var payloads []json.RawMessage
	for _, job := range testkit.Must(server.Jobs())(t) {
		payloads = append(payloads, job.Request)
	}
	cmd := exec.CommandContext(t.Context(), python, "testdata/ibm_chances.py")
	cmd.Stdin = bytes.NewReader(testkit.Must(json.Marshal(payloads))(t))
	cmd.Stderr = t.Output()
	var sets [][]float64
	testkit.Check(t, json.Unmarshal(testkit.Must(cmd.Output())(t), &sets))
	if len(sets) != 2*(3+2*4) { // a twirled row has four variants
		t.Fatalf("got %d parameter sets", len(sets))
	}
	for i, got := range sets {
		for outcome := range want {
			if math.Abs(got[outcome]-want[outcome]) > 1e-9 {
				t.Fatalf("set %d has the chances %.4f, want %.4f", i, got, want)
			}
		}
	}
}

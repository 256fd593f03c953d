package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/app/serve"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// A servedMessage has the fields of any that the server sends.
type servedMessage struct {
	Type     string
	ID       int
	Points   [][]float64
	Error    serve.Failure
	Document struct {
		Best     struct{ Objective float64 }
		KeptRows []string `json:"kept_rows"`
		Batches  []struct{ Data []byte }
	}
}

// startServing returns a function that runs one request. Its only rule is "the second variable is 0".
func startServing(t *testing.T) func(request map[string]any) servedMessage {
	t.Setenv("SLACKFREE_STATE_DIR", t.TempDir())
	stdin, to := io.Pipe()
	from, stdout := io.Pipe()
	code := make(chan int)
	go func() {
		code <- (&invocation{stdin: stdin, stdout: stdout, stderr: io.Discard}).run(t.Context(), []string{"serve"})
	}()
	t.Cleanup(func() {
		_, _ = to.Close(), from.Close()
		<-code
	})
	send, receive := json.NewEncoder(to), json.NewDecoder(from)
	testkit.Check(t, receive.Decode(new(servedMessage))) // hello
	return func(request map[string]any) servedMessage {
		request["protocol"] = serve.Protocol
		testkit.Check(t, send.Encode(request))
		for {
			var m servedMessage
			testkit.Check(t, receive.Decode(&m))
			switch m.Type {
			case "result", "error":
				return m
			case "evaluate":
				var values []float64
				for _, point := range m.Points {
					values = append(values, point[1])
				}
				testkit.Check(t, send.Encode(map[string]any{"type": "answer", "id": m.ID, "value": values}))
			}
		}
	}
}

func TestServeRunsCommandsWithRules(t *testing.T) {
	ask := startServing(t)
	request := map[string]any{"command": "solve", "source": "sent", "files": map[string]string{"sent": `{
		"sense": "max", "variables": ["a", "b", "c"], "objective": {"linear": [1, 3, 2]},
		"constraints": [{"name": "one", "linear": [1, 1, 1], "equals": 1}]}`}}
	if got := ask(request).Document; got.Best.Objective != 3 || fmt.Sprint(got.KeptRows) != "[one]" {
		t.Errorf("got %+v, want 3 from a ladder", got)
	}
	request["rules"] = []serve.Rule{{Name: "no b"}}
	if got := ask(request).Document; got.Best.Objective != 2 {
		t.Errorf("got %+v under the rule, want 2", got)
	}
	request["settings"] = map[string]any{"max_jobs": []int{2, 50}}
	if got := ask(request).Error; got.Setting != "max-jobs" || got.Exit != exitBadInput || !strings.HasPrefix(got.Message, "max_jobs ") {
		t.Errorf("got %+v", got)
	}
	if got := ask(map[string]any{"command": "emulator"}).Error; got.Exit != exitBadInput {
		t.Errorf("got %+v", got)
	}
}

// flips returns a request to flip each of the qubits, in a circuit of its own.
func flips(qubits ...int) map[string]any {
	var batches []serve.Batch
	for _, q := range qubits {
		text := fmt.Sprintf(`include "stdgates.inc"; qubit[3] q; x q[%d];`, q)
		batches = append(batches, serve.Batch{Circuit: text, Params: [][]float64{{}}, Shots: 2})
	}
	return map[string]any{"command": "shots", "batches": batches}
}

func TestASessionRefusesARequestWholeAtItsCap(t *testing.T) {
	ask := startServing(t)
	ask(map[string]any{"command": "session", "settings": map[string]any{"backend": "ibm:emulator", "noise": false, "max_jobs": 3}})
	if got := ask(flips(1, 2)); fmt.Sprint(got.Document.Batches) != "[{[2 2]} {[4 4]}]" {
		t.Errorf("got %+v", got)
	}
	if got := ask(flips(0, 1)).Error; !strings.Contains(got.Message, "nothing was submitted") {
		t.Errorf("got %+v", got)
	}
	if got := ask(flips(0)); fmt.Sprint(got.Document.Batches) != "[{[1 1]}]" {
		t.Errorf("the last job gave %+v", got)
	}
}

func TestARetriedRequestPaysForNoBatchTwice(t *testing.T) {
	ask := startServing(t)
	ask(map[string]any{"command": "session", "settings": map[string]any{"backend": "ibm:emulator", "noise": false, "max_jobs": 2, "no_wait": true}})
	for range 2 {
		if got := ask(flips(1, 2)).Error; got.Exit != exitWaiting {
			t.Fatalf("got %+v", got)
		}
	}
	if got := ask(flips(1, 2)); fmt.Sprint(got.Document.Batches) != "[{[2 2]} {[4 4]}]" {
		t.Errorf("got %+v", got)
	}
}

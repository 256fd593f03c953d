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
		Data     []byte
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

func TestASessionHasOneSetOfCaps(t *testing.T) {
	ask := startServing(t)
	ask(map[string]any{"command": "session", "settings": map[string]any{"backend": "ibm:emulator", "noise": false, "max_jobs": 1}})
	shots := map[string]any{"command": "shots", "shots": 2, "params": [][]float64{{}}, "circuit": `include "stdgates.inc"; qubit[3] q; x q[1];`}
	if got := ask(shots); string(got.Document.Data) != "\x02\x02" {
		t.Errorf("got %+v", got)
	}
	if got := ask(shots).Error; !strings.Contains(got.Message, "cap") {
		t.Errorf("got %+v", got)
	}
}

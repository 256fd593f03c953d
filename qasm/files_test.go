package qasm_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/qasm"
)

func TestOtherToolsFiles(t *testing.T) {
	dir := testkit.Path(t, "data", "qasm")
	var expected map[string]struct{ Inputs, Probabilities map[string]float64 }
	if err := json.Unmarshal(readFile(t, filepath.Join(dir, "expected.json")), &expected); err != nil {
		t.Fatal(err)
	}
	conditions := map[string]int{"spec_adder.qasm": 34, "spec_teleport.qasm": 20} // the line of the first "if"
	for name, want := range expected {
		t.Run(name, func(t *testing.T) {
			c, err := qasm.Parse(name, readFile(t, filepath.Join(dir, name)))
			if line, ok := conditions[name]; ok {
				if e := new(fault.Error); !errors.As(err, &e) || e.Line != line {
					t.Fatalf("got %v, want a refusal at line %d", err, line)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			var values []float64
			for _, p := range c.Params() {
				values = append(values, want.Inputs[p])
			}
			gatestest.Equal(t, gatestest.Probabilities(t, c, values), want.Probabilities, 1e-9)
		})
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

package qasm_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format/openqasm"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/qasm"
)

func TestOtherToolsFiles(t *testing.T) {
	dir := testkit.Path(t, "data", "qasm")
	var expected map[string]struct{ Inputs, Probabilities map[string]float64 }
	if err := json.Unmarshal(testkit.Must(os.ReadFile(filepath.Join(dir, "expected.json")))(t), &expected); err != nil {
		t.Fatal(err)
	}
	conditions := map[string]int{"spec_teleport.qasm": 20} // the line of the first "if"
	for name, want := range expected {
		t.Run(name, func(t *testing.T) {
			text := testkit.Must(os.ReadFile(filepath.Join(dir, name)))(t)
			c, err := qasm.Parse(name, text)
			if line, ok := conditions[name]; ok {
				if e := new(fault.Error); !errors.As(err, &e) || e.Line != line {
					t.Fatalf("got %v, want a refusal at line %d", err, line)
				}
				deferred := testkit.Must(openqasm.Options{Defer: true}.Read(name, text))(t)
				c, err = deferred.Circuit, nil
			}
			testkit.Check(t, err)
			var values []float64
			for _, p := range c.Params() {
				values = append(values, want.Inputs[p])
			}
			gatestest.Equal(t, gatestest.Probabilities(t, c, values), want.Probabilities, 1e-9)
		})
	}
}

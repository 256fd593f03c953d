package settings

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
)

func TestTheJSONThatNamesARunStaysAsReleased(t *testing.T) {
	m := Method{Preset: "fast", Model: Model{Reps: new(2)}, Shots: 64, SampleOnly: true, Seed: 7, Recipe: 2}
	const want = `{"preset":"fast","reps":2,"shots":64,"sample_only":true,"seed":7}`
	if got := string(testkit.Must(json.Marshal(m))(t)); got != want {
		t.Errorf("got %s", got)
	}
}

func TestSettingsThatNoProblemCanRunWithAreRefused(t *testing.T) {
	qaoa := Model{Ansatz: QAOA}
	for _, c := range []struct {
		setting string
		Method
	}{
		{"shots", Method{Shots: 100_000_001}},
		{"restarts", Method{Restarts: -1}},
		{"preset", Method{Preset: "quick"}},
		{"recipe", Method{Recipe: 99}},
		{"start", Method{Start: "warm"}},
		{"reps", Method{Model: Model{Ansatz: QAOA, Reps: new(0)}}},
		{"ansatz", Method{Model: qaoa, Optimizer: "nft"}},
		{"ansatz", Method{Model: qaoa, Optimizer: "local"}},
		{"ansatz", Method{Model: Model{Ansatz: Ladder}, Optimizer: "nft"}},
		{"start", Method{Model: qaoa, Start: "lp"}},
		{"repair", Method{Optimizer: "spsa", Repair: true}},
		{"estimator", Method{Optimizer: "score", Estimator: "exact"}},
		{"lambda", Method{Model: Model{Lambda: []string{"much"}}}},
	} {
		if err := c.Check(); !fault.IsBad(err) || fault.SettingOf(err) != c.setting {
			t.Errorf("%+v: got %v, which does not name %s first", c.Method, err, c.setting)
		}
	}
}

var solutions = map[string]string{
	"plain":  `{"a": 1, "b[2]": 3}`,
	"result": `{"version": 1, "best": {"x": [1], "values": {"a": 1, "b[2]": 3}}}`,
	"Gurobi": "# Solution for model plan\n# Objective value = 7\na 1\nb[2] 3e+00\n",
	"MIPLIB": "=obj= 7\r\na\t1 \r\n\r\nb[2]  3\r\n",
	"SCIP":   "solution status: optimal solution found\nobjective value:   7\na   1 \t(obj:4)\nb[2]   3 \t(obj:1)\n",
	"CBC":    "Optimal - objective value 7.00000000\n      0 a   1   4\n      1 b[2]   3   1\n",
	"HiGHS":  "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 7\n# Columns 2\na 1\nb[2] 3\n# Rows 1\nr 4\n\n# Dual solution values\nNone\n",
	"CPLEX":  `<?xml version = "1.0" encoding="UTF-8"?><CPLEXSolution><variables><variable name="a" index="0" value="1"/><variable name="b[2]" value="3"/></variables></CPLEXSolution>`,
}

func TestEverySolversSolutionReadsAlike(t *testing.T) {
	for name, text := range solutions {
		got, err := ReadSolution(name, []byte(text))
		if err != nil || !maps.Equal(got, map[string]float64{"a": 1, "b[2]": 3}) {
			t.Errorf("%s: got %v and %v", name, got, err)
		}
	}
}

func TestABadSolutionIsRefusedAtItsPlace(t *testing.T) {
	for text, want := range map[string]string{
		"":               "gives no variable",
		"a 1\nb\n":       "s.sol:2: this line",
		"a 1\n\nb NaN\n": "s.sol:3:",
		"a 1\na 0\n":     "two values",
		`{"a": "yes"}`:   "a number",
		`{"best": null}`: "gives no variable",
		"[1, 0]":         "an object",
	} {
		if _, err := ReadSolution("s.sol", []byte(text)); !fault.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q in it", text, err, want)
		}
	}
}

func FuzzReadSolution(f *testing.F) {
	for _, text := range solutions {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if values, err := ReadSolution("s", text); err != nil && !fault.IsBad(err) || err == nil && len(values) == 0 {
			t.Errorf("got %v and %v", values, err)
		}
	})
}

package grade

import (
	"fmt"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// pickOne maximises the value of at most one item.
func pickOne(t *testing.T, constant float64, values ...float64) *problem.Problem {
	m := problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, 2), Objective: problem.Dot(values...)}
	m.Objective.Constant = constant
	m.Constraints = []problem.Constraint{problem.AtMost("one", problem.Dot(1, 1), 1)}
	return testkit.Must(problem.New(m))(t)
}

func (g *Grade) verdict() string {
	if g.Gap == nil {
		return fmt.Sprint(g.Optimal, " none")
	}
	return fmt.Sprint(g.Optimal, " ", *g.Gap+0)
}

func TestOnlyAProvedOrStatedOptimumIsOptimal(t *testing.T) {
	p := pickOne(t, 0, 4, 8)
	first, second, both := []bool{true, false}, []bool{false, true}, []bool{true, true}
	proved := Find(t.Context(), &modelfile.File{Problem: p, Optimum: new(99.0)}, time.Second)
	stated := Find(t.Context(), &modelfile.File{Problem: p, Optimum: new(8.0)}, 0)
	for i, tc := range []struct {
		reference Reference
		x         []bool
		want      string
	}{
		{proved, second, "true 0"},
		{proved, first, "false 0.5"},
		{proved, both, "false -0.5"},
		{stated, second, "true 0"},
		{Reference{Optimum: new(4.0), Stated: true}, second, "false none"},
		{Reference{Optimum: new(4.0)}, first, "false 0"},
		{Reference{Optimum: new(4.0)}, second, "false none"},
		{Reference{Optimum: new(4.0)}, both, "false none"},
		{Reference{}, second, "false none"},
	} {
		if got := tc.reference.Of(p, tc.x).verdict(); got != tc.want {
			t.Errorf("case %d: optimal and gap are %s, want %s", i, got, tc.want)
		}
	}
}

func TestAShortfallTooSmallForAFloatIsNotOptimal(t *testing.T) {
	p := pickOne(t, 4e10, 1, 1.000002)
	if g := Find(t.Context(), &modelfile.File{Problem: p}, time.Second).Of(p, []bool{true, false}); g.Optimal || *g.Gap <= 0 {
		t.Errorf("optimal and gap are %s", g.verdict())
	}
}

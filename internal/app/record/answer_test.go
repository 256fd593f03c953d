package record

import (
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

func TestOnlyAProvedOrStatedOptimumMakesAnAnswerOptimal(t *testing.T) {
	in := mkp.Instance{Values: []float64{7, 4, 5}, Weights: []float64{4, 2, 3}, Capacities: []float64{5}}
	p := testkit.Must(in.Problem())(t)
	seven, nine := []bool{true, false, false}, []bool{false, true, true}
	for _, c := range []struct {
		answer, found []bool
		proved        bool
		stated        *float64
		want          string
	}{
		{nine, nine, true, nil, "objective 9, optimal (gap 0%)"},
		{seven, nine, true, nil, "objective 7, feasible; the optimum is 9 (gap 22.2%)"},
		{nine, nine, false, nil, "objective 9, feasible; a short classical search found 9, unproved (gap 0%)"},
		{nine, seven, false, nil, "objective 9, feasible; better than the 7 that a short classical search found"},
		{nine, seven, false, new(9.0), "objective 9, optimal as the file states (gap 0%)"},
		{seven, seven, false, new(9.0), "objective 7, feasible; the file states an optimum of 9 (gap 22.2%)"},
		{seven, nine, false, new(7.0), "objective 7, feasible; a short classical search found 9, unproved (gap 22.2%)"},
		{nine, seven, false, new(7.0), "objective 9, feasible; better than the 7 that a short classical search found"},
	} {
		ref := NewReference(exact.Result{Found: true, Proved: c.proved, X: c.found, Objective: p.Value(c.found), Bound: 16})
		ref = ref.orStated(&modelfile.File{Problem: p, Optimum: c.stated}, vqe.Answer{Objective: p.Value(c.answer), Feasible: true})
		a := NewAnswer(p, c.answer, ref)
		got := (&Result{Problem: p, Reference: ref}).Verdict(a)
		if got != c.want || a.Optimal != strings.Contains(c.want, "optimal") || (a.Gap != nil) != strings.Contains(c.want, "gap") {
			t.Errorf("got %q from %+v, want %q", got, a, c.want)
		}
	}
}

package resultfile_test

import (
	"bytes"
	"io"
	"math"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
	"github.com/slackfree/slackfree/vqe/resultfile"
)

func TestAWrittenResultRebuildsItsCircuit(t *testing.T) {
	in := mkp.Instance{Values: []float64{7, 4, 5}, Weights: []float64{4, 2, 3}, Capacities: []float64{5}}
	p := testkit.Must(in.Problem())(t)
	for name, o := range map[string]*vqe.Options{
		"default": nil,
		"slack":   {Penalty: penalty.Slack, Ansatz: vqe.HardwareEfficient(2, circuit.Full), Iterations: 3},
		"qaoa":    {Ansatz: vqe.QAOA(1), Iterations: 3},
	} {
		solved := testkit.Must(vqe.Solve(t.Context(), p, o))(t)
		var file bytes.Buffer
		testkit.Check(t, resultfile.Write(&file, p, solved, nil))
		read := testkit.Must(record.Decode(name, file.Bytes()))(t)
		rebuilt := testkit.Must(read.Settings.Circuit(testkit.Must(read.Settings.Loss(read.Problem))(t)))(t)
		want := testkit.Must(sim.New(nil).Probabilities(t.Context(), solved.Circuit, solved.Params))(t)
		got := testkit.Must(sim.New(nil).Probabilities(t.Context(), rebuilt, read.Params))(t)
		for bits, chance := range want {
			if math.Abs(got[bits]-chance) > 1e-9 {
				t.Errorf("%s: %s has the chance %v, want %v", name, bits, got[bits], chance)
			}
		}
		if read.Best.Objective != solved.Objective || read.Best.Optimal {
			t.Errorf("%s: the answer is %+v", name, read.Best)
		}
	}
}

type ownOptimizer struct{ vqe.Optimizer }

func TestACustomOptimizersResultOpens(t *testing.T) {
	p := testkit.Must(testkit.Must(mkp.Generate(nil))(t).Problem())(t)
	solved := testkit.Must(vqe.Solve(t.Context(), p, &vqe.Options{Optimizer: ownOptimizer{vqe.SPSA{}}, Iterations: 2, Restarts: 1}))(t)
	var file bytes.Buffer
	testkit.Check(t, resultfile.Write(&file, p, solved, nil))
	testkit.Must(record.Decode("custom", file.Bytes()))(t)
}

func TestBadArgumentsAreRefused(t *testing.T) {
	p := testkit.Must(testkit.Must(mkp.Generate(nil))(t).Problem())(t)
	for name, err := range map[string]error{
		"no writer":       resultfile.Write(nil, p, &vqe.Result{}, nil),
		"no problem":      resultfile.Write(io.Discard, nil, &vqe.Result{}, nil),
		"no result":       resultfile.Write(io.Discard, p, nil, nil),
		"an empty result": resultfile.Write(io.Discard, p, &vqe.Result{}, nil),
		"both empty":      resultfile.Write(io.Discard, &problem.Problem{}, &vqe.Result{}, nil),
	} {
		if !fault.IsBad(err) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

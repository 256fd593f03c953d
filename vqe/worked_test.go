package vqe_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// These are the angles that docs/example.md works out by hand.
func TestTheWorkedExample(t *testing.T) {
	p := testkit.Must(problem.New(problem.Model{
		Sense: problem.Maximize, Variables: make([]problem.Variable, 3), Objective: problem.Dot(6, 7, 9),
		Constraints: []problem.Constraint{problem.AtMost("weight", problem.Dot(2, 3, 4), 5)},
	}))(t)
	for steps, want := range map[int][]float64{1: {1.76, 1.87, 1.27}, 10: {1.85, 2.01, 1.13}} {
		r := solveOn(t, nil, p, vqe.Options{
			Penalty: penalty.Step, Ansatz: vqe.HardwareEfficient(0, circuit.Linear),
			Initial: []float64{math.Pi / 2, math.Pi / 2, math.Pi / 2}, Shots: 1000, CVaR: 0.003, Iterations: steps,
		})
		if got := r.Restarts[0].Params; !floats.EqualApprox(got, want, 0.006) {
			t.Errorf("after %d steps the angles are %.3f, not %v", steps, got, want)
		}
	}
}

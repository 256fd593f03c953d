package vqe_test

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// A golden is what a released run gave. A resumed run computes every angle again,
// so a change in any of this would strand the journals of unfinished runs.
type golden struct {
	Answer          string
	Objective       float64
	Circuits, Shots int
	Stop            string
	Params          []float64
	// Requests has the sum of the angles in each request to a remote backend.
	Requests []float64 `json:",omitempty"`
}

// A goldenRun is a problem, by its name in [goldenProblems], and how it is solved.
type goldenRun struct {
	problem string
	remote  bool
	options vqe.Options
}

func goldenProblems(t *testing.T) map[string]*problem.Problem {
	problems := shapes(t, 7)
	problems["small"] = knapsack(t, mkp.Options{Items: 4, Knapsacks: 2, Seed: 3})
	problems["wide"] = knapsack(t, mkp.Options{Items: 25, Knapsacks: 3, Seed: 5})
	problems["cover"] = cover(t, 64)
	return problems
}

func goldenRuns() map[string]goldenRun {
	ring, deep := vqe.HardwareEfficient(1, circuit.Circular), vqe.HardwareEfficient(3, circuit.Linear)
	return map[string]goldenRun{
		"default":      {"packing", false, vqe.Options{Seed: 1}},
		"fast":         {"quadratic", false, *vqe.Fast()},
		"hardware":     {"wide", false, *vqe.Hardware()},
		"fixed":        {"covering", false, vqe.Options{Seed: 2, Penalty: penalty.Graded, Restarts: 2, Iterations: 40}},
		"slack":        {"small", false, vqe.Options{Seed: 3, Penalty: penalty.Slack, Restarts: 1, Iterations: 30}},
		"deep":         {"signs", false, vqe.Options{Seed: 4, Ansatz: deep, Restarts: 2, Iterations: 30, CVaR: 0.05}},
		"product":      {"one-hot", false, vqe.Options{Seed: 5, Ansatz: vqe.HardwareEfficient(0, ""), Restarts: 2, Iterations: 30}},
		"ring":         {"small", false, vqe.Options{Seed: 6, Ansatz: ring, Restarts: 2, Iterations: 20}},
		"statevector":  {"small", false, vqe.Options{Seed: 7, Engine: sim.Statevector, Restarts: 1, Iterations: 20}},
		"lbfgs":        {"small", false, vqe.Options{Seed: 8, Optimizer: vqe.LBFGS{}, Restarts: 1, Iterations: 6}},
		"qaoa":         {"small", false, vqe.Options{Seed: 9, Ansatz: vqe.QAOA(2), Restarts: 1, Iterations: 6}},
		"remote":       {"wide", true, vqe.Options{Seed: 10}},
		"remote, even": {"equality", true, vqe.Options{Seed: 11, Restarts: 2, Iterations: 8, Shots: 512}},
		"remote, rows": {"one-hot", true, vqe.Options{Seed: 12, Shots: 256}},
		"remote, step": {"covering", true, vqe.Options{Seed: 13, Penalty: penalty.Step, Shots: 256}},
		"remote, warm": {"packing", true, vqe.Options{Seed: 14, WarmStart: true, Shots: 256}},
		"remote, spsa": {"quadratic", true, vqe.Options{Seed: 15, Optimizer: vqe.SPSA{}, Shots: 256, CVaR: 0.2}},
		"remote, nft":  {"small", true, vqe.Options{Seed: 16, Optimizer: vqe.NFT{}, Shots: 256}},
		"remote, grad": {"small", true, vqe.Options{Seed: 17, Optimizer: vqe.LBFGS{}, Shots: 256, Iterations: 3}},
	}
}

func (run goldenRun) solve(t *testing.T, p *problem.Problem, recipe int) golden {
	device := &witness{given: map[string]bool{}, most: 100}
	run.options.Recipe = recipe
	if run.remote {
		run.options.Sampler = device
	}
	r := testkit.Must(vqe.Solve(t.Context(), p, &run.options))(t)
	g := golden{Objective: r.Objective, Circuits: r.Circuits, Shots: r.Shots, Stop: r.StopReason, Params: r.Params}
	for _, set := range r.X {
		g.Answer += map[bool]string{false: "0", true: "1"}[set]
	}
	for _, req := range device.requests {
		var sum float64
		for _, row := range req.Params {
			sum += floats.Sum(row)
		}
		g.Requests = append(g.Requests, sum)
	}
	return g
}

// secondRuns are what recipe 2 adds or changes on a device, and one run of each new kind on the simulator.
func secondRuns() map[string]goldenRun {
	ladders := vqe.Ladders()
	return map[string]goldenRun{
		"cold":          {"small", true, vqe.Options{Seed: 1}},
		"relaxed":       {"packing", true, vqe.Options{Seed: 2}},
		"near":          {"covering", true, vqe.Options{Seed: 3, Shots: 64, Near: map[string]float64{"x3": 1, "x9": 1}}},
		"ladders":       {"one-hot", true, vqe.Options{Seed: 4, Shots: 128, Ansatz: ladders}},
		"may be empty":  {"small", true, vqe.Options{Seed: 5, Shots: 32, Ansatz: ladders, Iterations: 61}},
		"local":         {"cover", true, vqe.Options{Seed: 6, Shots: 64, Iterations: 12}},
		"local ladders": {"one-hot", true, vqe.Options{Seed: 7, Shots: 32, Ansatz: ladders, Optimizer: vqe.Local{}, Restarts: 2, Iterations: 61}},
		"spsa ladders":  {"one-hot", true, vqe.Options{Seed: 8, Shots: 64, Ansatz: ladders, Optimizer: vqe.SPSA{}}},
		"contest":       {"cover", false, *vqe.Fast()},
	}
}

func TestTheFirstRecipeRepeatsItsReleasedRuns(t *testing.T) {
	checkGolden(t, "testdata/v1_golden.json", 1, goldenRuns())
}

func TestTheSecondRecipeRepeatsItsRuns(t *testing.T) {
	checkGolden(t, "testdata/v2_golden.json", 2, secondRuns())
}

func checkGolden(t *testing.T, file string, recipe int, runs map[string]goldenRun) {
	var released map[string]golden
	testkit.Check(t, json.Unmarshal(testkit.Must(os.ReadFile(file))(t), &released))
	problems := goldenProblems(t)
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9 } // as a journal compares angles
	for name, run := range runs {
		got, want := run.solve(t, problems[run.problem], recipe), released[name]
		if !floats.EqualFunc(got.Requests, want.Requests, near) {
			t.Errorf("%s: the requests' angles sum to\n%v, not\n%v", name, got.Requests, want.Requests)
		}
		if !floats.EqualFunc(got.Params, want.Params, near) {
			t.Errorf("%s: the final angles are\n%v, not\n%v", name, got.Params, want.Params)
		}
		got.Params, got.Requests, want.Params, want.Requests = nil, nil, nil, nil
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

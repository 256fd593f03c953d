package vqe_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/qasm"
	"github.com/slackfree/slackfree/vqe"
)

func model(t *testing.T, name string) *problem.Problem {
	text := testkit.Must(os.ReadFile("testdata/" + name))(t)
	return testkit.Must(modelfile.Read(name, bytes.NewReader(text), nil))(t).Problem
}

// cover is a weighted vertex cover of a ring with chords: wide, and with short rows.
func cover(t *testing.T, nodes int) *problem.Problem {
	random := seed.Rand(1)
	m := problem.Model{Variables: make([]problem.Variable, nodes)}
	for v := range nodes {
		m.Objective.Linear = append(m.Objective.Linear, problem.Term{Var: v, Coef: float64(1 + random.IntN(9))})
		for _, step := range []int{1, 3} {
			edge := problem.Expr{Linear: []problem.Term{{Var: v, Coef: 1}, {Var: (v + step) % nodes, Coef: 1}}}
			m.Constraints = append(m.Constraints, problem.AtLeast("", edge, 1))
		}
	}
	return testkit.Must(problem.New(m))(t)
}

func TestTheFinalCircuitGivesTheBestShot(t *testing.T) {
	for _, name := range []string{"binpack8.lp", "tsp8.json", "colour10.lp"} {
		for _, ansatz := range []vqe.Ansatz{nil, vqe.Ladders(), vqe.HardwareEfficient(2, circuit.Linear)} {
			r := solveOn(t, nil, model(t, name), vqe.Options{Ansatz: ansatz, Restarts: 2, Iterations: 120})
			if !r.Feasible || r.PFeasible < 0.999 || r.Probability < 0.999 || !slices.Equal(r.MostLikely.X, r.X) {
				t.Errorf("%s: feasible %v, with %g of the final shots feasible and %g the answer", name, r.Feasible, r.PFeasible, r.Probability)
			}
		}
	}
}

const qiskitChance = `
import sys
from qiskit import qasm3
from qiskit.quantum_info import Statevector
circuit = qasm3.loads_experimental(sys.stdin.read())
circuit.remove_final_measurements()
print(Statevector(circuit).probabilities_dict().get(sys.argv[1], 0))
`

func TestQiskitGetsTheAnswerFromTheFinalCircuit(t *testing.T) {
	python := testkit.Python(t)
	for _, ansatz := range []vqe.Ansatz{nil, vqe.Ladders()} {
		r := solveOn(t, nil, knapsack(t, mkp.Options{Seed: 3}), vqe.Options{Ansatz: ansatz})
		var key string
		for _, set := range slices.Backward(r.X) {
			key += map[bool]string{false: "0", true: "1"}[set]
		}
		cmd := exec.CommandContext(t.Context(), python, "-c", qiskitChance, key)
		cmd.Stdin = strings.NewReader(testkit.Must(qasm.Emit(testkit.Must(r.Circuit.Bind(r.Params))(t), qasm.QASM3))(t))
		cmd.Stderr = os.Stderr
		out := strings.TrimSpace(string(testkit.Must(cmd.Output())(t)))
		if chance := testkit.Must(strconv.ParseFloat(out, 64))(t); chance < 0.999 {
			t.Errorf("Qiskit gives the answer the chance %g", chance)
		}
	}
}

func TestLaddersKeepTheirRowsInEveryShotOfADevice(t *testing.T) {
	p := model(t, "tsp8.json")
	device := &witness{given: map[string]bool{}, most: 100}
	r := solveOn(t, device, p, vqe.Options{Ansatz: vqe.Ladders(), Shots: 256})
	if !r.Feasible || len(r.KeptRows) == 0 || !slices.Equal(r.KeptRows, vqe.Keepable(p)) {
		t.Fatalf("feasible %v, keeping %v", r.Feasible, r.KeptRows)
	}
	for _, x := range device.shots() {
		for j, row := range p.Rows() {
			if slices.Contains(r.KeptRows, row.Name) && !p.Holds(j, x) {
				t.Fatalf("%v breaks %s", x, row.Name)
			}
		}
	}
}

func TestTheProblemAndTheBudgetPickTheMethod(t *testing.T) {
	packing := shapes(t, 0)["packing"]
	fewShots := vqe.Hardware()
	fewShots.Shots = 256
	for _, c := range []struct {
		p    *problem.Problem
		o    *vqe.Options
		want string
	}{
		{packing, nil, "score cold 1024"},
		{packing, vqe.Hardware(), "score lp 8192"},
		{packing, vqe.Paper(), "lbfgs cold 4096"},
		{cover(t, 100), vqe.Hardware(), "score cold 4096"},
		{cover(t, 100), fewShots, "local cold 256"},
		{cover(t, 600), nil, "local cold 32"},
		{cover(t, 600), &vqe.Options{Recipe: 1}, "score cold 1024"},
	} {
		r := testkit.Must(vqe.Resolve(c.p, c.o))(t)
		if got := fmt.Sprintf("%s %s %d", r.Optimizer, r.Start, r.Shots); got != c.want {
			t.Errorf("%d bits: got %s, want %s", c.p.Bits(), got, c.want)
		}
	}
}

func TestLocalStepsBeatScoreStepsOnAWideProblem(t *testing.T) {
	p := cover(t, 600)
	local := solveOn(t, nil, p, vqe.Options{Optimizer: vqe.Local{}, Restarts: 2, Iterations: 200, Shots: 32})
	score := solveOn(t, nil, p, vqe.Options{Optimizer: vqe.Score{}, Restarts: 2, Iterations: 200, Shots: 32})
	if !local.Feasible || score.Feasible && local.Objective > 0.95*score.Objective {
		t.Errorf("local steps reach %g, and score steps %g", local.Objective, score.Objective)
	}
}

func TestLocalStepsTakeAnyPenaltyAndAQuadraticCost(t *testing.T) {
	problems := shapes(t, 0)
	square := penalty.Func(func(h float64) float64 { return 20 * max(h, 0) * (1 + max(h, 0)) })
	for _, c := range []struct {
		shape string
		o     vqe.Options
	}{
		{"quadratic", vqe.Options{}},
		{"one-hot", vqe.Options{Ansatz: vqe.Ladders()}},
		{"covering", vqe.Options{Penalty: square}},
	} {
		c.o.Optimizer = vqe.Local{}
		r := solveOn(t, nil, problems[c.shape], c.o)
		if want := optimum(t, problems[c.shape]); !r.Feasible || math.Abs(r.Objective-want) > 0.1*want {
			t.Errorf("%s: got %g (feasible: %v), want %g", c.shape, r.Objective, r.Feasible, want)
		}
	}
}

func TestADeviceStopsWhenProgressStops(t *testing.T) {
	p := knapsack(t, mkp.Options{Seed: 3})
	var last vqe.Progress
	r := solveOn(t, new(journal).open(100), p, vqe.Options{Progress: func(p vqe.Progress) { last = p }})
	if r.Objective != optimum(t, p) || r.Circuits > 6 || r.StopReason != vqe.StopConverged || r.ShotsToBest > r.Shots-3*4096 {
		t.Errorf("got %g after %d of %d shots, and %s", r.Objective, r.ShotsToBest, r.Shots, r.StopReason)
	}
	if last.Done != r.Circuits || last.Total != 38 {
		t.Errorf("%d circuits were reported as %d of %d", r.Circuits, last.Done, last.Total)
	}
	if r := solveOn(t, new(journal).open(100), p, vqe.Options{Iterations: 9, Shots: 512}); r.Circuits != 10 {
		t.Errorf("nine iterations took %d circuits", r.Circuits)
	}
}

func TestAStartIsSampledAndNamed(t *testing.T) {
	p := shapes(t, 0)["one-hot"]
	known := solveOn(t, nil, p, vqe.Options{})
	near := map[string]float64{}
	for v, value := range known.Values {
		if value != 0 {
			near[p.Model().Variables[v].Name] = value
		}
	}
	for _, ansatz := range []vqe.Ansatz{nil, vqe.Ladders()} {
		r := solveOn(t, nil, p, vqe.Options{Ansatz: ansatz, Near: near, SampleOnly: true, Shots: 64})
		if r.Objective != known.Objective || r.Circuits != 1 || r.Resolved.Start != vqe.StartSolution || len(r.Help) != 1 || !slices.Equal(r.StartParams, r.Params) {
			t.Errorf("got %g from %d circuits, with the help %q", r.Objective, r.Circuits, r.Help)
		}
		relaxed := solveOn(t, nil, p, vqe.Options{Ansatz: ansatz, Start: vqe.StartLP, SampleOnly: true, Shots: 256})
		cold := solveOn(t, nil, p, vqe.Options{Ansatz: ansatz, Start: vqe.StartCold, SampleOnly: true, Shots: 256})
		if relaxed.Loss >= cold.Loss && relaxed.Objective <= cold.Objective || len(relaxed.Help) != 1 || len(cold.Help) != 0 {
			t.Errorf("the relaxation gives %g with the help %q, and a cold start %g with %q", relaxed.Objective, relaxed.Help, cold.Objective, cold.Help)
		}
	}
	if len(known.Help) > 0 {
		t.Errorf("a default run had the help %q", known.Help)
	}
}

func TestTopListsTheBestShotsOfTheWholeRun(t *testing.T) {
	p := shapes(t, 0)["covering"]
	for name, o := range map[string]vqe.Options{"score": {}, "local": {Optimizer: vqe.Local{}}, "spsa": {Optimizer: vqe.SPSA{}}} {
		o.Shots, o.Restarts, o.Iterations, o.Top = 64, 2, 8, 12
		device := &witness{given: map[string]bool{}, most: 100}
		r := solveOn(t, device, p, o)
		var want, got []float64
		for _, x := range device.shots() {
			if p.Feasible(x) {
				want = append(want, p.Value(x))
			}
		}
		slices.Sort(want)
		for _, a := range r.Top {
			got = append(got, a.Objective)
		}
		if !slices.Equal(got, want[:12]) || !reflect.DeepEqual(r.Top[0], r.Answer) {
			t.Errorf("%s: got %v, want %v", name, got, want[:12])
		}

		listing := solveOn(t, nil, p, o)
		o.Top = 0
		plain := solveOn(t, nil, p, o)
		if len(listing.Top) != 12 || !reflect.DeepEqual(listing.Answer, plain.Answer) || !slices.Equal(listing.Params, plain.Params) {
			t.Errorf("%s: listing %d shots changes the run", name, len(listing.Top))
		}
	}
}

func TestRepairIsOffUnlessAskedForAndIsReported(t *testing.T) {
	p := model(t, "colour10.lp")
	noisy := sim.Flipped(sim.New(nil), 0.25)
	o := vqe.Options{Ansatz: vqe.Ladders(), Restarts: 1, Iterations: 20, Shots: 256}
	if r := solveOn(t, noisy, p, o); r.Feasible || r.RepairedShots > 0 || len(r.Help) > 0 {
		t.Errorf("without repair: feasible %v, with %d shots repaired", r.Feasible, r.RepairedShots)
	}
	o.Repair = true
	if r := solveOn(t, noisy, p, o); !r.Feasible || !r.Repaired || r.RepairedShots < r.Shots/2 || len(r.Help) != 1 || r.PFeasible > 0 {
		t.Errorf("with repair: %+v, with %d of %d shots repaired", r.Answer, r.RepairedShots, r.Shots)
	}
	if r := solveOn(t, nil, p, o); !r.Feasible || r.Repaired || r.RepairedShots > 0 {
		t.Errorf("without noise: %+v, with %d shots repaired", r.Answer, r.RepairedShots)
	}
}

func TestNewKindsOfRowAreTrainedOnOrRefusedByName(t *testing.T) {
	base := shapes(t, 0)["packing"].Model()
	for name, row := range map[string]problem.Constraint{
		"cubic":     problem.AtLeast("", problem.Expr{Higher: []problem.Monomial{{Vars: []int{0, 1, 2}, Coef: 1}}}, 1),
		"indicator": {Expr: problem.Dot(0, 0, 0, 1, 1, 1), Lower: 1, Upper: 1, When: []problem.Literal{{Var: 0, Negated: true}}},
		"quadratic": problem.AtLeast("", problem.Expr{Quadratic: []problem.Product{{I: 0, J: 1, Coef: 1}}}, 1),
	} {
		m := base
		row.Name = name
		m.Constraints = append(slices.Clone(base.Constraints), row)
		p := testkit.Must(problem.New(m))(t)
		if r := solveOn(t, nil, p, vqe.Options{Ansatz: vqe.Ladders()}); !r.Feasible || r.Objective != optimum(t, p) || len(r.KeptRows) > 0 {
			t.Errorf("%s: got %g, want %g", name, r.Objective, optimum(t, p))
		}
		if _, err := vqe.Resolve(p, &vqe.Options{Optimizer: vqe.Local{}}); err == nil || !strings.Contains(err.Error(), strconv.Quote(name)) {
			t.Errorf("%s: local steps gave %v", name, err)
		}
	}
}

func TestScoreTrainsAloneAsItDoesInSolve(t *testing.T) {
	p := shapes(t, 0)["packing"]
	r := solveOn(t, nil, p, vqe.Options{Restarts: 1, Iterations: 12, Shots: 128})
	l := testkit.Must(penalty.NewLoss(p, penalty.Adaptive))(t)
	e := testkit.Must(estimator.NewScore(l, r.Circuit, sim.New(nil), 12, &estimator.Options{Shots: 128}))(t)
	run := vqe.Run{Circuit: r.Circuit, Start: r.StartParams, Iterations: 12, Seed: seed.Derive(0, 1, 0)}
	if out := testkit.Must(vqe.Score{}.Minimize(t.Context(), e, run))(t); !slices.Equal(out.Params, r.Restarts[0].Params) {
		t.Errorf("got %v, want %v", out.Params, r.Restarts[0].Params)
	}
}

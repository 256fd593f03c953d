package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

func TestEachSpecialProofAgreesWithBranchAndBound(t *testing.T) {
	small := map[string]func(*draft){
		"tour":      func(d *draft) { d.tour(5) },
		"placing":   func(d *draft) { d.quadraticAssignment(4) },
		"packing":   func(d *draft) { d.binPacking(5) },
		"portfolio": func(d *draft) { d.portfolio(12, 4) },
	}
	for name, build := range small {
		for k := range uint64(5) {
			d := &draft{Rand: seed.Rand(k)}
			build(d)
			want := testkit.Must(prove(t.Context(), testkit.Must(problem.New(d.Model))(t)))(t)
			if got := d.prove(); got != want {
				t.Errorf("%s %d: the optimum is %g, want %g", name, k, got, want)
			}
		}
	}
}

const highsOptimum = `
import sys, highspy
for path in sys.argv[1:]:
    h = highspy.Highs()
    h.silent()
    h.setOptionValue("mip_rel_gap", 0)
    h.readModel(path)
    h.run()
    print(round(h.getObjectiveValue()))
`

// A change to a generator would leave its stored optima behind.
func TestHiGHSFindsTheStoredOptima(t *testing.T) {
	python, folder := testkit.Python(t), t.TempDir()
	testkit.Check(t, writeStructured(folder, 1))
	args := []string{"-c", highsOptimum}
	var want []string
	for _, family := range []string{"assign12", "gap5x30", "setpart25x120", "facility15x80"} { // those that it proves at once
		in := testkit.Must(structured(family, 1).load(t.Context(), config{}))(t)[0]
		args = append(args, filepath.Join(folder, in.name+".lp"))
		want = append(want, fmt.Sprint(in.reference))
	}
	out := testkit.Must(exec.CommandContext(t.Context(), python, args...).Output())(t)
	if got := strings.Fields(string(out)); !slices.Equal(got, want) {
		t.Errorf("HiGHS finds %v for %v, want %v", got, args[2:], want)
	}
}

func TestATallyCountsOnlyFeasibleAnswers(t *testing.T) {
	p := testkit.Must(problem.New(problem.Model{
		Sense:       problem.Maximize,
		Variables:   make([]problem.Variable, 2),
		Objective:   problem.Dot(3, 4),
		Constraints: []problem.Constraint{problem.AtMost("", problem.Dot(1, 1), 1)},
	}))(t)
	in := instance{problem: p, reference: 4}
	var sum tally
	for _, step := range []struct {
		x    []bool
		want string
	}{
		{nil, "0 / 0 / –"},
		{[]bool{true, true}, "0 / 0 / –"},
		{[]bool{true, false}, "1 / 0 / 25.000%"},
		{[]bool{false, true}, "2 / 1 / 12.500%"},
	} {
		if sum.add(in.grade(step.x)); sum.String() != step.want {
			t.Errorf("after %v the tally is %v, want %s", step.x, sum, step.want)
		}
	}
	in.reference = 0
	if g := in.grade([]bool{false, false}); !g.optimal || !math.IsNaN(g.gap) {
		t.Errorf("an optimum of 0 is graded %+v, want optimal and no gap", g)
	}
}

func TestARunPrintsItsSetsAndNamesThoseLeftOut(t *testing.T) {
	c := config{data: filepath.Join(t.TempDir(), "absent"), controls: controls, seed: 1, quick: true}
	testkit.Check(t, c.chooseSets("tsp6,cb"))
	var out strings.Builder
	testkit.Check(t, run(t.Context(), &out, c))
	for _, want := range []string{
		"| Final | Solver | No CZ gates | Untrained | Random bits | Annealing |\n",
		"| tsp6 | 1 | 25 | 11 | 45k |",
		"| 100% | 1 / 1 / 0.000% |",
		"absent: cb.\n",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("there is no %q in\n%s", want, &out)
		}
	}
}

func TestTheUntrainedControlSamplesTheStart(t *testing.T) {
	in := testkit.Must(structured("tsp6", 1).load(t.Context(), config{}))(t)[0]
	for _, build := range []vqe.Ansatz{nil, vqe.Ladders()} {
		one := &trial{instance: in, table: &table{options: vqe.Hardware}, quick: true}
		one.result = testkit.Must(one.solve(t.Context(), build))(t)
		one.result.StartParams = one.result.Params // which give the answer in every shot
		one.result.Shots = 1
		if x := testkit.Must(one.untrained(t.Context()))(t); !slices.Equal(x, one.result.X) {
			t.Errorf("the shot is %v, want %v", x, one.result.X)
		}
	}
}

func TestStatedOptimaAreReadBesideTheirFiles(t *testing.T) {
	c := config{data: t.TempDir()}
	folder := filepath.Join(c.data, "cases")
	testkit.Check(t, os.Mkdir(folder, 0o755))
	for name, text := range map[string]string{
		"expected.json": `{"one.lp": {"optimum": 0}, "poor.lp": {"optimum": 1}, "bell.qasm": {}}`,
		"one.lp":        "Minimize\n x\nBinary\n x\nEnd\n",
	} {
		testkit.Check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o644))
	}
	if all := testkit.Must(stated("poor").load(t.Context(), c))(t); len(all) != 1 || all[0].name != "one.lp" {
		t.Errorf("got %v, want one.lp alone", all)
	}
}

func TestANameMeansOneThing(t *testing.T) {
	all := slices.Sorted(slices.Values(names()))
	if distinct := slices.Compact(slices.Clone(all)); len(distinct) != len(all) {
		t.Errorf("a name is used twice in %v", all)
	}
	var c config
	if c.wants(&table{slow: true}, set{}) || !c.wants(&table{}, set{}) {
		t.Error("a run that names no set should take all but the slow tables")
	}
	if c.chooseSets("cb,nothing") == nil || c.chooseControls("random,nothing") == nil {
		t.Error("an unknown name was accepted")
	}
}

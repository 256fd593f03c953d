package problem_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/problem"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-7*(1+math.Abs(b)) }

func TestWarmStartsAgreeWithColdOnesAndKeepTheRows(t *testing.T) {
	seen := map[problem.Derivation]int{}
	for trial := range uint64(200) {
		m := modeltest.Mixed(seed.Rand(2, trial))
		p := build(t, m)
		for v := range m.Variables {
			seen[p.Derivation(v)]++
		}
		packed, warm := make([]uint64, 1<<p.Bits()), make([]problem.Computation, 1<<p.Bits())
		for index := range packed {
			packed[index] = uint64(index)
		}
		testkit.Check(t, p.NewComputer().Compute(t.Context(), packed, warm))
		for index, x := range modeltest.Strings(p.Bits()) {
			if !p.Feasible(x) {
				continue
			}
			polynomial := p.Objective()
			polynomial.Computed = nil
			if got := polynomial.At(x) + warm[index].Objective; warm[index].Broken != nil || !near(got, p.Value(x)) {
				t.Fatalf("trial %d at %v: warm gives %g and breaks %v, and cold %g", trial, x, got, warm[index].Broken, p.Value(x))
			}
			for j, c := range m.Constraints {
				c.Lower, c.Upper = c.Lower-1e-7, c.Upper+1e-7
				if !modeltest.Holds(c, p.Decode(x)) {
					t.Fatalf("trial %d: %v breaks row %d", trial, p.Decode(x), j)
				}
			}
		}
	}
	if len(seen) != 4 {
		t.Errorf("the variables were derived as %v", seen)
	}
}

// A denseProgram is what testdata/linear_programs.py reads.
type denseProgram struct {
	Columns [][]float64 `json:"columns"` // cost, lower and upper bound
	Rows    [][]float64 `json:"rows"`    // lower and upper bound, then a coefficient for each column
}

// programAt returns the linear program that is left when the discrete variables
// have the given values. Its last column is fixed at 1, and carries the constants.
func programAt(m problem.Model, values []float64) denseProgram {
	finite := func(bound float64) float64 { return max(-1e30, min(bound, 1e30)) }
	var columns []int
	for v, variable := range m.Variables {
		if variable.Kind == problem.Continuous {
			columns = append(columns, v)
			values[v] = 0
		}
	}
	coefs := func(e problem.Expr) []float64 {
		list := make([]float64, len(columns)+1)
		list[len(columns)], _ = modeltest.Value(e, values).Float64()
		for _, t := range e.Linear {
			if k := t.Var - columns[0]; k >= 0 {
				list[k] += t.Coef
			}
		}
		return list
	}
	lp := denseProgram{Rows: [][]float64{}}
	for k, cost := range coefs(m.Objective) {
		column := []float64{cost * float64(1-2*m.Sense), 1, 1}
		if k < len(columns) {
			column[1], column[2] = finite(m.Variables[columns[k]].Lower), finite(m.Variables[columns[k]].Upper)
		}
		lp.Columns = append(lp.Columns, column)
	}
	for _, c := range m.Constraints {
		if modeltest.Applies(c, values) {
			lp.Rows = append(lp.Rows, append([]float64{finite(c.Lower), finite(c.Upper)}, coefs(c.Expr)...))
		}
	}
	return lp
}

func TestPeerHiGHSAgreesOnContinuousVariables(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), testkit.Python(t), filepath.Join("testdata", "linear_programs.py"))
	var programs []denseProgram
	var ours []*float64
	for trial := range uint64(300) {
		rng := seed.Rand(3, trial)
		m := modeltest.Mixed(rng)
		p := build(t, m)
		for range 4 {
			x := bitsOf(rng.IntN(1<<p.Bits()), p.Bits())
			programs = append(programs, programAt(m, p.Decode(x)))
			if ours = append(ours, nil); p.Feasible(x) {
				ours[len(ours)-1] = new(p.Cost().At(x))
			}
		}
	}
	cmd.Stdin = bytes.NewReader(testkit.Must(json.Marshal(programs))(t))
	var theirs []*float64
	testkit.Check(t, json.Unmarshal(testkit.Must(cmd.Output())(t), &theirs))
	feasible := 0
	for k, want := range theirs {
		if got := ours[k]; (got == nil) != (want == nil) || got != nil && !near(*got, *want) {
			t.Fatalf("program %d: we have %s and HiGHS %s\n%v", k, testkit.Must(json.Marshal(got))(t), testkit.Must(json.Marshal(want))(t), programs[k])
		}
		if want != nil {
			feasible++
		}
	}
	if len(theirs) != len(ours) || feasible < len(ours)/5 || feasible > len(ours)*4/5 {
		t.Errorf("%d of %d programs were feasible", feasible, len(theirs))
	}
}

// Each depot that opens can send 4 of the 10 that are needed.
func TestAViolationShrinksAsTheBitsComeNearer(t *testing.T) {
	m := problem.Model{Variables: make([]problem.Variable, 3), Objective: problem.Dot(0, 0, 0, 1, 2, 3)}
	for depot := range 3 {
		m.Variables = append(m.Variables, problem.Variable{Kind: problem.Continuous, Upper: math.Inf(1)})
		m.Constraints = append(m.Constraints, problem.AtMost("", problem.Expr{Linear: []problem.Term{{Var: depot, Coef: -4}, {Var: 3 + depot, Coef: 1}}}, 0))
	}
	m.Constraints = append(m.Constraints, problem.Equal("need", problem.Dot(0, 0, 0, 1, 1, 1), 10))
	p := build(t, m)
	for open, want := range []float64{10, 6, 2, 0} {
		need := &p.Rows()[3]
		if got := need.Excess(need.At(bitsOf(1<<open-1, 3))); !near(got, want) {
			t.Errorf("with %d open, the row is broken by %g, want %g", open, got, want)
		}
	}
}

func TestOnlyFeasibleBitsCanBeUnbounded(t *testing.T) {
	limit := func(v int) problem.Constraint {
		return problem.Constraint{Expr: problem.Dot(0, 0, 1), Upper: 5, When: []problem.Literal{{Var: v}}}
	}
	m := problem.Model{Sense: problem.Maximize, Objective: problem.Dot(0, 0, 1),
		Variables:   []problem.Variable{{}, {}, {Kind: problem.Continuous, Upper: math.Inf(1)}},
		Constraints: []problem.Constraint{limit(0), limit(1), problem.AtLeast("", problem.Dot(1, 1), 1)}}
	if e, err := build(t, m).Evaluate(t.Context(), nil); err != nil || e.Feasible {
		t.Errorf("bits that break a row gave %v, %v", e, err)
	}
	m.Constraints = m.Constraints[:2]
	if _, err := build(t, m).Evaluate(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "unbounded") {
		t.Errorf("got %v", err)
	}
}

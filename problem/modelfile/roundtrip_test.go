package modelfile_test

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/internal/format/qubo"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func randomModel(rng *rand.Rand) problem.Model {
	names := []string{"x", "end", "e1", "a b", "2nd", "<b>", "x[0]", "größe", "a:b", "st", "-", "inf", "a\nb", `q"\`}
	rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	number := func() float64 { return float64(rng.IntN(41)-20) / []float64{1, 10, 1000}[rng.IntN(3)] }
	m := problem.Model{Name: names[13], Sense: problem.Sense(rng.IntN(2))}
	for v := range 1 + rng.IntN(4) {
		low := float64(rng.IntN(5) - 2)
		variable := problem.Variable{Name: names[v]}
		if kind := problem.Kind(rng.IntN(3)); kind != problem.Binary {
			variable = problem.Variable{Name: names[v], Kind: kind, Lower: low, Upper: low + float64(rng.IntN(5))}
		}
		m.Variables = append(m.Variables, variable)
	}
	expr := func() problem.Expr {
		e, n := problem.Expr{Constant: number()}, len(m.Variables)
		for range rng.IntN(5) {
			e.Linear = append(e.Linear, problem.Term{Var: rng.IntN(n), Coef: number()})
		}
		for rng.IntN(3) == 0 {
			e.Quadratic = append(e.Quadratic, problem.Product{I: rng.IntN(n), J: rng.IntN(n), Coef: number()})
		}
		return e
	}
	m.Objective = expr()
	for j := range rng.IntN(4) {
		low := number()
		sides := [][2]float64{{low, low}, {low, 25}, {math.Inf(-1), low}, {low, math.Inf(1)}}[rng.IntN(4)]
		m.Constraints = append(m.Constraints, problem.Constraint{Name: names[5+j], Expr: expr(), Lower: sides[0], Upper: sides[1]})
	}
	return m
}

// behaviour lists what each string of bits means.
func behaviour(p *problem.Problem) (lines []string) {
	everyString(p.Bits(), func(x []bool) { lines = append(lines, fmt.Sprint(p.Sense(), p.Value(x)+0, p.Feasible(x))) })
	return lines
}

func TestWrittenProblemsReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		p, err := problem.New(randomModel(rng))
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{asJSON(t, p), asLP(t, p)} {
			if back := read(t, text, nil).Problem; !slices.Equal(behaviour(back), behaviour(p)) {
				t.Fatalf("%s\nreads back as\n%s", text, asJSON(t, back))
			}
		}
		if text := asJSON(t, p); asJSON(t, read(t, text, nil).Problem) != text {
			t.Fatalf("this changes when it is read and written:\n%s", text)
		}
	}
}

func TestEveryKindOfRowReadsBack(t *testing.T) {
	for trial := range uint64(300) {
		generate := []func(*rand.Rand) problem.Model{modeltest.Logical, modeltest.Mixed}[trial%2]
		p := testkit.Must(problem.New(generate(seed.Rand(1, trial))))(t)
		texts := []string{asJSON(t, p)}
		if !slices.ContainsFunc(p.Model().Constraints, func(c problem.Constraint) bool { return len(c.When) > 1 }) {
			texts = append(texts, asLP(t, p))
		} else if modelfile.WriteLP(io.Discard, p) == nil {
			t.Fatal("a row with several conditions was written as LP")
		}
		for _, text := range texts {
			back := read(t, text, nil).Problem
			for _, x := range modeltest.Strings(p.Bits()) {
				if back.Feasible(x) != p.Feasible(x) || p.Feasible(x) && math.Abs(back.Value(x)-p.Value(x)) > 1e-9 {
					t.Fatalf("%s\nreads back as\n%s", text, asJSON(t, back))
				}
			}
		}
	}
}

func TestOurQUBOReadsBack(t *testing.T) {
	p := read(t, `{"items": ["a \"b\"", "vartype=SPIN", "c"], "values": [7, 4.5, 5], "weights": [4, 2, 3], "capacities": [5]}`, nil).Problem
	l := testkit.Must(penalty.NewLoss(p, penalty.Slack))(t)
	var text strings.Builder
	testkit.Check(t, qubo.Write(&text, l))
	back := read(t, text.String(), nil).Problem
	if back.Bits() != l.Qubits() || back.BitName(0) != p.BitName(0) || back.BitName(1) != p.BitName(1) {
		t.Fatalf("read as %s", asJSON(t, back))
	}
	for _, x := range modeltest.Strings(l.Qubits()) {
		if back.Value(x) != l.At(x) {
			t.Fatalf("at %v the QUBO is %g and the loss %g", x, back.Value(x), l.At(x))
		}
	}
}

func TestARuleReadsBackAsItsNameAlone(t *testing.T) {
	p := testkit.Must(problem.New(modeltest.Ruled(seed.Rand(2))))(t)
	back := read(t, asJSON(t, p), nil).Problem
	if _, err := back.Evaluate(t.Context(), nil); err == nil || !strings.Contains(err.Error(), `rule "cost"`) || asJSON(t, back) != asJSON(t, p) {
		t.Errorf("got %v from %s", err, asJSON(t, back))
	}
	if _, err := penalty.NewLoss(back, nil); err != nil || modelfile.WriteLP(io.Discard, p) == nil {
		t.Errorf("its loss gave %v, or it was written as LP", err)
	}
}

package modelfile_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/problem"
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

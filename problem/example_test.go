package problem_test

import (
	"context"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/problem"
)

// Three jobs go on one of two machines. The time at which both finish is
// continuous, so it takes no bit.
func Example_continuous() {
	p, err := problem.New(problem.Model{
		Variables: []problem.Variable{{Name: "a"}, {Name: "b"}, {Name: "c"}, {Name: "finish", Kind: problem.Continuous, Upper: math.Inf(1)}},
		Objective: problem.Dot(0, 0, 0, 1),
		Constraints: []problem.Constraint{
			problem.AtMost("first", problem.Dot(3.5, 2, 2, -1), 0),
			problem.AtMost("second", problem.Dot(-3.5, -2, -2, -1), -7.5),
		},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(p.Bits(), p.Derivation(3), p.Decode([]bool{true, false, false}))
	// Output: 3 bound [1 0 0 4]
}

// A rule is any function of the variables. This one limits a distance.
func ExampleRule() {
	distance := &problem.Rule{Name: "distance", Evaluate: func(_ context.Context, points [][]float64, dst []float64) error {
		for k, v := range points {
			dst[k] = math.Hypot(3*v[0], 4*v[1])
		}
		return nil
	}}
	p, err := problem.New(problem.Model{
		Variables:   []problem.Variable{{Name: "east"}, {Name: "north"}},
		Constraints: []problem.Constraint{problem.AtMost("near", problem.Expr{Rule: distance}, 4.5)},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	e, err := p.Evaluate(context.Background(), []bool{true, true})
	fmt.Println(e.Activities, e.Feasible, err)
	// Output: [5] false <nil>
}

package baseline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slackfree/slackfree/baseline"
	"github.com/slackfree/slackfree/problem"
)

func Example() {
	p, err := problem.New(problem.Model{
		Sense:       problem.Maximize,
		Variables:   []problem.Variable{{Name: "tent"}, {Name: "stove"}, {Name: "camera"}},
		Objective:   problem.Dot(120, 45, 90),
		Constraints: []problem.Constraint{problem.AtMost("weight", problem.Dot(4.5, 1.2, 1.8), 5)},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, solver := range []baseline.Solver{baseline.Random{}, baseline.Annealing{}, baseline.Exact{}} {
		r, err := solver.Solve(context.Background(), p, baseline.Budget{Evaluations: 1000})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(solver.Name(), r.Objective, r.Feasible, r.Proved)
	}
	// Output:
	// random 135 true false
	// annealing 135 true false
	// exact 135 true true
}

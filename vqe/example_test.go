package vqe_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

func ExampleSolve() {
	vans := mkp.Instance{Values: []float64{42, 31, 18, 25}, Weights: []float64{7, 5, 3, 4}, Capacities: []float64{8, 5, 3}}
	p, err := vans.Problem()
	if err != nil {
		log.Fatal(err)
	}
	r, err := vqe.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Feasible, r.Objective, vans.Packing(r.X))
	// Output: true 91 [[0] [1] [2]]
}

// Any function of a row's excess h can be the penalty.
func ExampleSolve_customPenalty() {
	p, err := problem.New(problem.Model{
		Variables:   []problem.Variable{{Name: "north"}, {Name: "south"}, {Name: "east"}},
		Objective:   problem.Dot(50, 65, 40),
		Constraints: []problem.Constraint{problem.AtLeast("routes", problem.Dot(6, 8, 4), 10)},
	})
	if err != nil {
		log.Fatal(err)
	}
	square := penalty.Func(func(h float64) float64 { return 50 * max(h, 0) * max(h, 0) })
	r, err := vqe.Solve(context.Background(), p, &vqe.Options{Penalty: square, Optimizer: vqe.LBFGS{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.MostLikely.Values, r.MostLikely.Objective)
	// Output: [1 0 1] 90
}

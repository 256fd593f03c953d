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

// Ladders keep each "exactly one" row in every shot, so training sees only to the others.
func ExampleLadders() {
	// Bit 2*job+machine says that the job runs on that machine.
	p, err := problem.New(problem.Model{
		Variables: make([]problem.Variable, 4),
		Objective: problem.Dot(3, 5, 2, 7),
		Constraints: []problem.Constraint{
			problem.Equal("first job", problem.Dot(1, 1, 0, 0), 1),
			problem.Equal("second job", problem.Dot(0, 0, 1, 1), 1),
			problem.AtMost("hours", problem.Dot(4, 0, 6, 0), 8),
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := vqe.Solve(context.Background(), p, &vqe.Options{Ansatz: vqe.Ladders(), Top: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q\n", r.KeptRows)
	for _, a := range r.Top {
		fmt.Println(a.Values, a.Objective)
	}
	// Output:
	// ["first job" "second job"]
	// [0 1 1 0] 7
	// [1 0 0 1] 10
}

// Training can begin near a plan that is already known. The result says so.
func ExampleOptions_near() {
	p, err := problem.New(problem.Model{
		Variables:   []problem.Variable{{Name: "north"}, {Name: "south"}, {Name: "east"}},
		Objective:   problem.Dot(50, 65, 40),
		Constraints: []problem.Constraint{problem.AtLeast("routes", problem.Dot(6, 8, 4), 10)},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := vqe.Solve(context.Background(), p, &vqe.Options{Near: map[string]float64{"south": 1, "east": 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Objective, r.Help)
	// Output: 90 [the angles started near a known solution]
}

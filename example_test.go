package slackfree_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// Three items compete for a rucksack that holds 5 kg. The circuit has one qubit
// for each item, and none for the limit on weight.
func Example() {
	p, err := problem.New(problem.Model{
		Sense:       problem.Maximize,
		Variables:   []problem.Variable{{Name: "lamp"}, {Name: "stove"}, {Name: "tent"}},
		Objective:   problem.Dot(6, 7, 9),
		Constraints: []problem.Constraint{problem.AtMost("weight", problem.Dot(2, 3, 4), 5)},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := vqe.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d qubits; pack %v, worth %g; feasible: %t\n", r.Qubits, r.Values, r.Objective, r.Feasible)
	// Output: 3 qubits; pack [1 1 0], worth 13; feasible: true
}

// Command backend shows a complete backend outside slackfree's own packages,
// and solves a knapsack on it.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/vqe"
)

func main() {
	p, err := mkp.Instance{Values: []float64{7, 4, 5}, Weights: []float64{4, 2, 3}, Capacities: []float64{5}}.Problem()
	if err != nil {
		log.Fatal(err)
	}
	r, err := vqe.Solve(context.Background(), p, &vqe.Options{Sampler: Toy{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Feasible, r.Objective)
}

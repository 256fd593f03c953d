package estimator_test

import (
	"fmt"
	"log"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

// Counts from any toolchain can be scored. Bit 0 is the rightmost character.
func ExampleFromCounts() {
	p, err := mkp.Instance{Values: []float64{7, 4}, Weights: []float64{4, 2}, Capacities: []float64{5}}.Problem()
	if err != nil {
		log.Fatal(err)
	}
	loss, err := penalty.NewLoss(p, penalty.Step)
	if err != nil {
		log.Fatal(err)
	}
	counts, err := backend.ParseCounts(map[string]int{"01": 75, "11": 25})
	if err != nil {
		log.Fatal(err)
	}
	e, err := estimator.FromCounts(loss, counts, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e.Loss, e.Rows[0].PViolated, e.Best.Objective)
	// Output: -5.25 0.25 7
}

package estimator_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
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

// The same circuit and penalty are estimated exactly and from shots. The penalty
// is any Go function of h, the amount by which a row is broken.
func Example() {
	p, err := mkp.Instance{Values: []float64{7, 4}, Weights: []float64{4, 2}, Capacities: []float64{5}}.Problem()
	if err != nil {
		log.Fatal(err)
	}
	loss, err := penalty.NewLoss(p, penalty.Func(func(h float64) float64 { return 20 * math.Sqrt(max(h, 0)) }))
	if err != nil {
		log.Fatal(err)
	}
	c, err := circuit.HardwareEfficient(loss.Qubits(), 0, circuit.Linear)
	if err != nil {
		log.Fatal(err)
	}
	exact, err := estimator.NewExact(loss, c, nil)
	if err != nil {
		log.Fatal(err)
	}
	shots, err := estimator.NewShots(loss, c, sim.New(nil), &estimator.Options{Shots: 1000})
	if err != nil {
		log.Fatal(err)
	}

	// Item 0 is always packed, and item 1 half the time, which breaks the row.
	query := estimator.Query{Points: [][]float64{{math.Pi, math.Pi / 2}}, Want: estimator.WantRows}
	results := make([]estimator.Estimate, 2)
	for i, e := range []estimator.Estimator{exact, shots} {
		if err := e.Estimate(context.Background(), query, results[i:]); err != nil {
			log.Fatal(err)
		}
	}
	truth, interval := results[0].Loss, results[1].Interval
	fmt.Printf("exact loss %.1f; in the interval of the shots: %v\n", truth, interval[0] < truth && truth < interval[1])
	// Output: exact loss 1.0; in the interval of the shots: true
}

// Counts that carry a read-out calibration also give a mitigated loss. Here item 0
// was always packed, and one shot in ten misread it.
func ExampleMitigatedLoss() {
	p, err := mkp.Instance{Values: []float64{7, 4}, Weights: []float64{4, 2}, Capacities: []float64{5}}.Problem()
	if err != nil {
		log.Fatal(err)
	}
	loss, err := penalty.NewLoss(p, penalty.Step)
	if err != nil {
		log.Fatal(err)
	}
	counts, err := backend.ParseCounts(map[string]int{"01": 900, "00": 100})
	if err != nil {
		log.Fatal(err)
	}
	counts, err = counts.WithReadout([]backend.Readout{{OneAsZero: 0.1}, {}})
	if err != nil {
		log.Fatal(err)
	}
	e, err := estimator.FromCounts(loss, counts, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("as read %.1f; mitigated %.1f ± %.1f\n", e.Loss, e.Mitigated.Loss, e.Mitigated.StdErr)
	// Output: as read -6.3; mitigated -7.0 ± 0.1
}

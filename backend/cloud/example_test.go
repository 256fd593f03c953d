package cloud_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
)

// The same requests are made twice. The first time a cap stops them, and the second
// time the journal answers those that were paid for.
func Example() {
	dir, err := os.MkdirTemp("", "journal")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	var driver cloud.Driver = new(fake) // or a vendor's, or your own

	for _, dollars := range []float64{2, 10} {
		options := &backend.JobOptions{Dir: dir, Run: "sweep", MaxUSD: dollars, Events: func(e backend.Event) {
			if e.Kind == backend.JobFinished || e.Kind == backend.JobReplayed {
				fmt.Printf("%s %s, $%.2f\n", e.JobID, e.Kind, e.Cost.USD)
			}
		}}
		fmt.Println(sweep(context.Background(), driver, options))
	}
	// Output:
	// job-0 finished, $1.00
	// job-1 finished, $1.00
	// a spending cap is reached: the next request would bring the run to $3.00, and JobOptions.MaxUSD is 2
	// job-0 replayed, $1.00
	// job-1 replayed, $1.00
	// job-2 finished, $1.00
	// <nil>
}

func sweep(ctx context.Context, driver cloud.Driver, options *backend.JobOptions) (err error) {
	b := circuit.NewBuilder(4)
	c, err := b.Rotate(circuit.RY, b.Param("angle"), 0).Build()
	if err != nil {
		return err
	}
	run, err := cloud.Open(ctx, driver, "chip", options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, run.Close()) }()
	for _, angle := range []float64{0, 1, 2} {
		if _, err := run.Sample(ctx, backend.Request{Circuit: c, Params: [][]float64{{angle}}, Shots: 100}); err != nil {
			return err
		}
	}
	return nil
}

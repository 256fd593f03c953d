package emulator_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/emulator"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/circuit"
)

// In a test, emulator.Start(t, nil) takes the place of New and Close. To run on
// hardware, only the account changes.
func Example() {
	// Half the submissions are stored, and then answered with an error.
	server, err := emulator.New(&emulator.Options{Faults: map[string]float64{"store-then-500": 0.5}})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	client, err := ibm.NewClient(server.IBM())
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	device, err := client.Open(ctx, ibm.LeastBusy, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = device.Close() }()

	c, err := circuit.NewBuilder(3).Gate(circuit.X, 0).Gate(circuit.CX, 0, 1).Build()
	if err != nil {
		log.Fatal(err)
	}
	for range 3 {
		counts, err := device.Sample(ctx, backend.Request{Circuit: c, Params: [][]float64{{}}, Shots: 100})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(counts[0].Map())
	}
	fmt.Println(len(server.Jobs()), "jobs were paid for")
	// Output:
	// map[011:100]
	// map[011:100]
	// map[011:100]
	// 3 jobs were paid for
}

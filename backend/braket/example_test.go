package braket_test

import (
	"context"
	"fmt"
	"log"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/braket"
	"github.com/slackfree/slackfree/backend/emulator"
	"github.com/slackfree/slackfree/circuit"
)

// This runs on the emulator. With braket.Account{} it would use your own AWS
// credentials, and cost what the quote says.
func Example() {
	server, err := emulator.New(nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	client, err := braket.NewClient(server.Braket())
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	garnet, err := client.Open(ctx, "garnet", &braket.Options{JobOptions: backend.JobOptions{MaxUSD: 5}})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = garnet.Close() }()

	c, err := circuit.NewBuilder(3).Gate(circuit.X, 0).Gate(circuit.CX, 0, 1).Build()
	if err != nil {
		log.Fatal(err)
	}
	request := backend.Request{Circuit: c, Params: [][]float64{{}}, Shots: 200}
	quote, err := garnet.Quote(ctx, request)
	if err != nil {
		log.Fatal(err)
	}
	counts, err := garnet.Sample(ctx, request)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("$%.2f for %v\n", quote.USD, counts[0].Map())
	// Output: $0.59 for map[011:200]
}

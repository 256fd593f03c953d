package ionq_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
)

// Two rows of angles run in one job, under a cap in dollars. Each pays IonQ's minimum.
func Example() {
	ctx := context.Background()
	client, err := ionq.NewClient(emulatedAccount()) // or ionq.Account{APIKey: key}
	if err != nil {
		log.Fatal(err)
	}
	run, err := client.Open(ctx, "forte-1", &ionq.Options{JobOptions: backend.JobOptions{MaxUSD: 60}})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = run.Close() }()

	b := circuit.NewBuilder(2)
	c, err := b.Rotate(circuit.RY, b.Param("angle"), 0).Build()
	if err != nil {
		log.Fatal(err)
	}
	counts, err := run.Sample(ctx, backend.Request{Circuit: c, Params: [][]float64{{0}, {math.Pi}}, Shots: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts[0].Map(), counts[1].Map())
	fmt.Printf("$%.2f\n", run.Usage().USD)
	// Output:
	// map[00:1000] map[01:1000]
	// $51.58
}

// emulatedAccount is at a service in this process. Package backend/emulator gives your own tests one.
func emulatedAccount() ionq.Account {
	server, err := vendors.New(emulator.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return ionq.Account{APIKey: key, URL: emulatortest.URL, Transport: emulatortest.Transport{Handler: server}}
}

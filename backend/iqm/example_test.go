package iqm_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/iqm"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
)

// Two rows of angles run in one job, which is billed in credits.
func Example() {
	ctx := context.Background()
	client, err := iqm.NewClient(emulatedAccount()) // or iqm.Account{Token: token}
	if err != nil {
		log.Fatal(err)
	}
	run, err := client.Open(ctx, "garnet", &iqm.Options{JobOptions: backend.JobOptions{MaxQPUSeconds: 10}})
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
	fmt.Println(run.Usage().Units, run.Usage().Unit)
	// Output:
	// map[00:1000] map[01:1000]
	// 1.5 credits
}

// emulatedAccount is at a service in this process. Package backend/emulator gives your own tests one.
func emulatedAccount() iqm.Account {
	server, err := vendors.New(emulator.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return account(emulatortest.Transport{Handler: server})
}

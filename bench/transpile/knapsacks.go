package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/bench/internal/problems"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

func dimensions(k uint64) (*problem.Problem, error) { return problems.Multidimensional(50, k) }

func multiple(s uint64) (*problem.Problem, error) {
	in, err := mkp.Generate(&mkp.Options{Items: 25, Knapsacks: 2, MaxWeight: 100, Seed: s})
	if err != nil {
		return nil, err
	}
	return in.Problem()
}

func knapsacks(ctx context.Context, c config) error {
	documents, err := c.snapshot("kingston")
	if err != nil {
		return err
	}
	fmt.Println("\n| 50 variables on noisy kingston | Problems | Circuits | Within 1% | Mean gap | Worst gap |\n|---|--:|--:|--:|--:|--:|")
	count := 10
	if c.quick {
		count = 1
	}
	for _, kind := range []struct {
		name string
		make func(uint64) (*problem.Problem, error)
	}{{"5 capacities, 50 items", dimensions}, {"2 knapsacks, 25 items", multiple}} {
		var within, circuits int
		var sum, worst float64
		for s := range uint64(count) {
			p, err := kind.make(s + 1)
			if err != nil {
				return err
			}
			r, err := solveNoisily(ctx, documents, p)
			if err != nil {
				return err
			}
			reference := exact.Solve(ctx, p, time.Minute)
			if !reference.Proved || !r.Feasible {
				return fmt.Errorf("%s, seed %d: no proved optimum, or no feasible answer", kind.name, s+1)
			}
			gap := 1 - r.Objective/reference.Objective
			sum += gap
			worst = max(worst, gap)
			circuits = max(circuits, r.Circuits)
			if gap <= 0.01 {
				within++
			}
		}
		fmt.Printf("| %s | %d | %d | %d | %.2f%% | %.2f%% |\n", kind.name, count, circuits, within, 100*sum/float64(count), 100*worst)
	}
	return nil
}

func solveNoisily(ctx context.Context, documents [2][]byte, p *problem.Problem) (_ *vqe.Result, err error) {
	server, err := vendors.New(emulator.Options{Configuration: documents[0], Properties: documents[1], Noise: true, Seed: 1})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	url, err := server.Listen("127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	client, err := ibm.NewClient(ibm.Account{APIKey: "none", CRN: emulator.CRN, URL: url})
	if err != nil {
		return nil, err
	}
	b, err := client.Open(ctx, server.Device("ibm"), &ibm.Options{JobsPerMinute: -1})
	if err != nil {
		return nil, err
	}
	r, err := vqe.Solve(ctx, p, &vqe.Options{Sampler: b, Seed: 1})
	return r, errors.Join(err, b.Close())
}

// Command backend shows both ways to add a backend from outside slackfree's own
// packages, and solves a knapsack on each. toy.go is a plain Sampler. driver.go is a
// driver of package cloud for a made-up paid service, which service.go stands in for.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/vqe"
)

func main() {
	if err := errors.Join(solve(Toy{}), solveInTheCloud()); err != nil {
		log.Fatal(err)
	}
}

func solve(sampler backend.Sampler) error {
	p, err := mkp.Instance{Values: []float64{7, 4, 5}, Weights: []float64{4, 2, 3}, Capacities: []float64{5}}.Problem()
	if err != nil {
		return err
	}
	r, err := vqe.Solve(context.Background(), p, &vqe.Options{Sampler: sampler, Shots: 500, Iterations: 20})
	if err == nil {
		fmt.Println(r.Feasible, r.Objective)
	}
	return err
}

func solveInTheCloud() error {
	server := httptest.NewServer(new(service).handler())
	defer server.Close()
	// With a Dir here, the same program would resume and pay for nothing twice.
	run, err := cloud.Open(context.Background(), NewDriver(server.URL, "a-key", nil), "toy", &backend.JobOptions{MaxUSD: 5})
	if err != nil {
		return err
	}
	err = solve(run)
	fmt.Printf("%d jobs for $%.2f\n", run.Usage().Jobs, run.Usage().USD)
	return errors.Join(err, run.Close())
}

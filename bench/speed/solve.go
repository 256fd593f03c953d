package main

import (
	"context"
	"fmt"

	"github.com/slackfree/slackfree/bench/internal/peer"
	"github.com/slackfree/slackfree/vqe"
)

// solves times default runs. With -tags noasm, it shows what the plain Go kernels cost.
func solves(ctx context.Context, c config) error {
	fmt.Println("\n| Qubits | One restart of a knapsack |\n|--:|--:|")
	for _, qubits := range []int{20, 100, 300} {
		w, err := job{shots, qubits, 1}.prepare(ctx, 1)
		if err != nil {
			return err
		}
		seconds, err := peer.Best(c.budget, func() error {
			_, err := vqe.Solve(ctx, w.loss.Problem(), &vqe.Options{Restarts: 1, Workers: 1})
			return err
		})
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %s |\n", qubits, peer.Milliseconds(seconds))
		if c.quick {
			break
		}
	}
	return nil
}

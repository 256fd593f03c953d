// Command speed times the simulator beside Qiskit and Aer, one thread each, and
// prints Markdown tables. It checks that all three compute the same loss.
//
//	go run ./bench/speed [-python PATH] [-quick]
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/slackfree/slackfree/bench/internal/peer"
	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

//go:embed time_peers.py
var script string

type config struct {
	python string
	quick  bool
	budget time.Duration // for each of our timings
}

func main() {
	python, quick := peer.Flag(), flag.Bool("quick", false, "time only the smallest cases, briefly")
	flag.Parse()
	c := config{*python, *quick, 2 * time.Second}
	if c.quick {
		c.budget = 10 * time.Millisecond
	}
	fmt.Printf("Kernels: %s. Times are milliseconds, the best of several runs.\n", cpu.Active())
	for _, table := range []func(context.Context, config) error{memory, beside, widths, cores} {
		if err := table(context.Background(), c); err != nil {
			fmt.Fprintln(os.Stderr, "speed:", err)
			os.Exit(1)
		}
	}
}

func beside(ctx context.Context, c config) error {
	fmt.Println("\n| Job | Qubits | Layers | slackfree | Passes | Qiskit | Aer | Ratio |\n|---|--:|--:|--:|--:|--:|--:|--:|")
	for _, j := range []job{
		{loss, 12, 1}, {loss, 20, 1}, {loss, 24, 1}, {loss, 20, 3},
		{gradient, 12, 1}, {gradient, 20, 1}, {gradient, 24, 1}, {qaoaGradient, 20, 1}, {shots, 100, 1},
	} {
		if c.quick && j.Qubits > 12 {
			continue
		}
		if err := printRow(ctx, c, j); err != nil {
			return fmt.Errorf("%s at %d qubits: %w", j.Kind, j.Qubits, err)
		}
	}
	return nil
}

func printRow(ctx context.Context, c config, j job) error {
	w, err := j.prepare(ctx, 1)
	if err != nil {
		return err
	}
	ours, err := peer.Best(c.budget, w.call)
	if err != nil {
		return err
	}
	var theirs struct{ Qiskit, Aer, Value float64 }
	if c.python != "" && (j.Kind != gradient || j.Qubits <= 20) {
		if err := w.runPeers(ctx, c.python, &theirs); err != nil {
			return err
		}
		if j.Kind != shots && math.Abs(theirs.Value-w.value()) > 1e-8*math.Abs(w.value()) {
			return fmt.Errorf("the peers' loss is %.12g and ours %.12g", theirs.Value, w.value())
		}
	}
	faster, passes := theirs.Aer, "–"
	if theirs.Qiskit > 0 {
		faster = min(faster, theirs.Qiskit)
	}
	if j.Kind != shots {
		state := kernel.Alloc(1<<j.Qubits, 0)
		pass, _ := peer.Best(c.budget/4, func() error { kernel.Scale(state, state, 1); return nil })
		passes = fmt.Sprintf("%.1f", ours/pass)
	}
	fmt.Printf("| %s | %d | %d | %s | %s | %s | %s | %s |\n", j.Kind, j.Qubits, j.Reps, peer.Milliseconds(ours), passes,
		peer.Milliseconds(theirs.Qiskit), peer.Milliseconds(theirs.Aer), peer.Ratio(faster, ours))
	return nil
}

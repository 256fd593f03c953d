// Command speed times the simulator beside Qiskit and Aer, one thread each, and
// prints Markdown tables. It checks that they compute the same losses and
// draw from the same distributions.
//
//	go run ./bench/speed [-python PATH] [-quick] [-seed N] [TABLE...]
//
// The tables memory, ansatz, widths, cores and solve time our own ansatz. The tables
// dense, wide and rows time other circuits, and are left out without a Python.
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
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
	seed   uint64
	budget time.Duration // for each of our timings
}

// A table is one that the command can print.
type table struct {
	name  string
	print func(context.Context, config) error
}

var tables = []table{
	{"memory", memory}, {"ansatz", beside}, {"widths", widths}, {"cores", cores}, {"solve", solves},
	{"dense", dense.table}, {"wide", wide.table}, {"rows", manyRows},
}

func main() {
	python := peer.Flag()
	quick := flag.Bool("quick", false, "time only the smallest cases, briefly")
	seed := flag.Uint64("seed", 1, "the seed of the general circuits")
	flag.Parse()
	c := config{python: *python, quick: *quick, seed: *seed, budget: 2 * time.Second}
	if c.quick {
		c.budget = 10 * time.Millisecond
	}
	if err := run(context.Background(), c, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "speed:", err)
		os.Exit(1)
	}
}

// run prints the named tables, or all if there are no names.
func run(ctx context.Context, c config, names []string) error {
	var all []string
	for _, t := range tables {
		all = append(all, t.name)
	}
	if len(names) == 0 {
		names = all
	}
	fmt.Printf("Kernels: %s. Times are milliseconds; ours are the best of several runs.\n", cpu.Active())
	for _, name := range names {
		i := slices.Index(all, name)
		if i < 0 {
			return fmt.Errorf("there is no table %q; name any of %s", name, strings.Join(all, ", "))
		}
		if err := tables[i].print(ctx, c); err != nil {
			return err
		}
	}
	return nil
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

// Command quality measures how good the solver's answers are, and prints
// Markdown tables.
//
// Each figure stands beside the same run without an entangling layer, and beside
// as many shots of uniformly random bits. Sets of published problems are read
// from the data folder, and left out if it is not there.
//
//	go run ./bench/quality [-sets sac94,large] [-seed 1] [-each]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

type config struct {
	data      string
	sets      []string // empty: all
	seed      uint64
	each      bool
	baselines bool
	quick     bool // only the first problem of each set, with the fast preset
}

func main() {
	var c config
	flag.BoolVar(&c.quick, "quick", false, "run only the first problem of each set, briefly")
	flag.StringVar(&c.data, "data", "../shared", "the `folder` of published problems")
	flag.Uint64Var(&c.seed, "seed", 1, "the solver's seed")
	flag.BoolVar(&c.each, "each", false, "print a row for each problem")
	flag.BoolVar(&c.baselines, "baselines", true, "also run without entanglement, and on random bits")
	flag.Func("sets", "a comma-separated `list` from: "+strings.Join(setNames(), ", "), func(list string) error {
		c.sets = strings.Split(list, ",")
		for _, name := range c.sets {
			if !slices.Contains(setNames(), name) {
				return fmt.Errorf("there is no set %q", name)
			}
		}
		return nil
	})
	flag.Parse()
	if err := run(context.Background(), os.Stdout, c); err != nil {
		fmt.Fprintln(os.Stderr, "quality:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, w io.Writer, c config) error {
	_, absent := os.Stat(c.data)
	var heading string
	var skipped []string
	for _, s := range sets {
		switch {
		case len(c.sets) > 0 && !slices.Contains(c.sets, s.name):
			continue
		case s.published && absent != nil:
			skipped = append(skipped, s.name)
			continue
		case s.table != heading:
			heading = s.table
			printHeader(w, heading, c)
		}
		if err := runSet(ctx, w, s, c); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	if len(skipped) > 0 {
		fmt.Fprintf(w, "\nLeft out, as there is no folder %s: %s.\n", c.data, strings.Join(skipped, ", "))
	}
	return nil
}

func runSet(ctx context.Context, w io.Writer, s set, c config) error {
	instances, err := s.load(ctx, c.data)
	if err != nil {
		return err
	}
	if c.quick {
		instances = instances[:1]
	}
	var trials []trial
	for _, in := range instances {
		t, err := runTrial(ctx, s, in, c)
		if err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		if trials = append(trials, t); c.each {
			printRow(w, in.name, trials[len(trials)-1:], c)
		}
	}
	printRow(w, s.title, trials, c)
	if s.memory {
		fmt.Fprintf(w, "\nPeak memory of the process so far: %s.\n", peakMemory())
	}
	return nil
}

// peakMemory returns the resident high-water mark, which only Linux tells this way.
func peakMemory() string {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib float64
	if _, err := fmt.Sscan(rest, &kib); err != nil {
		return "not known on this system"
	}
	return fmt.Sprintf("%.0f MiB", kib/1024)
}

// Command quality measures how good the solver's answers are, and prints
// Markdown tables.
//
// Each figure stands beside its controls: the same run without CZ gates, and as
// many shots of the untrained circuit, random strings and annealing moves as the
// solver took shots. Sets of published problems are read from the data folder, and
// left out if it is not there. The slow tables (wide, mixed, equalities and hard) run
// only when they are named.
//
//	go run ./bench/quality [-sets structured,cb] [-controls untrained,random] [-seed 1] [-each]
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

type config struct {
	data       string
	structured string   // empty: the structured problems are generated
	sets       []string // empty: all but the slow ones
	controls   []control
	seed       uint64
	each       bool
	quick      bool // only the first problem of each set, for a few steps
}

func main() {
	c := config{controls: controls}
	flag.BoolVar(&c.quick, "quick", false, "run only the first problem of each set, briefly")
	flag.StringVar(&c.data, "data", "../shared", "the `folder` of published problems")
	flag.StringVar(&c.structured, "structured", "", "a `folder` of FAMILY_sN.lp and optima.json, in place of the generated problems")
	flag.Uint64Var(&c.seed, "seed", 1, "the solver's first seed")
	flag.BoolVar(&c.each, "each", false, "print a row for each run")
	baselines := flag.Bool("baselines", true, "run the controls")
	flag.Func("controls", "a comma-separated `list` from: unentangled, untrained, random, annealing (default all)", c.chooseControls)
	flag.Func("sets", "a comma-separated `list` from: "+strings.Join(names(), ", "), c.chooseSets)
	write := flag.String("write", "", "only write the structured problems to this `folder`, as LP files")
	flag.Parse()
	if !*baselines {
		c.controls = nil
	}
	var err error
	if *write != "" {
		err = writeStructured(*write, 5)
	} else {
		err = run(context.Background(), os.Stdout, c)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "quality:", err)
		os.Exit(1)
	}
}

func (c *config) chooseControls(list string) error {
	c.controls = nil
	for name := range strings.SplitSeq(list, ",") {
		at := slices.IndexFunc(controls, func(known control) bool { return known.name == name })
		if at < 0 {
			return fmt.Errorf("there is no control %q", name)
		}
		c.controls = append(c.controls, controls[at])
	}
	return nil
}

func (c *config) chooseSets(list string) error {
	c.sets = strings.Split(list, ",")
	for _, name := range c.sets {
		if !slices.Contains(names(), name) {
			return fmt.Errorf("there is no set %q", name)
		}
	}
	return nil
}

func (c *config) wants(t *table, s set) bool {
	if len(c.sets) == 0 {
		return !t.slow
	}
	return slices.Contains(c.sets, t.name) || slices.Contains(c.sets, s.name)
}

func run(ctx context.Context, w io.Writer, c config) error {
	_, absent := os.Stat(c.data)
	var skipped []string
	fmt.Fprint(w, legend)
	for _, t := range tables {
		var chosen []set
		for _, s := range t.sets {
			switch {
			case !c.wants(&t, s):
			case s.published && absent != nil:
				skipped = append(skipped, s.name)
			default:
				chosen = append(chosen, s)
			}
		}
		if len(chosen) == 0 {
			continue
		}
		if err := runTable(ctx, w, &t, chosen, c); err != nil {
			return err
		}
	}
	if len(skipped) > 0 {
		fmt.Fprintf(w, "\nLeft out, as there is no folder %s: %s.\n", c.data, strings.Join(skipped, ", "))
	}
	return nil
}

func runTable(ctx context.Context, w io.Writer, t *table, sets []set, c config) error {
	printHeader(w, t, c.controls)
	var all []*trial
	for _, s := range sets {
		trials, err := runSet(ctx, w, t, s, c)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		printRow(w, cmp.Or(s.title, s.name), s.goal, trials)
		all = append(all, trials...)
	}
	if t.goal != "" && len(sets) == len(t.sets) {
		printRow(w, "**All**", t.goal, all)
	}
	if t.memory {
		fmt.Fprintf(w, "\nPeak memory of the process so far: %s.\n", peakMemory())
	}
	return nil
}

func runSet(ctx context.Context, w io.Writer, t *table, s set, c config) (trials []*trial, err error) {
	instances, err := s.load(ctx, c)
	if err != nil {
		return nil, err
	}
	seeds := uint64(max(t.seeds, 1))
	if c.quick {
		instances, seeds = instances[:1], 1
	}
	for _, in := range instances {
		for k := range seeds {
			one := &trial{instance: in, table: t, set: s, seed: c.seed + k, quick: c.quick}
			if err := one.run(ctx, c.controls); err != nil {
				return nil, fmt.Errorf("%s: %w", in.name, err)
			}
			trials = append(trials, one)
			if c.each {
				printRow(w, in.name, "", []*trial{one})
			}
		}
	}
	return trials, nil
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

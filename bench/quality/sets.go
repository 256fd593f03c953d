package main

import (
	"context"
	"slices"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/vqe"
)

// A set is one row of a table.
type set struct {
	name, title, table string
	load               loader
	options            func() *vqe.Options
	published          bool // it needs the data folder
	memory             bool // the process's peak memory follows it
}

type loader func(ctx context.Context, data string) ([]instance, error)

const (
	largeTable    = "Default options, against the LP bound"
	defaultTable  = "Default options, best shot"
	hardwareTable = "Hardware preset, best shot"
	paperTable    = "Paper preset, most likely string"
)

func defaults() *vqe.Options { return new(vqe.Options) }

func noisy(flip float64) func() *vqe.Options {
	return func() *vqe.Options {
		o := vqe.Hardware()
		o.Sampler = sim.Flipped(sim.New(nil), flip)
		return o
	}
}

// The large set goes first, so that the peak memory is its own.
var sets = []set{
	{"large", "5×1,000 knapsack, generated", largeTable, knapsacks(1, 1000), defaults, false, true},

	{"sac94", "SAC-94", defaultTable, files("orlib/sac94/*.dat"), defaults, true, false},
	{"cb", "Chu–Beasley 5×100", defaultTable, files("orlib/mknapcb1.txt"), defaults, true, false},
	{"gap1", "gap1", defaultTable, files("orlib/gap1.txt"), defaults, true, false},
	{"scp41", "scp41", defaultTable, files("orlib/scp41.txt"), defaults, true, false},
	{"mkp", "Multiple knapsack, small", defaultTable, sized(0, 75, files("mkp/*.json")), defaults, true, false},
	{"mkp200", "Multiple knapsack, 10×20", defaultTable, sized(200, 200, files("mkp/*.json")), defaults, true, false},
	{"lp", "LP and MPS files, small", defaultTable, sized(0, 40, files("lp/*")), defaults, true, false},
	{"lseu", "lseu", defaultTable, files("lp/*lseu*"), defaults, true, false},
	{"p0201", "p0201", defaultTable, files("lp/*p0201*"), defaults, true, false},
	{"enigma", "enigma", defaultTable, files("lp/*enigma*"), defaults, true, false},
	{"generated", "5×30 knapsacks, generated", defaultTable, knapsacks(10, 30), defaults, false, false},

	{"hardware", "SAC-94", hardwareTable, files("orlib/sac94/*.dat"), vqe.Hardware, true, false},
	{"clean", "5×50 knapsacks, generated", hardwareTable, knapsacks(10, 50), vqe.Hardware, false, false},
	{"noise3", "The same, 3% of bits flipped", hardwareTable, knapsacks(10, 50), noisy(0.03), false, false},
	{"noise10", "The same, 10% of bits flipped", hardwareTable, knapsacks(10, 50), noisy(0.1), false, false},

	{"paper", "instances.json", paperTable, files("../paper/instances.json"), vqe.Paper, true, false},
	{"paper-small", "instances-small.json", paperTable, files("../paper/instances-small.json"), vqe.Paper, true, false},
}

func setNames() (names []string) {
	for _, s := range sets {
		names = append(names, s.name)
	}
	return names
}

// sized keeps the problems with least to most bits.
func sized(least, most int, load loader) loader {
	return func(ctx context.Context, data string) ([]instance, error) {
		all, err := load(ctx, data)
		return slices.DeleteFunc(all, func(in instance) bool { return in.problem.Bits() < least || in.problem.Bits() > most }), err
	}
}

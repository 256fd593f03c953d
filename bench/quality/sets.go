package main

import "github.com/slackfree/slackfree/vqe"

// A table is some sets that are solved alike.
type table struct {
	name, title string
	goal        string // of the table as a whole; if there is one, a last row adds up the others
	options     func() *vqe.Options
	ladders     bool // the ansatz is auto, and not the default
	mode        bool // the answer is the most likely string, and not the best shot
	seeds       int  // how many each problem is solved with; 0 means one
	memory      bool // the process's peak memory follows it
	slow        bool // it runs only when it or one of its sets is named
	sets        []set
}

// A set is one row of a table.
type set struct {
	name, title, goal string
	source
	flips float64 // the chance that a measured bit is flipped
}

func defaults() *vqe.Options { return new(vqe.Options) }

func fewShots() *vqe.Options {
	o := vqe.Hardware()
	o.Shots, o.Start = 256, vqe.StartCold
	return o
}

func fiveOfEach(names ...string) (sets []set) {
	for _, name := range names {
		sets = append(sets, set{name: name, source: structured(name, 5)})
	}
	return sets
}

// miplib is a model of MIPLIB 3, with its optimum or best known value.
func miplib(name string, optimum float64, goal string) set {
	return set{name: name, goal: goal, source: published("miplib/"+name+".mps.gz", optimum)}
}

// The large table goes first, so that the peak memory is its own.
var tables = []table{
	{name: "large", title: "Default options, against the LP bound", options: defaults, memory: true, sets: []set{
		{name: "5x1000", title: "5×1,000 knapsack, generated", source: knapsacks(1, 1000, bound)},
	}},
	{name: "default", title: "Default options", options: defaults, sets: []set{
		{name: "sac94", title: "SAC-94", source: files("orlib/sac94/*.dat")},
		{name: "cb", title: "Chu–Beasley 5×100", source: files("orlib/mknapcb1.txt")},
		{name: "gap1", source: files("orlib/gap1.txt")},
		{name: "scp41", source: files("orlib/scp41.txt")},
		{name: "mkp", title: "Multiple knapsack, small", source: sized(0, 75, files("mkp/*.json"))},
		{name: "mkp200", title: "Multiple knapsack, 10×20", source: sized(200, 200, files("mkp/*.json"))},
		{name: "lp", title: "LP and MPS files, small", source: sized(0, 40, files("lp/*"))},
		{name: "lseu", source: files("lp/*lseu*")},
		{name: "p0201", source: files("lp/*p0201*")},
		{name: "enigma", source: files("lp/*enigma*")},
		{name: "generated", title: "5×30 knapsacks, generated", source: knapsacks(10, 30, prove)},
		{name: "tsp16", source: published("cases/tsp16.json", 376)},
		{name: "poor_qubo", source: published("cases/poor_qubo.lp", -1117)},
		{name: "cases", title: "Small models of every kind", goal: "optimal", source: stated("no_feasible", "poor", "tsp16")},
	}},
	{name: "wide", title: "Default options, on wide models", options: defaults, slow: true, sets: []set{
		miplib("seymour", 423, "4%"),
		miplib("p2756", 3124, "4%"),
		{name: "facility15x80", goal: "4%", source: structured("facility15x80", 3)},
		miplib("harp2", -73899798, "8%"),
		miplib("fiber", 405935.18, "20%"),
		miplib("p0548", 8691, "20%"),
		{name: "poor_wide", goal: "optimal", source: published("cases/poor_wide.lp", 466)},
	}},
	{name: "mixed", title: "Default options, on models with continuous variables", options: defaults, slow: true, sets: []set{
		miplib("egout", 568.1007, "5%"),
		miplib("khb05250", 106940226, "5%"),
		miplib("misc03", 3360, "5%"),
		miplib("rgn", 82.2, "5%"),
		miplib("mas76", 40005.054, "5%"),
		miplib("pp08a", 7350, ""),
		miplib("vpm1", 20, ""),
		miplib("markshare1", 1, ""),
	}},
	{name: "equalities", title: "Ladders, on equalities with large coefficients", options: defaults, ladders: true, seeds: 10, slow: true, sets: []set{
		{name: "enigma10", title: "enigma", goal: "9 feasible", source: files("lp/*enigma*")},
	}},
	{name: "hard", title: "Ladders, on models that are hard to make feasible", options: defaults, ladders: true, slow: true, sets: []set{
		miplib("l152lav", 4722, ""),
		miplib("mod010", 6548, ""),
		miplib("10teams", 924, ""),
		{name: "no_feasible", source: published("cases/no_feasible.lp", 41)},
		{name: "no_feasible_small", source: published("cases/no_feasible_small.lp", 36)},
	}},
	{name: "hardware", title: "Hardware preset", options: vqe.Hardware, sets: []set{
		{name: "sac94-hardware", title: "SAC-94", source: files("orlib/sac94/*.dat")},
		{name: "cb-hardware", title: "Chu–Beasley 5×100", goal: "0.15% in 10 circuits", source: files("orlib/mknapcb1.txt")},
		{name: "clean", title: "5×50 knapsacks, generated", source: knapsacks(10, 50, prove)},
		{name: "noise3", title: "The same, 3% of bits flipped", source: knapsacks(10, 50, prove), flips: 0.03},
		{name: "noise10", title: "The same, 10% of bits flipped", source: knapsacks(10, 50, prove), flips: 0.1},
	}},
	{
		name: "structured", title: "Ladders under the hardware preset", goal: "133 feasible, 95 optimal",
		options: vqe.Hardware, ladders: true, seeds: 2,
		sets: fiveOfEach("assign12", "gap5x30", "mkp4x25", "colour30x4", "binpack20", "tsp6", "tsp10", "tsp15",
			"qap6", "qap9", "qap12", "portfolio50x8", "portfolio100x6", "setpart25x120"),
	},
	{
		name: "few", title: "A cold start, and 38 circuits of 256 shots", goal: "3%",
		options: fewShots, seeds: 2,
		sets: fiveOfEach("mis150", "cover200x150", "pack120x150"),
	},
	{name: "paper", title: "Paper preset, most likely string", options: vqe.Paper, mode: true, sets: []set{
		{name: "instances", title: "instances.json", source: files("../paper/instances.json")},
		{name: "paper-small", title: "instances-small.json", source: files("../paper/instances-small.json")},
	}},
}

// names lists what -sets takes: each table, and each of its sets.
func names() (all []string) {
	for _, t := range tables {
		all = append(all, t.name)
		for _, s := range t.sets {
			all = append(all, s.name)
		}
	}
	return all
}

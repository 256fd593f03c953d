package study

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/internal/experiment/stats"
)

// A Summary is a study's figures. It depends on the set of records alone, and
// not on their order, files or repeats. It has no times, so it can be reproduced
// to the byte.
type Summary struct {
	Version int     `json:"version"`
	Name    string  `json:"name"`
	Paper   bool    `json:"paper"`
	Tasks   int     `json:"tasks"`
	Done    int     `json:"done"`
	Groups  []Group `json:"groups"`
	// ByInstance has a group for each instance and setting, if that was asked for.
	ByInstance []Group `json:"by_instance,omitempty"`

	Jobs       int      `json:"jobs"`
	QPUSeconds float64  `json:"qpu_seconds"`
	USD        *float64 `json:"usd"`
	Emulated   bool     `json:"emulated"`
	Warnings   []string `json:"warnings"`

	Torn, Foreign int `json:"-"` // lines that were cut off, and records of other tasks
	records       []*Record
}

// A Group is the runs of one setting, over instances and seeds.
type Group struct {
	Label    string `json:"label"`
	Instance string `json:"instance,omitempty"`
	Setting
	Runs        int             `json:"runs"`
	Failed      int             `json:"failed"`
	Error       string          `json:"error,omitempty"`  // of the first that failed
	Unproved    int             `json:"unproved"`         // runs whose optimum is neither proved nor stated
	Helped      int             `json:"helped,omitempty"` // runs that had classical help
	Shots       float64         `json:"mean_shots"`
	ShotsToBest *stats.Interval `json:"shots_to_best"` // of the runs with a feasible shot

	MostLikely grade.Metrics `json:"most_likely"`
	PerStart   grade.Metrics `json:"per_start"`
	Best       grade.Metrics `json:"best"`
	Minimum    grade.Metrics `json:"minimum"`
	Published  *Published    `json:"published,omitempty"`
}

// Summary describes the records of the manifest's tasks, or all if there is no manifest.
func (f *Folder) Summary(byInstance bool) *Summary {
	tasks := f.Tasks
	if tasks == nil {
		tasks = slices.Sorted(maps.Keys(f.records))
	}
	s := &Summary{Version: Version, Name: f.Name, Paper: f.Paper, Torn: f.torn}
	var paid app.Cost
	seen := make(map[string]bool, len(tasks))
	for _, id := range tasks {
		if r := f.records[id]; r != nil && !seen[id] {
			s.records = append(s.records, r)
			paid = paid.Plus(r.cost())
			s.Emulated = s.Emulated || r.Emulated || strings.HasSuffix(r.Backend, ":emulator")
		}
		seen[id] = true
	}
	s.Tasks, s.Done = len(seen), len(s.records)
	s.Foreign = len(f.records) - s.Done
	s.Jobs = paid.Jobs
	s.QPUSeconds = paid.QPUSeconds
	s.USD = paid.USD.Number()
	s.Groups = s.group(s.records)
	if byInstance {
		for _, records := range partition(s.records, func(r *Record) string { return r.Instance }) {
			for _, g := range s.group(records) {
				g.Instance = records[0].Instance
				s.ByInstance = append(s.ByInstance, g)
			}
		}
	}
	if s.Paper {
		s.addPublished()
	}
	s.Warnings = s.warnings()
	return s
}

// partition puts together the records that have one key, in the order of their first.
func partition(records []*Record, key func(*Record) string) (parts [][]*Record) {
	index := map[string]int{}
	for _, r := range records {
		k := key(r)
		if _, seen := index[k]; !seen {
			index[k] = len(parts)
			parts = append(parts, nil)
		}
		parts[index[k]] = append(parts[index[k]], r)
	}
	return parts
}

// group never averages two recipes: merged folders may have had different ones.
func (s *Summary) group(records []*Record) []Group {
	groups := []Group{}
	for _, alike := range partition(records, func(r *Record) string { return r.label() }) {
		trained := slices.DeleteFunc(slices.Clone(alike), func(r *Record) bool { return r.recipe() == "" })
		byRecipe := partition(trained, (*Record).recipe)
		if len(byRecipe) < 2 {
			groups = append(groups, newGroup(alike[0].label(), alike))
			continue
		}
		for _, part := range partition(alike, (*Record).recipe) {
			groups = append(groups, newGroup(part[0].label()+" recipe="+cmp.Or(part[0].recipe(), "none"), part))
		}
	}
	return groups
}

// recipe is empty if nothing was trained.
func (r *Record) recipe() string {
	if !r.trains() || r.Error != "" {
		return ""
	}
	return fmt.Sprint(max(r.Recipe, 1))
}

func newGroup(label string, records []*Record) Group {
	g := Group{Label: label, Setting: records[0].Setting, Runs: len(records)}
	var mode, starts, best, least grade.Tally
	var toBest stats.Mean
	for _, r := range records {
		if r.Error != "" {
			g.Failed++
			g.Error = cmp.Or(g.Error, r.Instance+": "+r.Error)
			best.Add(new(grade.Grade), r.Reference)
			if r.trains() {
				mode.Add(new(grade.Grade), r.Reference)
			}
		}
		if !r.Known() {
			g.Unproved++
		}
		if len(r.Help) > 0 {
			g.Helped++
		}
		mode.Add(r.MostLikely, r.Reference)
		best.Add(r.Best, r.Reference)
		least.Add(r.Minimum, r.Reference)
		for i := range r.Starts {
			starts.Add(&r.Starts[i], r.Reference)
		}
		if r.ShotsToBest > 0 {
			toBest.Add(float64(r.ShotsToBest))
		}
		g.Shots += float64(r.Shots)
	}
	g.Shots /= float64(g.Runs)
	if g.Failed < g.Runs { // else there is nothing to measure
		g.MostLikely, g.PerStart = mode.Metrics(), starts.Metrics()
		g.Best, g.Minimum = best.Metrics(), least.Metrics()
		g.ShotsToBest = toBest.Interval()
	}
	return g
}

// warnings says what casts doubt on the figures.
func (s *Summary) warnings() []string {
	const most = 20
	warnings := []string{}
	unproved := 0
	for _, g := range s.Groups {
		unproved += g.Unproved
		switch g.Failed {
		case 0:
		case g.Runs:
			warnings = append(warnings, fmt.Sprintf("%s could not run at all; %s", g.Label, g.Error))
		default:
			warnings = append(warnings, fmt.Sprintf("%s could not run %d times in %d, which count as infeasible; %s", g.Label, g.Failed, g.Runs, g.Error))
		}
	}
	if unproved > 0 {
		warnings = slices.Insert(warnings, 0, fmt.Sprintf("no optimum is proved or stated for %s, so the optimal rates leave them out, and their gaps are against the best that a short classical search found",
			wording.Count(unproved, "run")))
	}
	warned := slices.DeleteFunc(slices.Clone(s.records), func(r *Record) bool { return len(r.Warnings) == 0 })
	for _, records := range partition(warned, func(r *Record) string { return r.label() }) {
		first := records[0]
		warnings = append(warnings, fmt.Sprintf("%s of %s warned, first on %s: %s", wording.Count(len(records), "run"), first.label(), first.Instance, strings.Join(first.Warnings, "; ")))
	}
	if len(warnings) > most {
		warnings = append(warnings[:most], fmt.Sprintf("the records have the warnings of %d more settings", len(warnings)-most))
	}
	return warnings
}

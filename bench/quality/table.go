package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
)

const legend = `Each result is feasible / optimal / mean gap of the feasible. Costs are means per run.
Final is the least share of feasible shots from a final circuit, among the runs that had a feasible answer.
`

func printHeader(w io.Writer, t *table, beside []control) {
	columns := []string{"Set", "Runs", "Qubits", "Circuits", "Shots", "Seconds", "Goal", "Final", "Solver"}
	for _, c := range beside {
		columns = append(columns, c.title)
	}
	fmt.Fprintf(w, "\n### %s\n\n", t.title)
	fmt.Fprintf(w, "| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

func printRow(w io.Writer, title, goal string, trials []*trial) {
	least, most := math.MaxInt, 0
	var circuits, shots, seconds float64
	tallies := make([]tally, len(trials[0].grades))
	runs := float64(len(trials))
	for _, t := range trials {
		least = min(least, t.result.Qubits)
		most = max(most, t.result.Qubits)
		circuits += float64(t.result.Circuits) / runs
		shots += float64(t.result.Shots) / runs
		seconds += t.seconds / runs
		for i, g := range t.grades {
			tallies[i].add(g)
		}
	}
	qubits := fmt.Sprint(least)
	if most > least {
		qubits += fmt.Sprint("–", most)
	}
	fmt.Fprintf(w, "| %s | %d | %s | %.0f | %.0fk | %.3f | %s | %s |",
		title, len(trials), qubits, circuits, shots/1000, seconds, cmp.Or(goal, "–"), leastFinalShare(trials))
	for _, t := range tallies {
		fmt.Fprintf(w, " %v |", t)
	}
	fmt.Fprintln(w)
}

func leastFinalShare(trials []*trial) string {
	least := math.Inf(1)
	for _, t := range trials {
		if t.result.Feasible {
			least = min(least, t.result.PFeasible)
		}
	}
	if least > 1 {
		return "–"
	}
	return fmt.Sprintf("%.0f%%", math.Floor(100*least))
}

// A tally sums grades.
type tally struct {
	feasible, optimal, gaps int
	gap                     float64
}

func (t *tally) add(g grade) {
	if g.feasible {
		t.feasible++
	}
	if g.optimal {
		t.optimal++
	}
	if !math.IsNaN(g.gap) {
		t.gaps++
		t.gap += g.gap
	}
}

func (t tally) String() string {
	gap := "–"
	if t.gaps > 0 {
		gap = fmt.Sprintf("%.3f%%", 100*t.gap/float64(t.gaps))
	}
	return fmt.Sprintf("%d / %d / %s", t.feasible, t.optimal, gap)
}

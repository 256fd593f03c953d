package main

import (
	"fmt"
	"io"
	"math"
	"strings"
)

func printHeader(w io.Writer, heading string, c config) {
	columns := []string{"Set", "Problems", "Qubits", "Circuits", "Shots", "Seconds", "Solver"}
	if c.baselines {
		columns = append(columns, "No CZ layer", "Random bits")
	}
	fmt.Fprintf(w, "\n### %s\n\nEach result is feasible / optimal / mean gap of the feasible. Costs are means per problem.\n\n", heading)
	fmt.Fprintf(w, "| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

func printRow(w io.Writer, title string, trials []trial, c config) {
	least, most := math.MaxInt, 0
	var circuits, shots, seconds float64
	var solver, product, random tally
	n := float64(len(trials))
	for _, t := range trials {
		least, most = min(least, t.qubits), max(most, t.qubits)
		circuits, shots, seconds = circuits+float64(t.circuits)/n, shots+float64(t.shots)/n, seconds+t.seconds/n
		solver.add(t.solver)
		product.add(t.product)
		random.add(t.random)
	}
	qubits := fmt.Sprint(least)
	if most > least {
		qubits += fmt.Sprint("–", most)
	}
	fmt.Fprintf(w, "| %s | %d | %s | %.0f | %.0fk | %.3f | %v |", title, len(trials), qubits, circuits, shots/1000, seconds, solver)
	if c.baselines {
		fmt.Fprintf(w, " %v | %v |", product, random)
	}
	fmt.Fprintln(w)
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
		t.gaps, t.gap = t.gaps+1, t.gap+g.gap
	}
}

func (t tally) String() string {
	gap := "–"
	if t.gaps > 0 {
		gap = fmt.Sprintf("%.3f%%", 100*t.gap/float64(t.gaps))
	}
	return fmt.Sprintf("%d / %d / %s", t.feasible, t.optimal, gap)
}

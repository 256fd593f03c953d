package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

var stopReasons = map[string]string{
	vqe.StopConverged:   "converged",
	vqe.StopIterations:  "all iterations done",
	vqe.StopTimeLimit:   "stopped at the time limit",
	vqe.StopCap:         "stopped at a cap",
	vqe.StopInterrupted: "interrupted",
	vqe.StopFailed:      "stopped by a failure",
	vqe.StopSampled:     "sampled without training",
}

// Facts lists how the run went, as pairs of a heading and a phrase.
func (r *Result) Facts() [][]string {
	facts := [][]string{{"Qubits", QubitsSaved(r.Qubits, r.QubitsWithSlack)}}
	if m := r.MostLikely; m != nil {
		text := r.Verdict(m)
		if r.Best != nil && slices.Equal(m.X, r.Best.X) {
			text = "the best shot"
		}
		facts = append(facts, []string{"Most likely", text + ", with probability " + wording.Percent(Float(m.Probability))})
	}
	if r.PFeasible != nil {
		text := wording.Percent(*r.PFeasible) + " of shots feasible"
		if r.POptimal != nil {
			text += ", " + wording.Percent(*r.POptimal) + " optimal"
		}
		facts = append(facts, []string{"Final circuit", text})
	}
	if n := len(r.KeptRows); n > 0 {
		facts = append(facts, []string{"Kept rows", fmt.Sprintf("%d of %d hold by the circuit's construction", n, len(r.Problem.Rows()))})
	}
	facts = append(facts, []string{"Run", fmt.Sprintf("%s and %s on %s; %s",
		wording.Count(r.Circuits, "circuit"), wording.Count(r.Shots, "shot"), r.Backend, r.ending())})
	if r.Device != nil && r.Jobs > 0 {
		device := r.Device.Name
		if r.Emulated {
			device = "an emulator of " + device
		}
		facts = append(facts, []string{"Jobs", fmt.Sprintf("%d on %s (%d replayed), %s", r.Jobs, device, r.ReplayedJobs, Bill(r.QPUSeconds, r.USD, r.Units, r.Unit))})
	}
	for _, help := range r.Help {
		facts = append(facts, []string{"Classical help", help})
	}
	return facts
}

// ending says why the run stopped.
func (r *Result) ending() string {
	if r.StopReason == vqe.StopSampled && r.Settings.WarmStart {
		return "the simulator found the answer, and the device only prepared it"
	}
	return stopReasons[r.StopReason]
}

// Bill gives QPU seconds and their price in words. usd is nil if it is unknown.
func Bill(seconds float64, usd *float64, units float64, unit string) string {
	var parts []string
	if seconds > 0 {
		parts = append(parts, fmt.Sprintf("%.1f QPU seconds", seconds))
	}
	if units == 1 {
		unit = strings.TrimSuffix(unit, "s")
	}
	if unit != "" {
		parts = append(parts, wording.Digits(units, 3)+" "+unit)
	}
	switch {
	case usd == nil:
		parts = append(parts, "at no known price in dollars")
	case *usd > 0:
		parts = append(parts, fmt.Sprintf("$%.2f", max(*usd, 0.01)))
	default:
		parts = append(parts, "free of charge")
	}
	return strings.Join(parts, ", ")
}

// QubitsSaved compares a circuit's width with that of the slack form.
func QubitsSaved(qubits, withSlack int) string {
	switch {
	case withSlack > qubits:
		return fmt.Sprintf("%d; slack would need %d, so %d saved", qubits, withSlack, withSlack-qubits)
	case withSlack == qubits:
		return fmt.Sprintf("%d, as many as with slack", qubits)
	}
	return strconv.Itoa(qubits)
}

// Packing lists what the best shot puts into each knapsack. The result must
// have a Knapsack and a Best.
func (r *Result) Packing() wording.Table {
	in, x := r.Knapsack, r.Best.Bits()
	list := func(items []int) string {
		names := make([]string, len(items))
		for i, l := range items {
			names[i] = strconv.Itoa(l)
			if len(in.Items) > 0 {
				names[i] = in.Items[l]
			}
			if strings.Contains(names[i], ",") {
				names[i] = `"` + names[i] + `"`
			}
		}
		return strings.Join(names, ", ")
	}
	t := wording.Table{Header: []string{"knapsack", "load", "capacity", "items"}}
	times := make([]int, len(in.Values))
	for k, items := range in.Packing(x) {
		load, names := wording.Exact(r.Problem.Activity(k, x)), "-"
		if !r.Problem.Holds(k, x) {
			load += " (over)"
		}
		if len(items) > 0 {
			names = list(items)
		}
		for _, l := range items {
			times[l]++
		}
		t.Rows = append(t.Rows, []string{strconv.Itoa(k), load, wording.Exact(in.Capacities[k]), names})
	}
	var left, repeated []int
	for l, n := range times {
		if n == 0 {
			left = append(left, l)
		} else if n > 1 {
			repeated = append(repeated, l)
		}
	}
	t.Note = "Every item is packed."
	if len(left) > 0 {
		t.Note = "Left out: " + list(left) + "."
	}
	if len(repeated) > 0 {
		t.Note += " Packed more than once: " + list(repeated) + "."
	}
	return t
}

// Assignment lists the best shot's non-zero variables as NAME=VALUE, in the
// model's order, and says what the others are. The result must have a Best.
func (r *Result) Assignment() (set []string, rest string) {
	variables := r.Problem.Model().Variables
	for _, v := range variables {
		if value := r.Best.Values[v.Name]; value != 0 {
			set = append(set, v.Name+"="+wording.Exact(value))
		}
	}
	switch len(set) {
	case 0:
		rest = "Every variable is 0."
	case len(variables):
	default:
		rest = "Every other variable is 0."
	}
	return set, rest
}

// RunnersUp lists the best distinct feasible shots, each by how it differs from the first.
func (r *Result) RunnersUp() wording.Table {
	const mostChanges = 8
	t := wording.Table{Header: []string{"rank", "objective", "differs from the first in"}}
	for rank, a := range r.Top {
		var changes []string
		for _, v := range r.Problem.Model().Variables {
			if value := a.Values[v.Name]; value != r.Top[0].Values[v.Name] {
				changes = append(changes, v.Name+"="+wording.Exact(value))
			}
		}
		if more := len(changes) - mostChanges; more > 0 {
			changes = append(changes[:mostChanges], fmt.Sprintf("and %d more", more))
		}
		t.Rows = append(t.Rows, []string{strconv.Itoa(rank + 1), wording.Exact(a.Objective), cmp.Or(strings.Join(changes, ", "), "-")})
	}
	return t
}

// Loads lists each row's value at the best shot against its bounds, broken
// rows first. The result must have a Best.
func (r *Result) Loads() wording.Table {
	var broken, held [][]string
	loads := r.Best.Rows
	if loads == nil {
		loads = loadsAt(r.Problem, r.Best.Bits())
	}
	for j, c := range r.Problem.Model().Constraints {
		if row := []string{c.Name, wording.Exact(Float(loads[j].Value)), bounds(c)}; loads[j].Holds {
			held = append(held, row)
		} else {
			row[1] += " (broken)"
			broken = append(broken, row)
		}
	}
	return wording.Table{Header: []string{"row", "value", "limit"}, Rows: append(broken, held...)}
}

func bounds(c problem.Constraint) string {
	switch {
	case c.Lower == c.Upper:
		return "= " + wording.Exact(c.Upper)
	case math.IsInf(c.Lower, -1):
		return "<= " + wording.Exact(c.Upper)
	case math.IsInf(c.Upper, 1):
		return ">= " + wording.Exact(c.Lower)
	}
	return wording.Exact(c.Lower) + " to " + wording.Exact(c.Upper)
}

// IsMitigated reports whether any row has figures with read-out errors undone.
func IsMitigated(rows []Row) bool {
	return slices.ContainsFunc(rows, func(row Row) bool { return row.Mitigated != nil })
}

// Violations lists each row's chance of being broken, raw and mitigated.
func Violations(rows []Row) wording.Table {
	t := wording.Table{Header: []string{"row", "support", "penalty", "violated"}}
	mitigated := IsMitigated(rows)
	if mitigated {
		t.Header = append(t.Header, "read-out mitigated")
	}
	for _, c := range rows {
		row := []string{c.Name, strconv.Itoa(c.Support), wording.Rough(Float(c.Penalty)), wording.Percent(Float(c.PViolated))}
		if mitigated {
			row = append(row, c.Mitigated.Violated())
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// Violated gives the mitigated chance with its standard error. m may be nil.
func (m *Mitigated) Violated() string {
	if m == nil {
		return "-"
	}
	return wording.Percent(Float(m.PViolated)) + " ± " + wording.Percent(Float(m.PViolatedStdErr))
}

package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/vqe"
)

// printResult prints a solve's answer for a person.
func printResult(w io.Writer, r *record.Result) {
	if r.Best == nil {
		fmt.Fprintf(w, "No shot was taken before the run stopped (%s).\n", r.StopReason)
		return
	}
	fmt.Fprintf(w, "Best shot: %s\n", r.Verdict(r.Best))
	if r.Knapsack != nil {
		printSection(w, r.Packing())
	} else {
		set, rest := r.Assignment()
		fmt.Fprintf(w, "\n%s\n", strings.TrimSpace(wrap(set)+"\n"+rest))
		printSection(w, shortened(r.Loads()))
	}
	printSection(w, shortened(r.RunnersUp()))
	printSection(w, wording.Table{Rows: r.Facts()})
	if record.IsMitigated(r.Constraints) {
		printSection(w, shortened(record.Violations(r.Constraints)))
	}
	printSection(w, r.Controls())
	if r.Contribution != "" {
		fmt.Fprintf(w, "\n%s\n", r.Contribution)
	}
}

// wrap joins words into lines of about 100 characters.
func wrap(words []string) string {
	var b strings.Builder
	width := 0
	for _, word := range words {
		if width > 0 && width+len(word) > 100 {
			b.WriteByte('\n')
			width = 0
		} else if width > 0 {
			b.WriteString("  ")
		}
		b.WriteString(wording.Printable(word))
		width += len(word) + 2
	}
	return b.String()
}

// explainInfeasible names the rows that failed most, and what to try.
func (a *invocation) explainInfeasible(r *record.Result) {
	var rows []string
	for _, f := range r.Failures[:min(len(r.Failures), 5)] {
		rows = append(rows, fmt.Sprintf("%s (%s)", f.Name, wording.Percent(f.Share)))
	}
	a.notef("slackfree: no shot was feasible")
	if len(rows) > 0 {
		a.notef("The rows that failed most, with their share of the final shots: %s.", strings.Join(rows, ", "))
	}
	switch {
	case r.Reference != nil && r.Reference.Proved && r.Reference.Objective == nil:
		a.notef("The classical check proves that the problem has no feasible answer; try loosening those rows.")
	case r.Reference != nil && r.Reference.Objective != nil:
		a.notef("The problem is feasible: the classical check found an answer of objective %s. %s", wording.Exact(*r.Reference.Objective), remedy(r))
	default:
		a.notef("%s If that fails too, the rows may allow no answer.", remedy(r))
	}
}

// remedy says what is likeliest to give a feasible shot.
func remedy(r *record.Result) string {
	switch {
	case r.StopReason == vqe.StopCap:
		return "Try raising the cap."
	case r.StopReason == vqe.StopTimeLimit:
		return "Try a longer --time-limit."
	case r.Given.Advice(r.Problem) != "":
		return "Try --ansatz auto, whose circuit keeps some rows by construction."
	case r.Settings.Penalty != "adaptive":
		return "Try the default method (--penalty adaptive), more --restarts, or a larger --lambda ROW=V for those rows."
	}
	return "Try --preset thorough, or more --restarts or --iterations; equalities with large coefficients are the hardest."
}

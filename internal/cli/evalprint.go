package cli

import (
	"fmt"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/penalty"
)

// An evalDocument is what eval prints under --json.
type evalDocument[Point briefPoint | fullPoint] struct {
	evalHead
	Points []Point `json:"points"`
}

type evalHead struct {
	Qubits int `json:"qubits"`
	spent
	TruncationError *float64 `json:"truncation_error,omitempty"`
}

// A briefPoint is what --brief gives of an estimate.
type briefPoint struct {
	Loss     *float64  `json:"loss"`
	StdErr   *float64  `json:"stderr"`
	CVaR     *float64  `json:"cvar,omitempty"`
	Gradient []float64 `json:"gradient"`
}

type fullPoint struct {
	briefPoint
	Interval         [2]*float64    `json:"interval"`
	Mitigated        *mitigatedLoss `json:"mitigated"`
	Objective        *float64       `json:"objective"`
	PFeasible        *float64       `json:"p_feasible"`
	PFeasibleSampled bool           `json:"p_feasible_sampled"`
	Shots            int            `json:"shots"`
	Best             *record.Answer `json:"best"`
	Constraints      []record.Row   `json:"constraints"`
}

type mitigatedLoss struct {
	Loss     float64     `json:"loss"`
	StdErr   float64     `json:"stderr"`
	Interval [2]*float64 `json:"interval"`
}

func numbers(interval [2]float64) [2]*float64 {
	return [2]*float64{record.Number(interval[0]), record.Number(interval[1])}
}

func (c *evalCommand) describe(l *penalty.Loss, m settings.Method, e estimator.Estimate) fullPoint {
	p := fullPoint{briefPoint: briefPoint{Loss: record.Number(e.Loss), StdErr: record.Number(e.StdErr)}, Shots: e.Shots}
	if m.CVaR > 0 {
		p.CVaR = record.Number(e.Value)
	}
	if c.gradient {
		p.Gradient = e.Gradient
	}
	if c.brief {
		return p
	}
	p.Interval = numbers(e.Interval)
	p.Constraints = record.NewRows(l.Problem(), e.Rows)
	if e.Missing&estimator.WantRows == 0 {
		p.Objective = record.Number(e.Objective)
		p.PFeasible = record.Number(e.PFeasible)
		p.PFeasibleSampled = e.PFeasibleSampled
	}
	if e.Mitigated != nil {
		p.Mitigated = &mitigatedLoss{e.Mitigated.Loss, e.Mitigated.StdErr, numbers(e.Mitigated.Interval)}
	}
	if e.Best.X != nil {
		p.Best = record.NewAnswer(l.Problem(), e.Best.X, nil)
	}
	return p
}

// doubt says what an estimate from shots cannot be trusted for.
func (c *evalCommand) doubt(e estimator.Estimate, p fullPoint) {
	if e.StdErr == 0 {
		c.warnf("every shot had the same loss, so the standard error of 0 says nothing; " +
			"the 95%% interval allows for unseen outcomes a few flipped bits away, and cannot be trusted if the circuit rarely flips many bits at once")
	}
	if e.Mitigated == nil && record.IsMitigated(p.Constraints) {
		c.warnf("the loss has no mitigated figure, as a row is too large to correct, or a qubit's read-out is little better than a coin")
	}
}

func (c *evalCommand) print(l *penalty.Loss, m settings.Method, estimates []estimator.Estimate, head evalHead) error {
	head.Qubits = l.Qubits()
	sampled := m.Estimator != "exact"
	var points []fullPoint
	var briefs []briefPoint
	for i, e := range estimates {
		p := c.describe(l, m, e)
		if sampled {
			c.doubt(e, p)
		}
		points = append(points, p)
		briefs = append(briefs, p.briefPoint)
		if !c.json {
			c.printHeading(i, len(estimates))
			c.printPoint(p, sampled)
		}
	}
	if !c.json {
		if head.remoteSpent != nil && head.Emulated {
			fmt.Fprintln(c.stdout, "\nThese shots came from the emulator, and not from a device.")
		}
		return nil
	}
	if c.brief {
		return c.printJSON(evalDocument[briefPoint]{head, briefs})
	}
	return c.printJSON(evalDocument[fullPoint]{head, points})
}

func (c *evalCommand) printHeading(point, of int) {
	if point > 0 {
		fmt.Fprintln(c.stdout)
	}
	if of > 1 {
		fmt.Fprintf(c.stdout, "Point %d of %d\n", point+1, of)
	}
}

// withErrorBar leaves out a standard error of 0, which would claim too much.
func withErrorBar(loss, stdErr float64, interval [2]*float64) string {
	text := wording.Rough(loss)
	if stdErr > 0 {
		text += " ± " + wording.Rough(stdErr)
	}
	if interval[0] != nil {
		text += fmt.Sprintf(" (95%% interval %s to %s)", wording.Rough(*interval[0]), wording.Rough(record.Float(interval[1])))
	}
	return text
}

func (c *evalCommand) printPoint(p fullPoint, sampled bool) {
	facts := [][]string{{"Loss", wording.Rough(record.Float(p.Loss))}}
	if sampled {
		facts[0][1] = withErrorBar(record.Float(p.Loss), record.Float(p.StdErr), p.Interval)
	}
	if m := p.Mitigated; m != nil {
		facts = append(facts, []string{"Read-out mitigated", withErrorBar(m.Loss, m.StdErr, m.Interval)})
	}
	if p.CVaR != nil {
		facts = append(facts, []string{"CVaR", wording.Rough(*p.CVaR)})
	}
	if p.Objective != nil {
		feasible := wording.Percent(record.Float(p.PFeasible))
		if p.PFeasibleSampled {
			feasible += " (sampled)"
		}
		facts = append(facts, []string{"Mean objective", wording.Rough(*p.Objective)}, []string{"Feasible", feasible})
	}
	if p.Best != nil {
		facts = append(facts, []string{"Best shot", new(record.Result).Verdict(p.Best)})
	}
	printTable(c.stdout, facts)
	printSection(c.stdout, shortened(record.Violations(p.Constraints)))
	if p.Gradient != nil {
		words := make([]string, len(p.Gradient))
		for k, g := range p.Gradient {
			words[k] = wording.Rough(g)
		}
		fmt.Fprintf(c.stdout, "\nGradient\n%s\n", wrap(words))
	}
}

// spent is what a command's JSON says of a remote backend, and nothing otherwise.
type spent struct {
	*remoteSpent
}

type remoteSpent struct {
	Jobs         int         `json:"jobs"`
	ReplayedJobs int         `json:"replayed_jobs"`
	QPUSeconds   float64     `json:"qpu_seconds"`
	USD          app.Dollars `json:"usd"`
	Units        float64     `json:"units,omitempty"`
	Unit         string      `json:"unit,omitempty"`
	Emulated     bool        `json:"emulated"`
	JobIDs       []string    `json:"job_ids"`
	Layout       []int       `json:"layout"`
}

func spentOn(s backend.Sampler) spent {
	remote, ok := backend.RemoteOf(s)
	if !ok {
		return spent{}
	}
	u := remote.Usage()
	return spent{&remoteSpent{u.Jobs, u.ReplayedJobs, u.QPUSeconds, app.CostOf(u).USD, u.Units, u.Unit, u.Emulated, u.JobIDs, u.Layout}}
}

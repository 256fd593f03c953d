package cli

import (
	"fmt"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/vqe"
)

type briefPoint struct {
	Loss     *float64  `json:"loss"`
	StdErr   *float64  `json:"stderr"`
	CVaR     *float64  `json:"cvar,omitempty"`
	Gradient []float64 `json:"gradient"`
}

type fullPoint struct {
	briefPoint
	Interval         [2]*float64    `json:"interval"`
	Objective        *float64       `json:"objective"`
	PFeasible        *float64       `json:"p_feasible"`
	PFeasibleSampled bool           `json:"p_feasible_sampled"`
	Shots            int            `json:"shots"`
	Best             *record.Answer `json:"best"`
	Constraints      []record.Row   `json:"constraints"`
}

func (c *evalCommand) print(l *penalty.Loss, m settings.Method, estimates []estimator.Estimate, usage spent) error {
	points := make([]any, len(estimates))
	for i, e := range estimates {
		p := fullPoint{briefPoint: briefPoint{Loss: record.Number(e.Loss), StdErr: record.Number(e.StdErr)}}
		if m.CVaR > 0 {
			p.CVaR = record.Number(e.Value)
		}
		if c.gradient {
			p.Gradient = e.Gradient
		}
		if points[i] = p.briefPoint; !c.brief {
			p.Interval = [2]*float64{record.Number(e.Interval[0]), record.Number(e.Interval[1])}
			p.Objective, p.PFeasible, p.PFeasibleSampled = record.Number(e.Objective), record.Number(e.PFeasible), e.PFeasibleSampled
			p.Shots, p.Constraints = e.Shots, record.NewRows(l.Problem(), e.Rows)
			if m.Estimator == string(vqe.Observable) { // which shows no shot
				p.Objective, p.PFeasible = nil, nil
			}
			if e.Best.X != nil {
				p.Best = record.NewAnswer(l.Problem(), e.Best.X, nil)
			}
			points[i] = p
		}
		if !c.json {
			c.printPoint(i, len(estimates), p)
		}
	}
	if !c.json {
		return nil
	}
	return c.printJSON(struct {
		Qubits int `json:"qubits"`
		spent
		Points []any `json:"points"`
	}{l.Qubits(), usage, points})
}

func (c *evalCommand) printPoint(i, of int, p fullPoint) {
	if i > 0 {
		fmt.Fprintln(c.stdout)
	}
	if of > 1 {
		fmt.Fprintf(c.stdout, "Point %d of %d\n", i+1, of)
	}
	loss := wording.Rough(record.Float(p.Loss))
	if p.Shots > 0 || record.Float(p.StdErr) > 0 {
		loss += " ± " + wording.Rough(record.Float(p.StdErr))
		if p.Interval[0] != nil {
			loss += fmt.Sprintf(" (95%% interval %s to %s)", wording.Rough(*p.Interval[0]), wording.Rough(record.Float(p.Interval[1])))
		}
	}
	facts := [][]string{{"Loss", loss}}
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
	Jobs         int      `json:"jobs"`
	ReplayedJobs int      `json:"replayed_jobs"`
	QPUSeconds   float64  `json:"qpu_seconds"`
	JobIDs       []string `json:"job_ids"`
	Layout       []int    `json:"layout"`
}

func spentOn(s backend.Sampler) spent {
	remote, ok := s.(backend.Remote)
	if !ok {
		return spent{}
	}
	u := remote.Usage()
	return spent{&remoteSpent{u.Jobs, u.ReplayedJobs, u.QPUSeconds, u.JobIDs, u.Layout}}
}

package record

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"strconv"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

// A Run is what [New] makes a result from.
type Run struct {
	File      *modelfile.File
	Method    settings.Method
	Version   string // of slackfree
	Backend   string
	Sampler   backend.Sampler
	Solution  *vqe.Result
	Reference *Reference // nil if it was skipped
}

// New describes a finished or interrupted run.
func New(ctx context.Context, run Run) (*Result, error) {
	p, s := run.File.Problem, run.Solution
	var text bytes.Buffer
	if err := modelfile.WriteJSON(&text, p); err != nil {
		return nil, err
	}
	ref := run.Reference.orStated(run.File, s.Answer)
	r := &Result{
		Version: Version, Qubits: s.Qubits, QubitsWithSlack: p.Bits() + penalty.SlackQubits(p),
		Backend: run.Backend, StopReason: s.StopReason, Loss: Number(s.Loss), Reference: ref,
		Params: append([]float64{}, s.Params...), Circuits: s.Circuits, Shots: s.Shots, ShotsToBest: s.ShotsToBest,
		USD: Number(0), JobIDs: []string{},
		Help: append([]string{}, s.Help...), KeptRows: append([]string{}, s.KeptRows...), RepairedShots: s.RepairedShots,
		Constraints: NewRows(p, s.Rows), Failures: []Failure{}, Warnings: append([]string{}, s.Warnings...), History: []Step{},
		Settings: run.Method.Resolved(s.Resolved), Given: run.Method,
		Provenance: &Provenance{Version: run.Version, Time: now(), Recipe: s.Resolved.Recipe},
		ReadAs:     append([]string{}, run.File.Notes...), ProblemJSON: text.Bytes(), Knapsack: run.File.Knapsack, Columns: run.File.Columns, Problem: p,
	}
	r.setAnswers(s)
	r.setComputed()
	for _, f := range s.Failures {
		r.Failures = append(r.Failures, Failure{f.Name, f.Share})
	}
	for _, h := range s.History {
		step := Step{Restart: h.Restart, Iteration: h.Iteration, Circuits: h.Circuits, Shots: h.Shots, Loss: Number(h.Loss)}
		if h.Feasible {
			step.Best = Number(h.Best)
		}
		r.History = append(r.History, step)
	}
	if remote, ok := backend.RemoteOf(run.Sampler); ok {
		r.setUsage(remote.Usage())
	}
	r.setDistribution(ctx, run)
	return r, nil
}

// now returns the time, or that which SOURCE_DATE_EPOCH fixes for files that must repeat exactly.
func now() time.Time {
	if seconds, err := strconv.ParseUint(os.Getenv("SOURCE_DATE_EPOCH"), 10, 32); err == nil {
		return time.Unix(int64(seconds), 0).UTC()
	}
	return time.Now().UTC().Truncate(time.Second)
}

func (r *Result) setAnswers(s *vqe.Result) {
	describe := func(shot vqe.Answer) *Answer {
		a := NewAnswer(r.Problem, shot.X, r.Reference)
		a.Repaired = shot.Repaired
		return a
	}
	fixed := r.Problem.Bits() == 0
	if s.X != nil || fixed {
		r.Best = describe(s.Answer)
	}
	if s.MostLikely.X != nil || fixed {
		r.MostLikely = describe(s.MostLikely)
		r.MostLikely.Probability = Number(s.MostLikely.Probability)
	}
	for _, shot := range s.Top {
		r.Top = append(r.Top, describe(shot))
	}
}

// setComputed names the variables whose values no qubit holds.
func (r *Result) setComputed() {
	r.Computed = map[string]string{}
	byLP := 0
	for v, variable := range r.Problem.Model().Variables {
		if how := r.Problem.Derivation(v); how != "" {
			r.Computed[variable.Name] = string(how)
			if how == "lp" {
				byLP++
			}
		}
	}
	if len(r.Computed) == 0 {
		return
	}
	help := "continuous values are computed from each shot's bits, for " + wording.Count(len(r.Computed), "variable")
	if byLP > 0 {
		help += fmt.Sprintf(" (%d by a linear program)", byLP)
	}
	r.Help = append(r.Help, help)
}

func (r *Result) setUsage(u backend.Usage) {
	r.Device = &Device{Name: u.Device}
	r.Layout = u.Layout
	r.Emulated = u.Emulated
	r.Jobs, r.ReplayedJobs = u.Jobs, u.ReplayedJobs
	r.JobIDs = append(r.JobIDs, u.JobIDs...)
	r.QPUSeconds = u.QPUSeconds
	r.Units, r.Unit = u.Units, u.Unit
	r.USD = Number(math.Round(u.USD*1e6) / 1e6)
	if u.Unpriced {
		r.USD = nil
	}
}

// NewRows names an estimate's figures for each row.
func NewRows(p *problem.Problem, estimates []estimator.RowEstimate) []Row {
	rows := make([]Row, len(estimates))
	for j, e := range estimates {
		row := &p.Rows()[j]
		rows[j] = Row{Name: row.Name, Support: len(row.Support()), PViolated: Number(e.PViolated), Penalty: Number(e.Penalty)}
		if m := e.Mitigated; m != nil {
			rows[j].Mitigated = &Mitigated{Number(m.PViolated), Number(m.PViolatedStdErr), Number(m.Penalty), Number(m.PenaltyStdErr)}
		}
	}
	return rows
}

package record

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

// A Run is what [New] makes a result from.
type Run struct {
	File      *modelfile.File
	Method    settings.Method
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
	r := &Result{
		Version: Version, Qubits: s.Qubits, QubitsWithSlack: p.Bits() + penalty.SlackQubits(p),
		Backend: run.Backend, StopReason: s.StopReason, Loss: Number(s.Loss), Reference: run.Reference,
		Params: append([]float64{}, s.Params...), Circuits: s.Circuits, Shots: s.Shots, JobIDs: []string{},
		Constraints: NewRows(p, s.Rows), Failures: []Failure{}, Warnings: append([]string{}, s.Warnings...), History: []Step{},
		Settings: run.Method.Resolved(s.Resolved), Given: run.Method,
		ReadAs: append([]string{}, run.File.Notes...), ProblemJSON: text.Bytes(), Knapsack: run.File.Knapsack, Problem: p,
	}
	if s.X != nil || p.Bits() == 0 {
		r.Best = NewAnswer(p, s.X, run.Reference)
	}
	if s.MostLikely.X != nil || p.Bits() == 0 {
		r.MostLikely = NewAnswer(p, s.MostLikely.X, run.Reference)
		r.MostLikely.Probability = Number(s.MostLikely.Probability)
	}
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
	if remote, ok := run.Sampler.(backend.Remote); ok {
		u := remote.Usage()
		r.Jobs, r.ReplayedJobs, r.QPUSeconds, r.Layout = u.Jobs, u.ReplayedJobs, u.QPUSeconds, u.Layout
		r.JobIDs, r.Device = append(r.JobIDs, u.JobIDs...), &Device{Name: u.Device}
	}
	r.setDistribution(ctx, run)
	return r, nil
}

// NewReference describes what the classical solver found.
func NewReference(found exact.Result) *Reference {
	ref := &Reference{Proved: found.Proved || found.Infeasible}
	if found.Found {
		ref.Objective = Number(found.Objective)
	}
	if !found.Infeasible {
		ref.Bound = Number(found.Bound)
	}
	return ref
}

// NewAnswer describes bits x. The reference may be nil.
func NewAnswer(p *problem.Problem, x []bool, ref *Reference) *Answer {
	a := &Answer{X: make([]int, p.Bits()), Values: map[string]float64{}, Objective: p.Value(x), Feasible: p.Feasible(x)}
	for i := range a.X {
		if x[i] {
			a.X[i] = 1
		}
	}
	for v, value := range p.Decode(x) {
		a.Values[p.Model().Variables[v].Name] = value
	}
	if a.Feasible && ref != nil && ref.Objective != nil {
		a.Gap = Number(math.Abs(a.Objective-*ref.Objective) / math.Abs(*ref.Objective))
	}
	return a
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

const (
	maxExactQubits = 16  // up to here, the distribution lists every string
	maxOutcomes    = 256 // a result keeps the likeliest ones
)

// setDistribution takes p_feasible and p_optimal from one and the same
// distribution, so that they never contradict each other.
func (r *Result) setDistribution(ctx context.Context, run Run) {
	p, s := r.Problem, run.Solution
	chances := map[Outcome]float64{}
	add := func(x []bool, weight float64) {
		chances[Outcome{Objective: p.Value(x), Feasible: p.Feasible(x)}] += weight
	}
	total := 1.0
	switch all := exactProbabilities(ctx, run); {
	case p.Bits() == 0:
		add(nil, 1)
	case all != nil:
		x := make([]bool, p.Bits())
		for _, key := range slices.Sorted(maps.Keys(all)) {
			for i := range x {
				x[i] = key[len(key)-1-i] == '1'
			}
			add(x, all[key])
		}
	case s.Counts != nil:
		r.Sampled, total = true, float64(s.Counts.Shots())
		for k := range s.Counts.Len() {
			_, times := s.Counts.At(k)
			add(s.Counts.Unpack(k), float64(times))
		}
	default:
		return
	}
	for o, weight := range chances {
		o.Probability = weight
		r.Distribution = append(r.Distribution, o)
	}
	slices.SortFunc(r.Distribution, likeliestFirst)
	var feasible, optimal float64
	known := r.Reference != nil && r.Reference.Proved && r.Reference.Objective != nil
	for i, o := range r.Distribution {
		if o.Feasible {
			feasible += o.Probability
			if known && o.Objective == *r.Reference.Objective {
				optimal += o.Probability
			}
		}
		r.Distribution[i].Probability /= total
	}
	r.PFeasible = Number(min(1, feasible/total))
	if known {
		r.POptimal = Number(min(1, optimal/total))
	}
	r.Distribution = r.Distribution[:min(len(r.Distribution), maxOutcomes)]
}

func likeliestFirst(a, b Outcome) int {
	order := cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(a.Objective, b.Objective))
	if order == 0 && a.Feasible != b.Feasible {
		if a.Feasible {
			return -1
		}
		return 1
	}
	return order
}

// exactProbabilities returns nil unless the run was on the simulator and is small.
func exactProbabilities(ctx context.Context, run Run) map[string]float64 {
	simulator, ok := run.Sampler.(*sim.Simulator)
	s := run.Solution
	if !ok || s.Circuit == nil || s.Qubits > maxExactQubits {
		return nil
	}
	all, err := simulator.Probabilities(ctx, s.Circuit, s.Params)
	if err != nil {
		return nil // the final sample serves instead
	}
	return all
}

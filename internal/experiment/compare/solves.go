package compare

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/experiment/stats"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// Solves describes the best shots of repeated runs at one number of shots per circuit.
type Solves struct {
	Noise    string          `json:"noise"`
	Shots    int             `json:"shots"`
	Total    float64         `json:"mean_total_shots"`
	Feasible *stats.Interval `json:"feasible"`
	Optimal  *stats.Interval `json:"optimal"`
	Gap      *stats.Interval `json:"gap"` // of the feasible
}

// A Setting is a backend, with a word for its noise.
type Setting struct {
	Noise   string
	Sampler backend.Sampler
}

// Runs returns the options of every run on one backend, level by level.
func Runs(base *vqe.Options, s backend.Sampler, o Options) (runs []*vqe.Options) {
	for _, shots := range o.Levels {
		for repeat := range o.Repeats {
			run := *base
			run.Sampler, run.Shots, run.Seed, run.Workers = s, shots, seed.Derive(o.Seed, uint64(shots), uint64(repeat)), 1
			runs = append(runs, &run)
		}
	}
	return runs
}

// Solve runs p at each level under each setting. Without a reference there are no gaps.
func Solve(ctx context.Context, p *problem.Problem, reference *record.Reference, base *vqe.Options, settings []Setting, o Options) (*Result, error) {
	r := &Result{Version: Version, Kind: kind, Name: p.Name(), Qubits: p.Bits(), Repeats: o.Repeats, Levels: []Level{}, Rows: []Row{}}
	for _, setting := range settings {
		runs, workers := Runs(base, setting.Sampler, o), o.Workers
		if _, remote := setting.Sampler.(backend.Remote); remote {
			workers = 1 // the journal needs its requests in order
		}
		answers, spent := make([]vqe.Answer, len(runs)), make([]int, len(runs))
		err := parallel.For(ctx, len(runs), workers, func(_, i int) error {
			result, err := vqe.Solve(ctx, p, runs[i])
			switch {
			case err != nil:
				return err
			case result.StopReason == vqe.StopCap:
				return backend.ErrCap
			}
			answers[i], spent[i] = result.Answer, result.Shots
			return nil
		})
		if err != nil {
			return nil, err
		}
		for first := 0; first < len(runs); first += o.Repeats {
			s := grade(p, reference, answers[first:][:o.Repeats])
			s.Noise, s.Shots = setting.Noise, runs[first].Shots
			for _, shots := range spent[first:][:o.Repeats] {
				s.Total += float64(shots) / float64(o.Repeats)
			}
			r.Solves = append(r.Solves, s)
		}
	}
	return r, nil
}

func grade(p *problem.Problem, reference *record.Reference, answers []vqe.Answer) Solves {
	var feasible, optimal stats.Share
	var gap stats.Mean
	for _, a := range answers {
		if feasible.Add(a.Feasible); reference == nil || reference.Objective == nil {
			continue
		}
		miss := a.Objective - *reference.Objective
		if p.Sense() == problem.Maximize {
			miss = -miss
		}
		if optimal.Add(a.Feasible && miss <= 0); a.Feasible {
			gap.Add(miss / math.Abs(*reference.Objective))
		}
	}
	return Solves{Feasible: feasible.Interval(), Optimal: optimal.Interval(), Gap: gap.Interval()}
}

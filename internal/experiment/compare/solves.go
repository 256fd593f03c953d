package compare

import (
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// Solves describes the best shots of repeated runs at one number of shots per
// circuit. Its gap is that of the feasible ones.
type Solves struct {
	Noise string  `json:"noise"`
	Shots int     `json:"shots"`
	Total float64 `json:"mean_total_shots"`
	grade.Metrics
}

// A Setting is a backend, with a word for its noise.
type Setting struct {
	Noise   string
	Sampler backend.Sampler
}

// options returns those of one run.
func (s Setting) options(base *vqe.Options, shots, repeat int, o Options) *vqe.Options {
	run := *base
	run.Sampler = s.Sampler
	run.Shots = shots
	run.Seed = seed.Derive(o.Seed, uint64(shots), uint64(repeat))
	run.Workers = 1
	return &run
}

// Plan lists the most that [Solve] would ask of one backend.
func Plan(p *problem.Problem, base *vqe.Options, s Setting, o Options) ([]vqe.Batch, error) {
	var all []vqe.Batch
	for _, shots := range o.Levels {
		for repeat := range o.Repeats {
			batches, err := vqe.Plan(p, s.options(base, shots, repeat, o))
			if err != nil {
				return nil, err
			}
			all = append(all, batches...)
		}
	}
	return all, nil
}

// Solve runs p at each level under each setting.
func Solve(ctx context.Context, p *problem.Problem, reference grade.Reference, base *vqe.Options, settings []Setting, o Options) (*Result, error) {
	r := &Result{Version: Version, Kind: kind, Name: p.Name(), Qubits: p.Bits(), Repeats: o.Repeats, Levels: []Level{}, Rows: []Row{}}
	for _, setting := range settings {
		for _, shots := range o.Levels {
			s, err := setting.solve(ctx, p, reference, base, shots, o)
			if err != nil {
				return nil, err
			}
			r.Solves = append(r.Solves, s)
		}
	}
	return r, nil
}

func (s Setting) solve(ctx context.Context, p *problem.Problem, reference grade.Reference, base *vqe.Options, shots int, o Options) (Solves, error) {
	workers := o.Workers
	if _, remote := backend.RemoteOf(s.Sampler); remote {
		workers = 1 // the journal needs its requests in order
	}
	grades := make([]*grade.Grade, o.Repeats)
	spent := make([]int, o.Repeats)
	err := parallel.For(ctx, o.Repeats, workers, func(_, i int) error {
		result, err := vqe.Solve(ctx, p, s.options(base, shots, i, o))
		switch {
		case err != nil:
			return err
		case result.StopReason == vqe.StopCap:
			return backend.ErrCap
		}
		grades[i], spent[i] = reference.Of(p, result.X), result.Shots
		return nil
	})
	if err != nil {
		return Solves{}, err
	}
	var tally grade.Tally
	var total float64
	for i, g := range grades {
		if !g.Feasible {
			g.Gap = nil
		}
		tally.Add(g, reference)
		total += float64(spent[i])
	}
	return Solves{Noise: s.Noise, Shots: shots, Total: total / float64(o.Repeats), Metrics: tally.Metrics()}, nil
}

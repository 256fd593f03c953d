package compare

import (
	"context"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/problem"
)

// Preview simulates a short ladder for a result's circuit, and returns its
// figure. It returns nothing where the exact loss is costly or cannot be had.
func Preview(ctx context.Context, r *record.Result, workers int) []figure.Figure {
	const (
		maxQubits       = 120
		maxVectorQubits = 20
		settled         = 0.99
	)
	l, err := r.Settings.Loss(r.Problem)
	if err != nil || l.Qubits() > maxQubits || r.Problem.Features()&(problem.ComputedValues|problem.Rules) != 0 {
		return nil
	}
	p := Point{Loss: l, Params: r.Params}
	if p.Circuit, err = r.Settings.Circuit(l); err != nil {
		return nil
	}
	where, why := "at the final angles", ""
	if r.MostLikely == nil || record.Float(r.MostLikely.Probability) > settled || r.Settings.Optimizer == "score" {
		p.Params = RandomAngles(p.Circuit, r.Settings.Seed)
		where = "at random angles"
		why = " At the final ones nearly all shots are alike."
	}
	engine := sim.Auto
	if l.Qubits() > maxVectorQubits {
		engine = sim.MPS
	}
	exact, err := p.Exact(ctx, estimator.Options{Engine: engine, Workers: workers})
	if err != nil {
		return nil
	}
	source := Fresh(sim.New(&sim.Options{Engine: engine, Workers: 1}), p)
	ladder, err := Ladder(ctx, l, source, exact, Options{Levels: []int{16, 64, 256, 1024}, Repeats: 40, Seed: r.Settings.Seed, Workers: workers})
	if err != nil {
		return nil
	}
	f := ladder.errorFigure("simulated without noise, " + where)
	f.Title += ", simulated"
	f.Note = "These are not the run's shots: they are simulated without noise, " + where + "." + why
	if r.Device != nil {
		f.Name = "simulated-" + f.Name
	}
	return []figure.Figure{f}
}

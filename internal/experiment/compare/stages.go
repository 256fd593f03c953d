package compare

import (
	"context"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/vqe"
)

// A Stage is a moment of training, and the shots that its loss needs.
type Stage struct {
	Name      string  `json:"name"` // "start", "middle" or "end"
	Exact     float64 `json:"exact"`
	Deviation float64 `json:"deviation"` // the standard deviation of one shot's loss
	Advice
	Params []float64 `json:"params"`
}

// Stages trains the point's circuit from random angles, and finds the shots needed
// at the start, where the loss has fallen half of the way, and at the end. It trains
// on exact values, so that the path owes nothing to a number of shots.
func Stages(ctx context.Context, p Point, m settings.Method, o Options) ([]Stage, error) {
	exact := estimator.Options{Engine: m.SimEngine(), Workers: o.Workers}
	simulator := sim.New(&sim.Options{Engine: m.SimEngine(), Workers: 1})
	o.Levels, o.Repeats = []int{4096}, 32
	measure := func(name string, params []float64) (Stage, error) {
		at := Point{Loss: p.Loss, Circuit: p.Circuit, Params: params}
		truth, err := at.Exact(ctx, exact)
		if err != nil {
			return Stage{}, err
		}
		ladder, err := Ladder(ctx, p.Loss, Fresh(simulator, at), truth, o)
		if err != nil {
			return Stage{}, err
		}
		return Stage{Name: name, Exact: truth.Loss, Deviation: ladder.Levels[0].deviation(o.Repeats), Advice: ladder.Advice, Params: params}, nil
	}

	const mostSteps = 60
	p.Params = RandomAngles(p.Circuit, m.Seed)
	start, err := measure("start", p.Params)
	if err != nil {
		return nil, err
	}
	whole, err := p.descend(ctx, m, mostSteps, o.Workers)
	if err != nil {
		return nil, err
	}
	half, err := p.descend(ctx, m, stepsToReach(whole.History, start.Exact/2+whole.Loss/2), o.Workers)
	if err != nil {
		return nil, err
	}
	middle, err := measure("middle", half.Params)
	if err != nil {
		return nil, err
	}
	end, err := measure("end", whole.Params)
	return []Stage{start, middle, end}, err
}

// descend takes up to so many steps of L-BFGS from the point.
func (p Point) descend(ctx context.Context, m settings.Method, steps, workers int) (*vqe.Result, error) {
	o, err := settings.Method{Preset: "paper", Model: m.Model, Engine: m.Engine, Restarts: 1, Iterations: steps}.Options()
	if err != nil {
		return nil, err
	}
	o.Ansatz = func(*penalty.Loss) (*circuit.Circuit, error) { return p.Circuit, nil }
	o.Estimation, o.Optimizer = vqe.Exact, vqe.LBFGS{}
	o.Initial, o.Workers = p.Params, workers
	return vqe.Solve(ctx, p.Loss.Problem(), o)
}

// stepsToReach returns the first iteration, from 1, whose loss is at most the given one.
func stepsToReach(history []vqe.Step, loss float64) int {
	for _, step := range history {
		if step.Loss <= loss {
			return max(1, step.Iteration)
		}
	}
	return 1
}

package vqe

import (
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/problem"
)

// Plan returns the most that [Solve] would ask of the sampler, in order, so that
// a run can be priced before it starts. It trains nothing and sends nothing. The
// angles in its requests are placeholders. Exact values ask nothing of a
// sampler, so only their final sample is listed.
func Plan(p *problem.Problem, o *Options) ([]Batch, error) {
	t, err := newTask(p, o)
	if err != nil || p.Bits() == 0 {
		return nil, err
	}
	single := Batch{Request: placeholder(t.circuit, 1, t.finalShots()), Times: 1}
	var batches []Batch
	if t.opensWithSample() {
		batches = append(batches, single)
	}
	if t.Estimation != Exact && !t.SampleOnly {
		c, rows, err := t.method.request()
		if err != nil {
			return nil, err
		}
		for _, w := range t.waves {
			batches = append(batches, t.batch(&w, c, rows))
		}
	}
	return append(batches, single), nil
}

// Price returns what the requests of [Plan] would cost on the sampler, and how far
// its journal and its caps would take them. It sends nothing.
func Price(ctx context.Context, p *problem.Problem, o *Options) (backend.Forecast, error) {
	planned, err := Plan(p, o)
	if err != nil || o == nil || o.Sampler == nil {
		return backend.Forecast{}, err
	}
	batches := make([]backend.Batch, len(planned))
	for i, b := range planned {
		batches[i] = backend.Batch(b)
	}
	return backend.ForecastOf(ctx, o.Sampler, batches)
}

// batch returns the requests of a wave, each iteration of which runs c at so many rows of angles.
func (t *task) batch(w *wave, c *circuit.Circuit, rows int) Batch {
	times := w.restarts * w.iterations
	if t.remote != nil { // restarts share their requests
		rows *= w.restarts
		times = w.iterations
	}
	return Batch{Request: placeholder(c, rows, w.shots), Times: times, Observe: t.Estimation == Observable}
}

func placeholder(c *circuit.Circuit, rows, shots int) backend.Request {
	req := backend.Request{Circuit: c, Params: make([][]float64, rows), Shots: shots}
	angles := make([]float64, len(c.Params()))
	for i := range angles {
		angles[i] = 1 // not 0, at which a compiler could drop the gate
	}
	for i := range req.Params {
		req.Params[i] = angles
	}
	return req
}

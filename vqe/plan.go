package vqe

import (
	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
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
	if t.WarmStart {
		if _, err := newTask(p, t.warmOptions()); err != nil {
			return nil, err
		}
	}
	single := Batch{placeholder(t.circuit, 1, t.finalShots()), 1, false}
	var batches []Batch
	if t.opensWithSample() {
		batches = append(batches, single)
	}
	if t.Estimation != Exact && !t.SampleOnly {
		training, err := t.trainingBatches()
		if err != nil {
			return nil, err
		}
		batches = append(batches, training...)
	}
	return append(batches, single), nil
}

func (t *task) trainingBatches() (batches []Batch, err error) {
	rows, known := t.rowsPerIteration()
	if !known {
		return nil, fault.Badf("the requests of a custom Options.Optimizer are not known in advance; bound the run with the backend's caps")
	}
	c := t.circuit
	if _, gradient := t.Optimizer.(builtin).query(); gradient {
		if c, err = c.Lower(); err != nil {
			return nil, err
		}
	}
	for _, w := range t.waves {
		if t.remote != nil {
			batches = append(batches, Batch{placeholder(c, w.restarts*rows, t.Shots), w.iterations, t.Estimation == Observable})
		} else {
			batches = append(batches, Batch{placeholder(c, rows, t.Shots), w.restarts * w.iterations, t.Estimation == Observable})
		}
	}
	return batches, nil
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

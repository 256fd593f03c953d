package app

import (
	"context"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
)

// A tap stands between a training and a device, and keeps what passes: the shots,
// for the signal, and what the journal remembers, for the controls.
type tap struct {
	backend.Sampler

	mu         sync.Mutex
	samples    []sample
	remembered map[string][]float64
}

// A sample is the shots of one circuit at one row of angles.
type sample struct {
	circuit *circuit.Circuit
	params  []float64
	counts  *backend.Counts
}

// An observingTap is a tap on a device that is also a [backend.Observer].
type observingTap struct {
	*tap
	backend.Observer
}

// newTap also returns the sampler to train on.
func newTap(device backend.Sampler) (*tap, backend.Sampler) {
	t := &tap{Sampler: device, remembered: map[string][]float64{}}
	if observer, ok := device.(backend.Observer); ok {
		return t, observingTap{tap: t, Observer: observer}
	}
	return t, t
}

func (t *tap) Unwrap() backend.Sampler { return t.Sampler }

func (t *tap) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	all, err := t.Sampler.Sample(ctx, req)
	if err != nil || len(all) != len(req.Params) {
		return all, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for row, counts := range all {
		t.samples = append(t.samples, sample{req.Circuit, slices.Clone(req.Params[row]), counts})
	}
	return all, nil
}

func (t *tap) Remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	values, err := backend.Remember(t.Sampler, name, compute)
	if err == nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.remembered[name] = slices.Clone(values)
	}
	return values, err
}

package sim

import (
	"slices"
	"sync"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/engine"
)

// cachedJobs is how many jobs a Simulator keeps ready.
const cachedJobs = 8

// A cache holds the jobs that were run last, newest first.
type cache struct {
	mu      sync.Mutex
	entries []*ready
}

// A ready is a job on one circuit, with its engine and its idle samplers.
type ready struct {
	circuit *circuit.Circuit
	job     engine.Job
	plan    *engine.Plan
	choice  *engine.Choice

	mu   sync.Mutex
	idle []*engine.Sampler
}

func (c *cache) get(key *circuit.Circuit, asked engine.Kind, job engine.Job) (_ *ready, err error) {
	if key.Qubits() == 0 {
		return nil, errNoCircuit
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	entry := &ready{circuit: key, job: job}
	for _, e := range c.entries {
		if e.circuit == key && e.job == job {
			entry = e
			break
		}
		if e.circuit == key {
			entry.plan = e.plan
		}
	}
	// An older job may not hold on to a large state or table.
	c.entries = slices.DeleteFunc(c.entries, func(e *ready) bool { return e == entry || e.choice.Large() })
	if entry.plan == nil {
		entry.plan = engine.New(key)
	}
	if entry.choice == nil {
		if entry.choice, err = entry.plan.Choose(asked, job); err != nil {
			return nil, err
		}
	}
	c.entries = slices.Insert(c.entries[:min(len(c.entries), cachedJobs-1)], 0, entry)
	return entry, nil
}

// take returns a sampler that uses so many goroutines.
func (r *ready) take(workers int) *engine.Sampler {
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(r.idle, func(s *engine.Sampler) bool { return s.Workers() == workers })
	if i < 0 {
		return r.choice.NewSampler(workers)
	}
	sampler := r.idle[i]
	r.idle = slices.Delete(r.idle, i, i+1)
	return sampler
}

func (r *ready) put(sampler *engine.Sampler) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.idle = append(r.idle, sampler)
}

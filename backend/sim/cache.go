package sim

import (
	"slices"
	"sync"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/engine"
)

// cachedCircuits is how many circuits a Simulator keeps ready.
const cachedCircuits = 8

// A cache holds the circuits that were run last, newest first.
type cache struct {
	mu      sync.Mutex
	entries []*cached
}

// cached is one circuit's plan and its idle samplers.
type cached struct {
	circuit *circuit.Circuit
	plan    *engine.Plan

	mu    sync.Mutex
	shots int // what kind was chosen for
	kind  engine.Kind
	idle  map[engine.Kind][]*engine.Sampler
}

func (c *cache) get(key *circuit.Circuit) *cached {
	c.mu.Lock()
	defer c.mu.Unlock()
	var entry *cached
	if i := slices.IndexFunc(c.entries, func(e *cached) bool { return e.circuit == key }); i >= 0 {
		entry = c.entries[i]
	} else {
		entry = &cached{circuit: key, plan: engine.New(key), idle: map[engine.Kind][]*engine.Sampler{}}
	}
	// An older circuit may not hold on to a large state or table.
	c.entries = slices.DeleteFunc(c.entries, func(e *cached) bool { return e == entry || e.holdsLarge() })
	c.entries = slices.Insert(c.entries[:min(len(c.entries), cachedCircuits-1)], 0, entry)
	return entry
}

func (c *cached) holdsLarge() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.plan.Large(engine.Statevector) && len(c.idle[engine.Statevector]) > 0
}

func (c *cached) forShots(asked engine.Kind, shots int) (engine.Kind, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.shots != shots {
		c.dropLarge()
		kind, err := c.plan.ForShots(asked, shots)
		if err != nil {
			return kind, err
		}
		c.shots, c.kind = shots, kind
	}
	return c.kind, nil
}

// choose picks the engine for a single job.
func (c *cached) choose(asked engine.Kind, pick func(*engine.Plan, engine.Kind) (engine.Kind, error)) (engine.Kind, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.dropLarge()
	return pick(c.plan, asked)
}

// dropLarge lets go of an idle state that would count against the memory for its own successor.
func (c *cached) dropLarge() {
	if len(c.idle[engine.Statevector]) > 0 && c.plan.Large(engine.Statevector) && !engine.Fits(c.plan.VectorCost(false).Bytes) {
		delete(c.idle, engine.Statevector)
	}
}

func (c *cached) take(kind engine.Kind, workers int) (*engine.Sampler, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	idle := c.idle[kind]
	if len(idle) == 0 {
		return c.plan.NewSampler(kind, workers)
	}
	sampler := idle[len(idle)-1]
	c.idle[kind] = slices.Delete(idle, len(idle)-1, len(idle))
	return sampler, nil
}

func (c *cached) put(kind engine.Kind, sampler *engine.Sampler) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.idle[kind] = append(c.idle[kind], sampler)
}

package app

import (
	"context"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
)

// capped holds a caller's own sampler to the caps on jobs and shots that were set.
// Each request counts as one job.
type capped struct {
	backend.Sampler
	caps Caps

	mu          sync.Mutex
	jobs, shots int
}

func (c *capped) Unwrap() backend.Sampler { return c.Sampler }

func (c *capped) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if err := c.count(len(req.Params) * req.Shots); err != nil {
		return nil, err
	}
	return c.Sampler.Sample(ctx, req)
}

func (c *capped) count(shots int) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if most := c.caps.MaxJobs; most > 0 && c.jobs >= most {
		return fault.Errorf("%w: %s is %d", backend.ErrCap, setting("max-jobs"), most)
	}
	if most := c.caps.MaxShots; most > 0 && c.shots+shots > most {
		return fault.Errorf("%w: %s is %d", backend.ErrCap, setting("max-shots"), most)
	}
	c.jobs++
	c.shots += shots
	return nil
}

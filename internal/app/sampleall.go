package app

import (
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/vqe"
)

// SampleAll approves requests as a whole, so that a cap refuses them before any is
// paid for, and then runs them in order. Beside an error, it returns the counts of
// those that were done. The user is asked whenever the requests since the last
// consent come to a large sum.
func (s *Session) SampleAll(ctx context.Context, requests []backend.Request) (done [][]*backend.Counts, err error) {
	var batches []vqe.Batch
	for _, req := range requests {
		if err := req.Check(); err != nil {
			return nil, err
		}
		batches = append(batches, vqe.Batch{Request: req, Times: 1})
	}
	s.turn.Lock()
	defer s.turn.Unlock()
	if err := s.Approve(ctx, func() ([]vqe.Batch, error) { return batches, nil }); err != nil {
		return nil, err
	}
	if err := s.collectOwed(ctx, backend.Usage{}); err != nil { // the run would ask only once
		return nil, err
	}
	for _, req := range requests {
		counts, err := s.sampler.Sample(ctx, req)
		if err != nil {
			return done, err
		}
		done = append(done, counts)
	}
	return done, nil
}

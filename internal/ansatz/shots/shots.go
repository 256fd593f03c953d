// Package shots takes a circuit's shots from any backend, within the backend's
// limits, and checks the reply.
package shots

import (
	"context"
	"fmt"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// Take runs req. If it asks for more shots than a row may have, it is run
// several times and the counts are joined.
func Take(ctx context.Context, s backend.Sampler, req backend.Request) ([]*backend.Counts, error) {
	most := backend.LimitsOf(s).Shots
	if most <= 0 {
		most = req.Shots
	}
	var parts [][]*backend.Counts
	for done := 0; done < req.Shots; done += most {
		part := req
		part.Shots = min(most, req.Shots-done)
		if done > 0 {
			part.Seeds = make([]uint64, len(req.Params))
			for i := range part.Seeds {
				part.Seeds[i] = seed.Derive(req.Seed(i), 0, uint64(done))
			}
		}
		counts, err := s.Sample(ctx, part)
		if err != nil {
			return nil, err
		}
		if err := checkReply(part, counts); err != nil {
			return nil, err
		}
		parts = append(parts, counts)
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	joined := make([]*backend.Counts, len(req.Params))
	for row := range joined {
		var err error
		if joined[row], err = join(parts, row); err != nil {
			return nil, err
		}
	}
	return joined, nil
}

// join adds up one row of each part, and keeps the first part's calibration.
func join(parts [][]*backend.Counts, row int) (*backend.Counts, error) {
	var outcomes []uint64
	var times []int
	for _, part := range parts {
		for k := range part[row].Len() {
			outcome, seen := part[row].At(k)
			outcomes = append(outcomes, outcome...)
			times = append(times, seen)
		}
	}
	first := parts[0][row]
	counts, err := backend.NewCounts(first.Bits(), outcomes, times)
	if err != nil || first.Readout() == nil {
		return counts, err
	}
	return counts.WithReadout(first.Readout())
}

// checkReply refuses counts that do not answer req, so that a faulty backend
// gives an error and not a wrong estimate.
func checkReply(req backend.Request, counts []*backend.Counts) error {
	if len(counts) != len(req.Params) {
		return fmt.Errorf("the backend returned %d sets of counts for %d rows", len(counts), len(req.Params))
	}
	for i, c := range counts {
		if c == nil || c.Shots() == 0 {
			return fmt.Errorf("the backend returned no shots for row %d", i)
		}
		if bits := len(req.Circuit.Measured()); c.Bits() != bits {
			return fmt.Errorf("the backend returned %d bits for row %d, but the circuit measures %d", c.Bits(), i, bits)
		}
	}
	return nil
}

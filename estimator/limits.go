package estimator

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// batchBytes bounds the angles and counts of one request to a local backend.
const batchBytes = 128 << 20

func checkWidth(c *circuit.Circuit, limits backend.Limits) error {
	if limits.Qubits == 0 || c.Qubits() <= limits.Qubits {
		return nil
	}
	if compact, _ := c.Compact(); compact.Qubits() > limits.Qubits {
		return fault.Badf("the circuit needs %d qubits and the backend has %d; choose a larger backend, or a smaller problem", compact.Qubits(), limits.Qubits)
	}
	return nil
}

// batchRows returns how many rows one request to b may hold.
func batchRows(b any, c *circuit.Circuit, shots int) int {
	rows := math.MaxInt32
	if _, remote := b.(backend.Remote); !remote {
		bits := len(c.Measured())
		distinct := min(shots, 1<<min(bits, 30))
		rows = max(1, batchBytes/(8*(len(c.Params())+distinct*(backend.Words(bits)+1))))
	}
	if l, ok := b.(backend.Limiter); ok && l.Limits().Rows > 0 {
		rows = min(rows, l.Limits().Rows)
	}
	return rows
}

// sample runs req. If it asks for more shots than a row may have, it is run
// several times and the counts are joined.
func sample(ctx context.Context, s backend.Sampler, req backend.Request) ([]*backend.Counts, error) {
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
			outcomes, times = append(outcomes, outcome...), append(times, seen)
		}
	}
	first := parts[0][row]
	counts, err := backend.NewCounts(first.Bits(), outcomes, times)
	if err != nil || first.Readout() == nil {
		return counts, err
	}
	return counts.WithReadout(first.Readout())
}

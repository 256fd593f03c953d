package estimator

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/ansatz/shots"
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
func batchRows(b any, c *circuit.Circuit, perRow int) int {
	limits, remote := describe(b)
	rows := math.MaxInt32
	if !remote {
		bits := len(c.Measured())
		distinct := min(perRow, 1<<min(bits, 30))
		rows = max(1, batchBytes/(8*(len(c.Params())+distinct*(backend.Words(bits)+1))))
	}
	if limits.Rows > 0 {
		rows = min(rows, limits.Rows)
	}
	return rows
}

// describe sees through the wrappers of a sampler. An observer need not be one.
func describe(b any) (limits backend.Limits, remote bool) {
	switch b := b.(type) {
	case backend.Sampler:
		_, remote = backend.RemoteOf(b)
		limits = backend.LimitsOf(b)
	case backend.Limiter:
		limits = b.Limits()
	}
	return limits, remote
}

// sample runs req, in several parts if it asks for more shots than a row may have.
func sample(ctx context.Context, s backend.Sampler, req backend.Request) ([]*backend.Counts, error) {
	return shots.Take(ctx, s, req)
}

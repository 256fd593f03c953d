package engine

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
)

// batchWords bounds the raw shots that are held at once.
const batchWords = 1 << 22

// CheckCounts refuses a request whose counts could not be held: rows of shots of
// so many bits, of which at most varying are independent.
func CheckCounts(bits, varying, rows, shots int) error {
	const sorting = 32 // bytes for each outcome
	words := backend.Words(bits)
	record := 8 * float64(words+1)
	outcomes := math.Ldexp(1, varying)
	batches := math.Ceil(float64(shots) * float64(words) / batchWords)
	kept := float64(rows) * min(float64(shots), outcomes) * record
	merged := min(float64(shots), batches*outcomes) * (2*record + sorting)
	if bytes := kept + merged; !Fits(bytes) {
		return fault.Badf("the counts of %d circuits of %d shots on %d bits would need up to %s of memory (%s is available); lower %s",
			rows, shots, bits, Size(bytes), Size(Available()), ShotsSetting)
	}
	return nil
}

// CheckCounts is [CheckCounts] for the plan's circuit.
func (p *Plan) CheckCounts(rows, shots int) error {
	return CheckCounts(len(p.reads), min(p.qubits, len(p.reads)), rows, shots)
}

// Tally is [backend.NewCounts], but returns as soon as the context ends. A long
// sort then finishes unseen, so the caller must not use the slices again.
func Tally(ctx context.Context, bits int, outcomes []uint64, times []int) (*backend.Counts, error) {
	const quick = 1 << 18 // words that are sorted within milliseconds
	if len(outcomes) <= quick {
		return backend.NewCounts(bits, outcomes, times)
	}
	var counts *backend.Counts
	done := make(chan error, 1)
	go func() {
		var err error
		counts, err = backend.NewCounts(bits, outcomes, times)
		done <- err
	}()
	select {
	case err := <-done:
		return counts, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

package serve

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// Shots travel both ways as Qiskit's BitArray holds them: row by row and shot by
// shot, each a big-endian number in whole bytes, whose lowest bit is bit 0.

func bytesFor(bits int) int { return (bits + 7) / 8 }

// appendShots appends every shot of counts. Counts keep no order, and callers
// slice and pair shots, so they are dealt in a random one.
func appendShots(data []byte, counts *backend.Counts, r *rand.Rand) []byte {
	deal := make([]int32, 0, counts.Shots())
	for k := range counts.Len() {
		_, times := counts.At(k)
		for range times {
			deal = append(deal, int32(k))
		}
	}
	r.Shuffle(len(deal), func(i, j int) { deal[i], deal[j] = deal[j], deal[i] })
	for _, k := range deal {
		outcome, _ := counts.At(int(k))
		for b := bytesFor(counts.Bits()) - 1; b >= 0; b-- {
			data = append(data, byte(outcome[b/8]>>(8*(b%8))))
		}
	}
	return data
}

// countShots undoes appendShots.
func countShots(data []byte, bits int) (*backend.Counts, error) {
	size, words := bytesFor(bits), backend.Words(bits)
	outcomes := make([]uint64, 0, len(data)/size*words)
	padded := make([]byte, 8*words)
	for ; len(data) > 0; data = data[size:] {
		copy(padded[len(padded)-size:], data)
		for w := words - 1; w >= 0; w-- {
			outcomes = append(outcomes, binary.BigEndian.Uint64(padded[8*w:]))
		}
	}
	return backend.NewCounts(bits, outcomes, nil)
}

// Sampler returns the source of the caller's own shots, or nil if the caller
// offers none or there is no caller.
func (c *Call) Sampler() backend.Sampler {
	if c == nil || c.sampler == nil {
		return nil
	}
	return c.sampler
}

// A callersSampler has the caller run each request. It is a [backend.Remote],
// since the caller may be paying for every one.
type callersSampler struct {
	connection *connection

	mu    sync.Mutex
	usage backend.Usage
}

func (s *callersSampler) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if err := req.Check(); err != nil {
		return nil, err
	}
	var data []byte
	err := s.connection.ask(ctx, message{"type": "sample", "circuit": req.Circuit, "params": req.Params, "shots": req.Shots}, &data)
	if err != nil {
		return nil, err
	}
	bits := len(req.Circuit.Measured())
	rowBytes := req.Shots * bytesFor(bits)
	if len(data) != len(req.Params)*rowBytes || rowBytes == 0 {
		return nil, fmt.Errorf("the sampler was asked for %s of %s, and gave %s in place of %d",
			wording.Count(len(req.Params)*req.Shots, "shot"), wording.Count(bits, "bit"), wording.Count(len(data), "byte"), len(req.Params)*rowBytes)
	}
	all := make([]*backend.Counts, len(req.Params))
	for i := range all {
		if all[i], err = countShots(data[i*rowBytes:(i+1)*rowBytes], bits); err != nil {
			return nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.usage.Jobs++
	s.usage.Circuits += len(req.Params)
	s.usage.Shots += len(req.Params) * req.Shots
	return all, nil
}

func (s *callersSampler) Usage() backend.Usage {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.usage
}

func (s *callersSampler) Quote(_ context.Context, req backend.Request) (backend.Usage, error) {
	return backend.Usage{Jobs: 1, Circuits: len(req.Params), Shots: len(req.Params) * req.Shots, Unpriced: true}, nil
}

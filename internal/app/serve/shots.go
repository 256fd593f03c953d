package serve

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// Shots travel both ways as Qiskit's BitArray holds them: row by row and shot by
// shot, each a big-endian number in whole bytes, whose lowest bit is bit 0.

func bytesFor(bits int) int { return (bits + 7) / 8 }

// maxShotBytes bounds the shots of one message.
const maxShotBytes = 1 << 29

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

// A Session is an open backend, with one journal and one set of caps.
type Session struct {
	Sampler backend.Sampler
	// Parse reads OpenQASM, as much of it as this backend runs.
	Parse func(name string, text []byte) (*circuit.Circuit, error)
	Seed  uint64
	// Spent returns what the session has cost so far, for JSON.
	Spent func() any
	// Explain words an error for the caller.
	Explain func(error) Failure
}

// ServeShots ends the call with an empty result, and then gives the connection
// over to s. Every later request is the command "shots": an OpenQASM circuit,
// rows of values for its inputs, and the shots for each row. Its number sets its seeds.
func (c *Call) ServeShots(s Session) {
	c.finish(Outcome{})
	for call := c.next(); call != nil; call = c.next() {
		call.run(func(ctx context.Context, call *Call) Outcome {
			document, err := s.sample(ctx, call.Request)
			if err != nil {
				return Outcome{Failure: new(s.Explain(err))}
			}
			return Outcome{Document: document}
		})
	}
}

func (s Session) sample(ctx context.Context, r Request) (json.RawMessage, error) {
	if r.Command != "shots" {
		return nil, fault.Badf("a session takes only the command \"shots\"; start another server for %q", r.Command)
	}
	circ, err := s.Parse("the circuit", []byte(r.Circuit))
	if err != nil {
		return nil, err
	}
	req := backend.Request{Circuit: circ, Params: r.Params, Shots: r.Shots}
	stream := seed.Derive(s.Seed, r.Number)
	for row := range r.Params {
		req.Seeds = append(req.Seeds, seed.Derive(stream, uint64(row)))
	}
	if err := req.Check(); err != nil {
		return nil, err
	}
	if len(req.Params)*req.Shots > maxShotBytes/max(1, bytesFor(len(circ.Measured()))) {
		return nil, fault.Badf("these shots would take over %d MiB; ask for them in several calls", maxShotBytes>>20)
	}
	all, err := s.Sampler.Sample(ctx, req)
	if err != nil {
		return nil, err
	}
	var data []byte
	shots := make([]int, len(all))                             // a device may return fewer than were asked for
	dealer := seed.Rand(seed.Derive(stream, uint64(len(all)))) // no row has this seed
	for row, counts := range all {
		data = appendShots(data, counts, dealer)
		shots[row] = counts.Shots()
	}
	return json.Marshal(message{"data": data, "shots": shots, "spent": s.Spent()})
}

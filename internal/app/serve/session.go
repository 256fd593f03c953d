package serve

import (
	"context"
	"encoding/json"
	"reflect"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// maxShotBytes bounds the shots of one reply.
const maxShotBytes = 1 << 29

// A Batch asks for shots of one circuit.
type Batch struct {
	Circuit string      `json:"circuit"` // as OpenQASM
	Params  [][]float64 `json:"params"`  // rows of values for its inputs
	Shots   int         `json:"shots"`   // of each row
}

// A Session is an open backend, with one journal and one set of caps.
type Session struct {
	*app.Session
	Seed uint64
	// Parse reads OpenQASM, as much of it as this backend runs.
	Parse func(name string, text []byte) (*circuit.Circuit, error)
	// Account returns what the session has cost so far, for JSON.
	Account func() any
	// Explain words an error for the caller.
	Explain func(error) Failure

	answered uint64 // requests, so that each has seeds of its own
	// The latest request, if it failed, and the counts of its first batches. They are
	// paid for, and the journal has moved past them, so a retry begins after them.
	failed []Batch
	done   [][]*backend.Counts
}

// ServeShots ends the call with an empty result, and then gives the connection
// over to s. Every later request is the command "shots".
func (c *Call) ServeShots(s *Session) {
	c.finish(Outcome{})
	for call := c.next(); call != nil; call = c.next() {
		call.run(func(ctx context.Context, call *Call) Outcome {
			document, err := s.answer(ctx, call.Request)
			if err != nil {
				return Outcome{Failure: new(s.Explain(err))}
			}
			return Outcome{Document: document}
		})
	}
}

func (s *Session) answer(ctx context.Context, r Request) (json.RawMessage, error) {
	if r.Command != "shots" {
		return nil, fault.Badf("a session takes only the command \"shots\"; start another server for %q", r.Command)
	}
	requests, err := s.requestsFor(r.Batches)
	if err != nil {
		return nil, err
	}
	if !reflect.DeepEqual(r.Batches, s.failed) {
		s.done = nil
	}
	more, err := s.SampleAll(ctx, requests[len(s.done):])
	s.done = append(s.done, more...)
	if err != nil {
		s.failed = r.Batches
		return nil, err
	}

	dealer := seed.Rand(s.Seed, s.answered)
	batches := make([]message, len(s.done))
	for i, rows := range s.done {
		var data []byte
		var shots []int // a device may return fewer than were asked for
		for _, counts := range rows {
			data = appendShots(data, counts, dealer)
			shots = append(shots, counts.Shots())
		}
		batches[i] = message{"data": data, "shots": shots}
	}
	s.answered++
	s.failed, s.done = nil, nil
	return json.Marshal(message{"batches": batches, "spent": s.Account()})
}

func (s *Session) requestsFor(batches []Batch) ([]backend.Request, error) {
	var requests []backend.Request
	size := 0.0
	for i, b := range batches {
		circ, err := s.Parse("the circuit", []byte(b.Circuit))
		if err != nil {
			return nil, err
		}
		req := backend.Request{Circuit: circ, Params: b.Params, Shots: b.Shots}
		for row := range b.Params {
			req.Seeds = append(req.Seeds, seed.Derive(s.Seed, s.answered, uint64(i), uint64(row)))
		}
		requests = append(requests, req)
		size += float64(len(b.Params)) * float64(b.Shots) * float64(bytesFor(len(circ.Measured())))
	}
	if size > maxShotBytes {
		return nil, fault.Badf("these shots would take over %d MiB; ask for them in several calls", maxShotBytes>>20)
	}
	return requests, nil
}

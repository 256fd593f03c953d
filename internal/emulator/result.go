package emulator

import (
	"context"
	"encoding/json"
)

// A simulation is the work on one job's result, which several requests may await.
type simulation struct {
	done chan struct{}
	body []byte
	err  error
}

// Result returns a finished job's stored result, and computes it from the
// stored request if there is none. The work outlives a client that gives up.
func (h *Host) Result(ctx context.Context, j *Record, compute func(ctx context.Context, sent []byte) (any, error)) ([]byte, error) {
	s := h.server
	s.mu.Lock()
	run := s.running[j.Number]
	if run == nil {
		if err := s.ctx.Err(); err != nil {
			s.mu.Unlock()
			return nil, err
		}
		run = &simulation{done: make(chan struct{})}
		s.running[j.Number] = run
		s.workers.Go(func() {
			run.body, run.err = s.simulate(j.Number, compute)
			s.mu.Lock()
			delete(s.running, j.Number)
			s.mu.Unlock()
			close(run.done)
		})
	}
	s.mu.Unlock()
	select {
	case <-run.done:
		return run.body, run.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *Server) simulate(number int, compute func(context.Context, []byte) (any, error)) ([]byte, error) {
	if body, err := s.store.read(resultFile(number)); body != nil || err != nil {
		return body, err
	}
	s.slots <- struct{}{}
	defer func() { <-s.slots }()
	sent, err := s.store.read(requestFile(number))
	if err != nil {
		return nil, err
	}
	result, err := compute(s.ctx, sent)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(result)
	if err != nil {
		return nil, err
	}
	return body, s.store.locked(func() error { return s.store.write(resultFile(number), body) })
}

package emulator

import (
	"context"
	"encoding/json"
	"fmt"
	"math/big"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// maxWork bounds one job's simulation, in amplitudes updated: some minutes.
const maxWork = 2e11

// A simulation is the work on one job's result, which several requests may await.
type simulation struct {
	done chan struct{}
	body []byte
	err  error
}

// resultOf returns a completed job's stored result, and computes it from the
// stored request if there is none. The work outlives a client that gives up.
func (s *Server) resultOf(ctx context.Context, j *job, compute func(ctx context.Context, sent []byte) (any, error)) ([]byte, error) {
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

// shotSeed returns the seed of one part of a job.
func (j *job) shotSeed(part ...uint64) uint64 {
	return seed.Derive(seed.Derive(j.Seed, streamShots, uint64(j.Number)), part...)
}

// draw returns the shots of a circuit, each as an integer over its read-outs.
func draw(ctx context.Context, c sweep.Circuit, shots int, s uint64) ([]big.Int, error) {
	program, err := sweep.Compile(c)
	if err != nil {
		return nil, err
	}
	words, err := program.Sample(ctx, shots, s)
	if err != nil {
		return nil, err
	}
	drawn, size := make([]big.Int, shots), program.Words()
	var word big.Int
	for i := range drawn {
		for k := size - 1; k >= 0; k-- {
			drawn[i].Lsh(&drawn[i], 64).Or(&drawn[i], word.SetUint64(words[i*size+k]))
		}
	}
	return drawn, nil
}

// workOf returns the cost of simulating a circuit, or why it cannot be done.
func workOf(c sweep.Circuit, shots int) (float64, error) {
	program, err := sweep.Compile(c)
	if err != nil {
		return 0, fmt.Errorf("a limit of the emulator, not of the service: %w", err)
	}
	return program.Work(shots), nil
}

const tooMuchWork = "a limit of the emulator, not of the service: the job would take too long to simulate; use fewer shots or gates, or no noise"

// strike settles the fate of a job that a fault has hit.
func (j *job) strike(f Fault) {
	switch {
	case j.Fate.Status != completed:
	case f == JobFails:
		j.Fate = outcome{Status: failed, Code: codeInternal, Failure: "InternalError", Reason: "Internal error.", Seconds: j.Fate.Seconds / 2}
	case f == JobTimesOut && j.IonQ != nil:
		j.Fate = outcome{Status: failed, Failure: "Timeout", Reason: "The job timed out.", Seconds: j.Fate.Seconds}
	case f == JobTimesOut || j.Cost > 0 && j.Fate.Seconds > float64(j.Cost):
		seconds := j.Fate.Seconds
		if j.Cost > 0 {
			seconds = min(seconds, float64(j.Cost))
		}
		j.Fate = outcome{Status: cancelled, Code: codeRanTooLong, Reason: "Ran too long.", Seconds: seconds}
	}
}

// findJob returns one vendor's job with an id.
func (t *tx) findJob(id string, ionq bool) (*job, error) {
	if n := numberIn(id, t.Jobs); n > 0 {
		if j := t.job(n); j.ID == id && !j.Deleted && (j.IonQ != nil) == ionq {
			return j, nil
		}
	}
	return nil, errNoJob
}

// onJob returns a handler that calls f, within a transaction, on the job that the path names.
func (s *Server) onJob(ionq bool, f func(*tx, *request, *job) (any, error)) handler {
	return func(r *request) (any, error) {
		return s.inspect(func(t *tx) (any, error) {
			j, err := t.findJob(r.PathValue("id"), ionq)
			if err != nil {
				return nil, err
			}
			return f(t, r, j)
		})
	}
}

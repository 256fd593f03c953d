package vqe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/parallel"
)

// A call is one restart's request, waiting to be sent with the others'.
type call struct {
	backend.Observation // without an operator, it asks for shots
	counts              []*backend.Counts
	values              []backend.Expectation
	done                chan error
}

// A relay is the backend as one restart sees it on a remote run.
type relay struct {
	remote  backend.Remote
	calls   chan *call      // closed when the restart ends
	aborted <-chan struct{} // closed if the backend panics
}

// Unwrap shows the backend's limits, and that it is remote.
func (r relay) Unwrap() backend.Sampler { return r.remote }

func (r relay) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	c, err := r.send(ctx, backend.Observation{Circuit: req.Circuit, Params: req.Params, Seeds: req.Seeds, Shots: req.Shots})
	return c.counts, err
}

// send waits for the reply even if ctx ends meanwhile, since the job is paid for.
func (r relay) send(ctx context.Context, req backend.Observation) (*call, error) {
	c := &call{Observation: req, done: make(chan error, 1)}
	if err := ctx.Err(); err != nil {
		return c, err
	}
	select {
	case r.calls <- c:
	case <-r.aborted:
		return c, errAborted
	}
	select {
	case err := <-c.done:
		return c, err
	case <-r.aborted:
		return c, errAborted
	}
}

var errAborted = errors.New("the run has ended")

// An observingRelay is the relay of a run that estimates an observable.
type observingRelay struct{ relay }

func (r observingRelay) Observe(ctx context.Context, req backend.Observation) ([]backend.Expectation, error) {
	c, err := r.send(ctx, req)
	return c.values, err
}

// inLockstep runs every restart at once, and sends the next request of each as
// one. Requests go one at a time with the restarts in order, so a rerun repeats them.
// The time limit counts only between requests, so that no paid job is abandoned.
func (r *training) inLockstep(timed context.Context, meters []*meter) error {
	relays := make([]relay, len(meters))
	errs := make([]error, len(meters))
	aborted := make(chan struct{})
	var group sync.WaitGroup
	var panics parallel.Relay
	defer group.Wait()
	defer close(aborted)
	for i, m := range meters {
		relays[i] = relay{remote: r.remote, calls: make(chan *call), aborted: aborted}
		var s backend.Sampler = relays[i]
		if r.Estimation == Observable {
			s = observingRelay{relays[i]}
		}
		group.Go(func() {
			defer close(relays[i].calls)
			defer panics.Catch()
			errs[i] = r.restart(r.caller, m, s, 1)
		})
	}
	var failure error // once anything fails, nothing more is sent
	for {
		calls := gather(relays)
		panics.Raise()
		if len(calls) == 0 {
			return cmp.Or(failure, cmp.Or(errs...))
		}
		// Every restart now waits or has ended, so errs is safe to read.
		failure = r.dispatch(timed, calls, cmp.Or(failure, cmp.Or(errs...)))
	}
}

// dispatch answers one round of calls. After a failure it sends none, and gives each that failure.
func (r *training) dispatch(timed context.Context, calls []*call, failure error) error {
	if failure == nil {
		failure = r.checkTime(timed)
	}
	r.rounds++
	for len(calls) > 0 {
		n := r.together(calls)
		if failure == nil {
			failure = r.submit(calls[:n])
		}
		for _, c := range calls[:n] {
			c.done <- failure
		}
		calls = calls[n:]
	}
	return failure
}

// checkTime returns an error if the time limit ends the run before a round. A
// resumed run takes the same decision as the attempt before it.
func (r *training) checkTime(timed context.Context) error {
	if r.TimeLimit == 0 {
		return nil
	}
	late, err := r.remember(fmt.Sprint("time limit ", r.rounds), func() ([]float64, error) {
		if timed.Err() != nil {
			return []float64{1}, r.caller.Err()
		}
		return []float64{0}, nil
	})
	if err == nil && slices.Contains(late, 1) {
		return errTimeLimit
	}
	return err
}

// gather waits for the next call of each restart that is still running.
func gather(relays []relay) (calls []*call) {
	for _, r := range relays {
		if c, ok := <-r.calls; ok {
			calls = append(calls, c)
		}
	}
	return calls
}

// together returns how many of the leading calls fit one request.
func (r *training) together(calls []*call) int {
	limit := backend.LimitsOf(r.remote).Rows
	first, rows := calls[0], 0
	for n, c := range calls {
		rows += len(c.Params)
		// Any circuit but the task's is its form for gradients, of which each restart has a copy.
		sameCircuit := (c.Circuit == r.circuit) == (first.Circuit == r.circuit)
		alike := sameCircuit && c.Shots == first.Shots && c.Observable == first.Observable
		if n > 0 && (!alike || limit > 0 && rows > limit) {
			return n
		}
	}
	return len(calls)
}

// submit sends the calls as one request, and hands each its rows of the reply.
func (r *training) submit(calls []*call) error {
	all := calls[0].Observation
	all.Params, all.Seeds = nil, nil
	for _, c := range calls {
		for row, params := range c.Params {
			all.Params = append(all.Params, params)
			all.Seeds = append(all.Seeds, c.Request().Seed(row))
		}
	}
	if all.Observable != nil {
		values, err := r.Sampler.(backend.Observer).Observe(r.caller, all)
		return cmp.Or(err, deal(calls, values, len(all.Params), func(c *call, own []backend.Expectation) { c.values = own }))
	}
	counts, err := r.Sampler.Sample(r.caller, all.Request())
	return cmp.Or(err, deal(calls, counts, len(all.Params), func(c *call, own []*backend.Counts) { c.counts = own }))
}

func deal[T any](calls []*call, reply []T, rows int, give func(*call, []T)) error {
	if len(reply) != rows {
		return fmt.Errorf("the backend returned %d results for %d rows", len(reply), rows)
	}
	for _, c := range calls {
		give(c, reply[:len(c.Params)])
		reply = reply[len(c.Params):]
	}
	return nil
}

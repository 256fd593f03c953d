package vqe

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/backend"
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
	backend.Remote
	calls chan *call // closed when the restart ends
}

func (r relay) Limits() backend.Limits { return backend.LimitsOf(r.Remote) }

func (r relay) Sample(_ context.Context, req backend.Request) ([]*backend.Counts, error) {
	c, err := r.send(backend.Observation{Circuit: req.Circuit, Params: req.Params, Seeds: req.Seeds, Shots: req.Shots})
	return c.counts, err
}

func (r relay) Observe(_ context.Context, req backend.Observation) ([]backend.Expectation, error) {
	c, err := r.send(req)
	return c.values, err
}

func (r relay) send(req backend.Observation) (*call, error) {
	c := &call{Observation: req, done: make(chan error)}
	r.calls <- c
	return c, <-c.done
}

// inLockstep runs every restart at once, and sends the next request of each as
// one. Requests go one at a time with the restarts in order, so a rerun repeats them.
// The time limit counts only between requests, so that no paid job is abandoned.
func (r *training) inLockstep(timed context.Context, meters []*meter, iterations int) error {
	relays, errs := make([]relay, len(meters)), make([]error, len(meters))
	var group sync.WaitGroup
	for i, m := range meters {
		relays[i] = relay{r.remote, make(chan *call)}
		group.Go(func() {
			defer close(relays[i].calls)
			e, err := r.newEstimator(relays[i], iterations, 1)
			if errs[i] = err; err == nil {
				errs[i] = r.restart(r.caller, m, e, iterations)
			}
		})
	}
	var failure error // once a request fails, nothing more is sent
	for round, calls := 0, gather(relays); len(calls) > 0; round, calls = round+1, gather(relays) {
		if failure == nil {
			failure = r.checkTime(timed, round)
		}
		for len(calls) > 0 {
			n := together(calls, backend.LimitsOf(r.remote).Rows)
			if failure == nil {
				failure = r.submit(calls[:n])
			}
			for _, c := range calls[:n] {
				c.done <- failure
			}
			calls = calls[n:]
		}
	}
	group.Wait()
	return cmp.Or(failure, cmp.Or(errs...))
}

// checkTime returns an error if the time limit ends the run before a round. A
// resumed run takes the same decision as the attempt before it.
func (r *training) checkTime(timed context.Context, round int) error {
	if r.TimeLimit == 0 {
		return nil
	}
	late, err := r.remember(fmt.Sprint("time limit ", round), func() ([]float64, error) {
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
func together(calls []*call, limit int) int {
	first, rows := calls[0], 0
	for n, c := range calls {
		rows += len(c.Params)
		// For a gradient, each restart's estimator may build an equal circuit of its own.
		alike := c.Shots == first.Shots && c.Observable == first.Observable && reflect.DeepEqual(c.Circuit, first.Circuit)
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
			all.Params, all.Seeds = append(all.Params, params), append(all.Seeds, c.Request().Seed(row))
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

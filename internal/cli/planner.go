package cli

import (
	"context"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/vqe"
)

// A planner is a backend that runs nothing. It notes each request and answers
// with zeros, which shows what an estimator would send.
type planner struct {
	limits  backend.Limits
	batches []vqe.Batch
}

func (p *planner) Limits() backend.Limits { return p.limits }

func (p *planner) Sample(_ context.Context, req backend.Request) ([]*backend.Counts, error) {
	p.batches = append(p.batches, vqe.Batch{Request: req, Times: 1})
	bits := len(req.Circuit.Measured())
	zeros, err := backend.NewCounts(bits, make([]uint64, backend.Words(bits)), []int{req.Shots})
	return slices.Repeat([]*backend.Counts{zeros}, len(req.Params)), err
}

func (p *planner) Observe(_ context.Context, o backend.Observation) ([]backend.Expectation, error) {
	p.batches = append(p.batches, vqe.Batch{Request: o.Request(), Times: 1, Observe: true})
	return make([]backend.Expectation, len(o.Params)), nil
}

// Usage and Quote make a planner a [backend.Remote], so that it is batched like one.
func (*planner) Usage() backend.Usage { return backend.Usage{} }

func (*planner) Quote(context.Context, backend.Request) (backend.Usage, error) {
	return backend.Usage{}, nil
}

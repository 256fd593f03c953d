package app

import (
	"context"

	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// A Plan lists the most that a run would ask of its backend.
type Plan func() ([]vqe.Batch, error)

// A Price is what the jobs that a run has still to submit would cost. It is the
// JSON of a dry run.
type Price struct {
	Cost
	Replayed int    `json:"replayed_jobs"` // the jobs that the journal answers
	Device   string `json:"device,omitempty"`
	Cut      bool   `json:"cut_by_cap"` // a cap ends the run early, and Cost is up to there
	Uncapped Cost   `json:"uncapped"`   // Cost, were there no cap

	// Spent is what the journal's jobs have cost already, or may yet cost.
	Spent Cost `json:"-"`
	// Cap is the first cap that the run would pass, or nil.
	Cap error `json:"-"`
}

// Refused reports whether the caps leave the run without any answer.
func (p Price) Refused() bool { return p.Cap != nil && (!p.Cut || p.Jobs+p.Replayed == 0) }

// Price estimates what a plan would cost. It submits nothing and says nothing.
func (s *Session) Price(ctx context.Context, plan Plan) (Price, error) {
	batches, err := plan()
	if err != nil {
		return Price{}, err
	}
	if s.run == nil {
		return localPrice(batches), nil
	}
	var remote []jobs.Batch
	for _, b := range batches {
		remote = append(remote, jobs.Batch(b))
	}
	whole, err := s.run.Forecast(ctx, remote, false)
	if err != nil {
		return Price{}, err
	}
	capped := whole
	cut := whole.Cap != nil && s.task.Partial
	if cut {
		capped, err = s.run.Forecast(ctx, remote, true)
	}
	return Price{
		Cost: CostOf(capped.New), Replayed: capped.Replayed, Device: capped.New.Device,
		Cut: cut, Uncapped: CostOf(whole.New), Spent: s.Spent(), Cap: capped.Cap,
	}, err
}

func localPrice(batches []vqe.Batch) Price {
	var c Cost
	for _, b := range batches {
		rows := b.Times * len(b.Request.Params)
		c.Circuits += rows
		c.Shots += rows * b.Request.Shots
	}
	return Price{Cost: c, Uncapped: c}
}

// Spent returns what all the jobs in the journal have cost or may yet cost,
// whether or not this session has come to them.
func (s *Session) Spent() (spent Cost) {
	if s.run == nil {
		return spent
	}
	_ = s.run.Exclusive(context.Background(), func() error { // neither fails
		for _, job := range s.run.Journal().Jobs {
			spent = spent.Plus(costOfJob(job))
		}
		return nil
	})
	return spent
}

// Quote is [Session.Price], and tells the user what it comes to.
func (s *Session) Quote(ctx context.Context, plan Plan) (Price, error) {
	p, err := s.Price(ctx, plan)
	if err == nil {
		s.announce(p)
	}
	return p, err
}

func (s *Session) announce(p Price) {
	if p.Jobs > 0 {
		s.frontend.notef("estimate for %s: at most %s", p.Device, p.Cost)
	}
	switch {
	case p.Refused():
		s.frontend.notef("the run would be refused, as %w", p.Cap)
	case p.Cut:
		s.frontend.notef("the run will stop early, as %w", p.Cap)
	}
	if p.Cut {
		s.frontend.notef("to finish, it would take at most %s", p.Uncapped)
	}
}

// Approve tells the user what a plan would cost, and gets consent where that is
// needed. Unless the backend is remote, it does nothing and never calls plan.
func (s *Session) Approve(ctx context.Context, plan Plan) error {
	if s.run == nil {
		return nil
	}
	p, err := s.Price(ctx, plan)
	if err != nil {
		return err
	}
	if p.Refused() {
		return fault.Badf("nothing was submitted, as %w; raise that cap, or ask for less", p.Cap)
	}
	s.announce(p)
	consent := func(ctx context.Context) error { return s.consent(ctx, p.Cost) }
	if p.Replayed > 0 { // the journal may hold all that the run turns out to need
		s.run.Approve = consent
		return nil
	}
	s.run.Approve = nil
	return consent(ctx)
}

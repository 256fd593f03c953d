package app

import (
	"context"

	"github.com/slackfree/slackfree/backend"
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
	var requests []backend.Batch
	for _, b := range batches {
		requests = append(requests, backend.Batch(b))
	}
	f, err := backend.ForecastOf(ctx, s.sampler, requests)
	if err != nil {
		return Price{}, err
	}
	p := Price{Replayed: f.Replayed, Device: f.Uncapped.Device, Uncapped: s.costOf(f.Uncapped), Spent: s.Spent(), Cap: f.Cap}
	p.Cost = p.Uncapped
	p.Cut = f.Cap != nil && s.task.Partial
	if p.Cut {
		p.Cost = s.costOf(f.New)
	}
	return p, nil
}

// costOf is [CostOf] for an estimate of this session's.
func (s *Session) costOf(u backend.Usage) Cost {
	c := CostOf(u)
	if v, _, _ := s.backend.vendor(); v != nil {
		c.blind = u.Unpriced && !v.billsTime
	}
	return c
}

// Spent returns what all the jobs in the journal have cost or may yet cost,
// whether or not this session has come to them.
func (s *Session) Spent() Cost { return CostOf(s.run.Spent()) }

// Quote is [Session.Price], and tells the user what it comes to.
func (s *Session) Quote(ctx context.Context, plan Plan) (Price, error) {
	p, err := s.Price(ctx, plan)
	if err == nil {
		s.announce(p)
	}
	return p, err
}

func (s *Session) announce(p Price) {
	if p.Jobs > 0 && s.run != nil {
		s.frontend.notef("estimate for %s: at most %s", p.Device, p.Cost)
	}
	if p.USD.Unknown && s.backend.MaxUSD > 0 {
		s.frontend.warnf("%s cannot hold a run that has no price in dollars; %s and %s do", setting("max-usd"), setting("max-qpu-seconds"), setting("max-jobs"))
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
	s.owed = &p.Cost
	if p.Replayed > 0 { // the journal may hold all that the run turns out to need
		return nil
	}
	return s.collectOwed(ctx, backend.Usage{})
}

package cli

import (
	"context"

	"github.com/slackfree/slackfree/internal/app"
)

// What studyremote.go still uses, until it calls package app itself.

type price struct {
	Jobs       int     `json:"jobs"`
	Circuits   int     `json:"circuits"`
	Shots      int     `json:"shots"`
	QPUSeconds float64 `json:"qpu_seconds"`
	Replayed   int     `json:"replayed_jobs"`
	Cut        bool    `json:"cut_by_cap"`
}

func (p price) cost() app.Cost {
	return app.Cost{Jobs: p.Jobs, Circuits: p.Circuits, Shots: p.Shots, QPUSeconds: p.QPUSeconds}
}

func (p *price) add(q price) {
	c := p.cost().Plus(q.cost())
	*p = price{c.Jobs, c.Circuits, c.Shots, c.QPUSeconds, p.Replayed + q.Replayed, p.Cut || q.Cut}
}

func (p price) String() string { return p.cost().String() }

func (s *session) price(ctx context.Context, plan app.Plan) (price, error) {
	p, err := s.Price(ctx, plan)
	return price{p.Jobs, p.Circuits, p.Shots, p.QPUSeconds, p.Replayed, p.Cut}, err
}

func (s *session) close() error { return s.Finish(nil) }

func (f *backendFlags) check() error { return app.CheckName(f.name) }

type account string

func connect(vendor string) (account, error) { return account(vendor), nil }

func (v account) checkQuota(ctx context.Context, seconds float64) error {
	return app.CheckQuota(ctx, app.Backend{Name: string(v) + ":any"}, app.Cost{QPUSeconds: seconds})
}

func (a *invocation) ask(ctx context.Context, f *backendFlags, seconds float64) error {
	return app.Consent(ctx, app.Backend{Yes: f.yes}, app.Cost{QPUSeconds: seconds}, a.frontend())
}

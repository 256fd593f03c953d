package cli

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// consentSeconds is the estimate above which the user must agree.
const consentSeconds = 30

// A plan lists the most that a command would ask of its backend.
type plan func() ([]vqe.Batch, error)

// A price is what the jobs still to be submitted would cost.
type price struct {
	Jobs       int     `json:"jobs"`
	Circuits   int     `json:"circuits"`
	Shots      int     `json:"shots"`
	QPUSeconds float64 `json:"qpu_seconds"`
	Replayed   int     `json:"replayed_jobs"`
	Device     string  `json:"device,omitempty"`
	Cut        bool    `json:"cut_by_cap"`

	cap error
}

func (p *price) add(q price) {
	p.Jobs, p.Circuits, p.Shots, p.Replayed = p.Jobs+q.Jobs, p.Circuits+q.Circuits, p.Shots+q.Shots, p.Replayed+q.Replayed
	p.QPUSeconds, p.Cut = math.Round((p.QPUSeconds+q.QPUSeconds)*1000)/1000, p.Cut || q.Cut
}

func (p price) String() string {
	return fmt.Sprintf("%s, %s, %s, about %.1f QPU seconds", wording.Count(p.Jobs, "job"), wording.Count(p.Circuits, "circuit"), wording.Count(p.Shots, "shot"), p.QPUSeconds)
}

func (s *session) price(ctx context.Context, list plan) (p price, err error) {
	batches, err := list()
	if err != nil {
		return p, err
	}
	var remote []jobs.Batch
	for _, b := range batches {
		rows := b.Times * len(b.Request.Params)
		p.Circuits, p.Shots, remote = p.Circuits+rows, p.Shots+rows*b.Request.Shots, append(remote, jobs.Batch(b))
	}
	if s.run == nil {
		return p, nil
	}
	f, err := s.run.Forecast(ctx, remote, s.partial)
	p = price{Device: f.New.Device, cap: f.Cap}
	p.add(price{Jobs: f.New.Jobs, Circuits: f.New.Circuits, Shots: f.New.Shots, QPUSeconds: f.New.QPUSeconds, Replayed: f.Replayed, Cut: f.Cap != nil && s.partial})
	return p, err
}

// hopeless reports whether the caps leave the command without any answer.
func (s *session) hopeless(p price) bool {
	return p.cap != nil && (!s.partial || p.Jobs+p.Replayed == 0)
}

// approve prints what the plan would cost and gets the user's consent. Under
// --dry-run it prints the estimate as the result and returns exitError(exitDone).
// A run on the local simulator never calls list otherwise.
func (s *session) approve(ctx context.Context, list plan) error {
	if s.run == nil && !s.flags.dryRun {
		return nil
	}
	p, err := s.price(ctx, list)
	if err != nil {
		return err
	}
	if s.hopeless(p) && !s.flags.dryRun {
		return fault.Badf("nothing was submitted, as %w; raise that cap, or ask for less", p.cap)
	}
	if s.run != nil && p.Jobs > 0 {
		s.invocation.notef("estimate for %s: at most %s", p.Device, p)
	}
	if s.hopeless(p) {
		s.invocation.notef("the run would be refused, as %s", nameFlags(p.cap.Error()))
	} else if p.cap != nil {
		s.invocation.notef("the run will stop early, as %s", nameFlags(p.cap.Error()))
	}
	if s.flags.dryRun {
		return s.invocation.endDryRun(p)
	}
	consent := func(ctx context.Context) error { return s.consent(ctx, p) }
	if p.Replayed > 0 { // the journal may hold all that the run turns out to need
		s.run.Approve = consent
		return nil
	}
	return consent(ctx)
}

func (a *invocation) endDryRun(p price) error {
	if err := a.printJSON(p); err != nil {
		return err
	}
	return exitError(exitDone)
}

func (s *session) consent(ctx context.Context, p price) error {
	if err := s.link.checkQuota(ctx, p.QPUSeconds); err != nil {
		return err
	}
	return s.invocation.ask(ctx, s.flags, p.QPUSeconds)
}

func (l *link) checkQuota(ctx context.Context, seconds float64) error {
	if l.ibm == nil || seconds == 0 {
		return nil
	}
	quota, err := l.ibm.Quota(ctx)
	const least = 4 // seconds for one ordinary job
	switch {
	case err != nil || seconds <= quota.Remaining:
		return err
	case quota.Remaining < least:
		return fmt.Errorf("%w: %.0f QPU seconds are left; wait until it renews, or raise the instance's limit", ibm.ErrQuota, quota.Remaining)
	}
	return fmt.Errorf("the estimate of %.1f QPU seconds is over the %.0f left in the instance's quota, so nothing was submitted; "+
		"stay within it with --max-qpu-seconds %.0[2]f", seconds, math.Floor(quota.Remaining))
}

// ask gets the user's word for a large spend.
func (a *invocation) ask(ctx context.Context, f *backendFlags, seconds float64) error {
	if seconds <= consentSeconds || f.yes {
		return nil
	}
	if !isTerminal(a.stdin) || !isTerminal(a.stderr) {
		return fault.Badf("spending over %d QPU seconds needs consent, so nothing was submitted; add --yes, or set --max-qpu-seconds %[1]d", consentSeconds)
	}
	fmt.Fprintf(a.stderr, "Spend up to %.0f QPU seconds? [y/N] ", math.Ceil(seconds))
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(a.stdin).ReadString('\n') // no answer is a no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case word := <-answer:
		if word == "y" || word == "yes" {
			return nil
		}
		return fault.Badf("nothing was submitted; lower --max-qpu-seconds to spend less")
	}
}

// fitShots halves a run's automatic shots until its first request fits the caps.
// The journal keeps the number, so that raising a cap continues the run.
func (s *session) fitShots(ctx context.Context, o *vqe.Options, list plan) error {
	const fewest, pin = 16, "shots"
	if s.run == nil || o.Shots > 0 {
		return nil
	}
	journal := s.run.Journal()
	if found, err := journal.Pinned(pin, &o.Shots); found || err != nil {
		return err
	}
	for next := defaultShots / 2; o.Shots == 0 || o.Shots >= fewest; o.Shots, next = next, next/2 {
		if p, err := s.price(ctx, list); err != nil {
			return err
		} else if !s.hopeless(p) {
			return journal.Pin(pin, o.Shots)
		}
	}
	o.Shots = 0
	return nil
}

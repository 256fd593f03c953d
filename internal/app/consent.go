package app

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/fault"
)

// The user must agree to an estimate above either of these.
const (
	ConsentSeconds = 30
	ConsentUSD     = 5
)

// A quota is the QPU time that an account has used, and has left.
type quota struct {
	used, left float64 // left is +Inf if there is no limit
	exhausted  error   // the driver's error for a quota that is used up
}

// A metered client knows its account's quota.
type metered interface {
	quota(ctx context.Context) (quota, error)
}

func (s *Session) consent(ctx context.Context, c Cost) error {
	if err := s.link.checkQuota(ctx, c); err != nil {
		return err
	}
	sum := s.unasked.Plus(c)
	if !needsConsent(sum) {
		s.unasked = sum
		return nil
	}
	err := Consent(ctx, s.backend, sum, s.frontend)
	if err == nil {
		s.unasked = Cost{}
	}
	return err
}

func needsConsent(c Cost) bool { return c.QPUSeconds > ConsentSeconds || c.USD.Known > ConsentUSD }

// Consent gets the user's word for a cost, if it is large and b.Yes is not set.
// It is for one question about several runs: a session asks for itself.
func Consent(ctx context.Context, b Backend, c Cost, f Frontend) error {
	if b.Yes || !needsConsent(c) {
		return nil
	}
	amount := fmt.Sprintf("%.0f QPU seconds", math.Ceil(c.QPUSeconds))
	threshold := fmt.Sprintf("%d QPU seconds", ConsentSeconds)
	limit, most := setting("max-qpu-seconds"), ConsentSeconds
	if c.USD.Known > ConsentUSD {
		amount = fmt.Sprintf("$%.2f", c.USD.Known)
		threshold = fmt.Sprintf("$%d", ConsentUSD)
		limit, most = setting("max-usd"), ConsentUSD
	}
	if f.Ask == nil {
		return fault.Badf("spending over %s needs consent, so nothing was submitted; add %s, or set %s %d", threshold, setting("yes"), limit, most)
	}
	agreed, err := f.Ask(ctx, "Spend up to "+amount+"?")
	if err == nil && !agreed {
		err = fault.Badf("nothing was submitted; lower %s to spend less", limit)
	}
	return err
}

// CheckQuota returns an error if the account behind b cannot pay c. It is for a
// sum over several runs: a session checks for itself.
func CheckQuota(ctx context.Context, b Backend, c Cost) error {
	if _, device, err := b.vendor(); !b.Remote() || device == emulated {
		return err
	}
	l, err := dial(ctx, b, "")
	if err != nil {
		return err
	}
	return errors.Join(l.checkQuota(ctx, c), l.close())
}

func (l *link) checkQuota(ctx context.Context, c Cost) error {
	account, ok := l.client.(metered)
	if !ok || c.QPUSeconds == 0 {
		return nil
	}
	q, err := account.quota(ctx)
	const oneJob = 4 // seconds
	switch {
	case err != nil || c.QPUSeconds <= q.left:
		return err
	case q.left < oneJob:
		return fmt.Errorf("%w: %.0f QPU seconds are left; wait until it renews, or raise the instance's limit", q.exhausted, q.left)
	}
	left := math.Floor(q.left)
	return fault.Errorf("the estimate of %.1f QPU seconds is over the %.0f left in the instance's quota, so nothing was submitted; "+
		"stay within it with %s %.0f", c.QPUSeconds, left, setting("max-qpu-seconds"), left)
}

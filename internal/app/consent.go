package app

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// The user must agree to an estimate above either of these.
const (
	ConsentSeconds = 30
	ConsentUSD     = 5
)

// collectOwed gets consent for what [Session.Approve] last priced, unless it has it.
func (s *Session) collectOwed(ctx context.Context, _ backend.Usage) error {
	if s.owed == nil || s.owed.Jobs == 0 {
		return nil
	}
	if err := s.link.checkQuota(ctx, *s.owed); err != nil {
		return err
	}
	sum := s.unasked.Plus(*s.owed)
	if s.run.Notes().FirstRelease() { // it goes on under the same command, which knew no money
		sum.USD, sum.blind = Dollars{}, false
	}
	if err := Consent(ctx, s.backend, sum, s.frontend); err != nil {
		return err
	}
	s.owed, s.unasked = nil, sum
	if sum.needsConsent() {
		s.unasked = Cost{}
	}
	return nil
}

func (c Cost) needsConsent() bool {
	return c.blind || c.QPUSeconds > ConsentSeconds || c.USD.Known > ConsentUSD
}

// Consent gets the user's word for a cost that is large or unknown, unless b.Yes is
// set. It is for one question about several runs: a session asks for itself.
func Consent(ctx context.Context, b Backend, c Cost, f Frontend) error {
	if b.Yes || !c.needsConsent() {
		return nil
	}
	var question string
	var why error
	switch yes := setting("yes"); {
	case c.blind:
		question = fmt.Sprintf("The price is unknown, so no cap in dollars can hold it. Submit up to %s?", wording.Count(c.Jobs, "job"))
		why = fault.Badf("the price is unknown, which needs consent, so nothing was submitted; ask the vendor for it, set %s, and add %s", setting("max-jobs"), yes)
	case c.USD.Known > ConsentUSD:
		question = fmt.Sprintf("Spend up to $%.2f?", c.USD.Known)
		why = fault.Badf("spending over $%d needs consent, so nothing was submitted; add %s, or set %s %d", ConsentUSD, yes, setting("max-usd"), ConsentUSD)
	default:
		question = fmt.Sprintf("Spend up to %.0f QPU seconds?", math.Ceil(c.QPUSeconds))
		why = fault.Badf("spending over %d QPU seconds needs consent, so nothing was submitted; add %s, or set %s %d",
			ConsentSeconds, yes, setting("max-qpu-seconds"), ConsentSeconds)
	}
	if f.Ask == nil {
		return why
	}
	agreed, err := f.Ask(ctx, question)
	if err == nil && !agreed {
		err = fault.Badf("nothing was submitted; lower %s or %s to spend less", setting("max-usd"), setting("max-qpu-seconds"))
	}
	return err
}

// confirmer returns what a driver asks before it changes the user's account.
func confirmer(b Backend, f Frontend) func(context.Context, string) (bool, error) {
	return func(ctx context.Context, question string) (bool, error) {
		switch {
		case b.Yes:
			return true, nil
		case f.Ask == nil:
			return false, fault.Badf("nothing was submitted, as this needs an answer: %s Add %s to agree", question, setting("yes"))
		}
		return f.Ask(ctx, question)
	}
}

// A metered driver knows what its account may still spend: +Inf where there is no limit.
type metered interface {
	Remaining(ctx context.Context) (backend.Cost, error)
}

// CheckQuota returns an error if the account behind b cannot pay c. It is for a
// sum over several runs: a session checks for itself.
func CheckQuota(ctx context.Context, b Backend, c Cost) error {
	if _, device, err := b.vendor(); !b.Remote() || device == emulated {
		return err
	}
	l, err := dial(ctx, b, "", Frontend{})
	if err != nil {
		return err
	}
	return errors.Join(l.checkQuota(ctx, c), l.close())
}

func (l *link) checkQuota(ctx context.Context, c Cost) error {
	account, ok := l.driver.(metered)
	if !ok || c.Jobs == 0 && c.QPUSeconds == 0 {
		return nil
	}
	left, err := account.Remaining(ctx)
	const oneJob = 4 // seconds
	seconds := math.Floor(left.QPUSeconds)
	switch {
	case err != nil:
		return err
	case c.QPUSeconds > left.QPUSeconds && seconds < oneJob:
		return fmt.Errorf("the account's quota is exhausted: %.0f QPU seconds are left; wait until it renews, or raise its limit", seconds)
	case c.QPUSeconds > left.QPUSeconds:
		return fault.Errorf("the estimate of %.1f QPU seconds is over the %.0f left in the account's quota, so nothing was submitted; "+
			"stay within it with %s %.0f", c.QPUSeconds, seconds, setting("max-qpu-seconds"), seconds)
	case c.USD.Known > 0 && left.USD < 0.01:
		return errors.New("the account's spending limit is exhausted, so nothing was submitted; raise it in the vendor's console")
	case c.USD.Known > left.USD:
		return fault.Errorf("the estimate of $%.2f is over the $%.2f left in the account's spending limit, so nothing was submitted; "+
			"raise that limit, or stay within it with %s %.2f", c.USD.Known, left.USD, setting("max-usd"), math.Floor(100*left.USD)/100)
	case c.Units > left.Units && c.Unit == left.Unit:
		return fault.Errorf("the estimate of %.3g %s is over the %.3g left in the account's quota, so nothing was submitted; "+
			"stay within it with %s %.0f", c.Units, c.Unit, left.Units, setting("max-qpu-seconds"), math.Floor(c.QPUSeconds*left.Units/c.Units))
	}
	return nil
}

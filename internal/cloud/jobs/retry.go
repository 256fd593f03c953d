package jobs

import (
	"context"
	"time"

	"github.com/slackfree/slackfree/internal/cloud/rest"
)

// How long to keep trying a call that meets passing faults.
const (
	Brief   = 5 * time.Second // when nothing is at stake yet
	Patient = 5 * time.Minute // in the middle of a run
)

// A Notifier tells the user something.
type Notifier func(format string, args ...any)

// Retry calls op until it succeeds, fails for good, or the waits between its
// passing faults add up to patience. notify may be nil.
func Retry(ctx context.Context, patience time.Duration, notify Notifier, op func() error) error {
	pause := backoff{next: 50 * time.Millisecond, most: 30 * time.Second}
	for {
		err := op()
		e := rest.Of(err)
		switch {
		case err != nil && ctx.Err() != nil:
			return ctx.Err()
		case !e.Transient || pause.total >= patience || e.After > Patient:
			return err
		case notify != nil && pause.total+e.After > 2*time.Second:
			notify("%v; trying again for up to %s", err, patience)
			notify = nil
		}
		if err := pause.wait(ctx, e.After); err != nil {
			return err
		}
	}
}

// A backoff is a series of waits that grow by half each time.
type backoff struct{ next, most, total time.Duration }

func (b *backoff) wait(ctx context.Context, atLeast time.Duration) error {
	d := max(b.next, atLeast)
	b.total += d
	b.next = min(b.next+b.next/2, b.most)
	return sleep(ctx, d)
}

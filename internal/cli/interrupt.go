package cli

import (
	"context"
	"time"
)

// patience is how long work may go on after Ctrl-C, to give its best so far.
const patience = 800 * time.Millisecond

// promptly returns what work does, but leaves it behind if it is slow to stop once
// ctx has ended. That is only for a process of our own that is about to exit, and
// for the simulator, which has no job to account for.
func promptly[T any](ctx context.Context, a *invocation, f *backendFlags, work func() (T, error)) (T, error) {
	if f.remote() || a.caller != nil {
		return work()
	}
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := work()
		done <- outcome{value, err}
	}()
	late := make(chan struct{})
	defer context.AfterFunc(ctx, func() { time.AfterFunc(patience, func() { close(late) }) })()
	select {
	case o := <-done:
		return o.value, o.err
	case <-late:
		var none T
		return none, ctx.Err()
	}
}

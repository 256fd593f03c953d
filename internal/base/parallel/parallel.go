// Package parallel runs numbered tasks on a few goroutines, each of which may
// keep buffers of its own.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"
)

// For calls task for each i from 0 to n−1, on up to workers goroutines numbered
// from 0. It stops early if the context ends or a task fails, and returns the
// error of the lowest i, so that the number of workers never changes it. If a task
// panics, For waits for the others and panics on the caller's goroutine.
func For(ctx context.Context, n, workers int, task func(worker, i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		failedAt = n
		failure  error
	)
	work := func(worker int) {
		for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
			err := ctx.Err()
			if err == nil {
				err = task(worker, i)
			}
			if err != nil {
				next.Store(int64(n))
				mu.Lock()
				if i < failedAt {
					failedAt, failure = i, err
				}
				mu.Unlock()
			}
		}
	}
	if min(workers, n) <= 1 {
		work(0)
		return failure
	}
	var wg sync.WaitGroup
	var relay Relay
	guarded := func(worker int) {
		defer next.Store(int64(n))
		defer relay.Catch()
		work(worker)
	}
	for worker := 1; worker < min(workers, n); worker++ {
		wg.Go(func() { guarded(worker) })
	}
	guarded(0)
	wg.Wait()
	relay.Raise()
	return failure
}

// A Relay carries a panic from other goroutines back to the one that started
// them, where the caller's recover can see it. The zero value is ready.
type Relay struct{ first atomic.Pointer[any] }

// Catch keeps the panic of the goroutine that defers it.
func (r *Relay) Catch() {
	if value := recover(); value != nil {
		r.keep(value)
	}
}

func (r *Relay) keep(value any) { r.first.CompareAndSwap(nil, &value) }

// Raise panics with the first value that was caught, if there is one.
func (r *Relay) Raise() {
	if value := r.first.Load(); value != nil {
		panic(*value)
	}
}

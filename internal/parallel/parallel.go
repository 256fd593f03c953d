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
// error of the lowest i, so that the number of workers never changes it.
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
	var wg sync.WaitGroup
	for worker := 1; worker < min(workers, n); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	return failure
}

package statevec

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// A task does part i of some work, with the scratch space of the given worker.
// Work is cut into parts by the size of the state alone, and the parts' sums are
// added in order, so the number of workers never changes a result.
type task func(worker, i int)

// A pool runs tasks without allocating, and keeps no goroutine between them.
type pool struct {
	workers int
	helper  func() // p.help, bound once

	ctx          context.Context
	task         task
	parts        int
	next, joined atomic.Int64
	done         sync.WaitGroup
}

func newPool(workers, mostParts int) *pool {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	p := &pool{workers: min(workers, mostParts)}
	p.helper = p.help
	return p
}

// run does all the parts, unless ctx ends first.
func (p *pool) run(ctx context.Context, parts int, t task) error {
	helpers := min(p.workers, parts) - 1
	if helpers == 0 {
		for i := range parts {
			if err := ctx.Err(); err != nil {
				return err
			}
			t(0, i)
		}
		return nil
	}
	p.ctx = ctx
	p.task = t
	p.parts = parts
	p.next.Store(0)
	p.joined.Store(0)
	p.done.Add(helpers)
	for range helpers {
		go p.helper()
	}
	p.work(0)
	p.done.Wait()
	p.ctx = nil
	return ctx.Err()
}

func (p *pool) help() {
	p.work(int(p.joined.Add(1)))
	p.done.Done()
}

func (p *pool) work(worker int) {
	for p.ctx.Err() == nil {
		i := int(p.next.Add(1)) - 1
		if i >= p.parts {
			return
		}
		p.task(worker, i)
	}
}

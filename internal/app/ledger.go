package app

import (
	"context"
	"slices"

	"github.com/slackfree/slackfree/internal/journal"
)

// A Ledger is what a state directory's journals held when it was read. It locks
// nothing and asks nothing of any service.
type Ledger struct {
	runs []*journal.Run // oldest first
}

// ReadLedger reads every journal. If one is damaged, it returns what is readable
// beside the error.
func ReadLedger(stateDir string) (*Ledger, error) {
	dir, err := stateDirectory(stateDir)
	if err != nil {
		return &Ledger{}, err
	}
	runs, err := journal.List(dir)
	return &Ledger{runs: runs}, err
}

// Spent returns what a request's run has cost, or may yet cost.
func (l *Ledger) Spent(ctx context.Context, req Request) (Cost, error) {
	if !req.Backend.Remote() || req.Backend.Fresh || len(l.runs) == 0 {
		return Cost{}, nil
	}
	found, err := l.find(ctx, req.Backend, req.task())
	if found.run == nil {
		return Cost{}, err
	}
	return CostOf(found.run.Spent()), nil
}

func isNamed(run *journal.Run, name string) bool {
	return run.Name() == journal.Name(run.Vendor, run.Service, run.Backend, name)
}

// latest returns the newest matching run at b's service, or nil.
func (l *Ledger) latest(ctx context.Context, b Backend, matches func(*journal.Run) bool) *journal.Run {
	for _, run := range slices.Backward(l.runs) {
		if matches(run) && servedAt(ctx, b, run.Service) {
			return run
		}
	}
	return nil
}

// servedAt reports whether the user's settings may lead b to a site.
func servedAt(ctx context.Context, b Backend, site string) bool {
	v, device, _ := b.vendor()
	if device == emulated {
		return true
	}
	driver, err := v.connect(ctx, dialling{})
	return err != nil || driver.Identity().Site == site
}

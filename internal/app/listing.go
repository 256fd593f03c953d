package app

import (
	"context"
	"errors"

	"github.com/slackfree/slackfree/internal/app/record"
)

// local is the status of a backend that runs in this process.
const local = "local"

// A Listing is the backends that the user's keys reach.
type Listing struct {
	Backends []Listed `json:"backends"`
	// The quota of the IBM instance, if there is one. Left is nil if it has no limit.
	Used *float64 `json:"ibm_qpu_seconds_used"`
	Left *float64 `json:"ibm_qpu_seconds_left"`
}

// Listed is one backend. What its service does not say is nil.
type Listed struct {
	Name   string `json:"name"`
	Qubits *int   `json:"qubits"`
	Status string `json:"status"`
	Queue  *int   `json:"queue"`

	offline bool
}

// List asks each vendor for which there is a key. It returns what it could learn
// even if there is an error.
func List(ctx context.Context, f Frontend) (*Listing, error) {
	list := &Listing{Backends: []Listed{{Name: Simulator, Status: local}}}
	for _, v := range table {
		list.Backends = append(list.Backends, Listed{Name: v.name + ":" + emulated, Status: local})
	}
	var failed error
	for _, v := range table {
		switch err := list.add(ctx, v); {
		case errors.Is(err, ErrNoKey):
			f.notef("%w", err)
		case err != nil && v.sharesKeys && ctx.Err() == nil:
			f.warnf("%s is left out: %w", v.title, err)
		default:
			failed = errors.Join(failed, err)
		}
	}
	if quota, err := ibmQuota(ctx); err == nil { // any fault of the account has been met above
		list.Used = record.Number(quota.Used)
		list.Left = record.Number(quota.Remaining)
	}
	return list, failed
}

func (l *Listing) add(ctx context.Context, v *vendor) error {
	driver, err := v.connect(ctx, dialling{browsing: true})
	if err != nil {
		return err
	}
	devices, err := driver.Devices(ctx)
	for _, d := range devices {
		listed := Listed{Name: v.name + ":" + d.Name, Status: d.Status, offline: !d.Online}
		if d.Qubits > 0 {
			listed.Qubits = &d.Qubits
		}
		if d.Queue >= 0 {
			listed.Queue = &d.Queue
		}
		l.Backends = append(l.Backends, listed)
	}
	return err
}

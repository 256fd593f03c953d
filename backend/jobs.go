package backend

import (
	"context"
	"log/slog"
)

// JobOptions says where a [Remote] keeps its journal and how much it may spend.
//
// A run is a sequence of requests. With a journal, a program that makes the
// same requests again, after a crash or on purpose, is answered from the jobs
// already paid for, and only then submits new ones.
type JobOptions struct {
	// Dir is the state directory, which holds the journals. If it is empty the
	// journal lives in memory, and nothing can be resumed.
	Dir string
	// Run names the run within Dir, and without Dir it saves nothing. Use one name
	// for one sequence of requests. The empty name is a name like any other.
	Run string
	// Fresh starts the run anew. Its earlier journal is kept.
	Fresh bool
	// NoWait makes a request return [ErrWaiting] once its jobs are submitted.
	NoWait bool
	// CancelQueued cancels a request's jobs when its context ends. Otherwise they
	// stay queued, the error names them, and the same request collects them later.
	CancelQueued bool

	// The caps hold for the whole run, replayed jobs included. A request that
	// would pass one returns [ErrCap]. A negative cap is no cap. The caps belong
	// to the backend, so a second vqe.Solve on it has only what the first left.
	MaxJobs       int     // 0: 50
	MaxShots      int     // 0: no cap
	MaxQPUSeconds float64 // 0: 120

	// MaxUSD caps the price in US dollars. 0 means 100, but no cap in the Options
	// of packages ibm and ionq, or for a journal that the first release began.
	// It cannot hold back a job that has no price in dollars: see [Cost.Unpriced].
	MaxUSD float64

	// Approve, if not nil, is asked before the first job that is not replayed,
	// with what that request would cost. If it returns an error, the request fails
	// with it, and nothing is sent. Once it has agreed it is not asked again.
	Approve func(ctx context.Context, request Usage) error

	// Notify, if not nil, receives a line of text when results are replayed,
	// whenever a request has to wait, and for each warning.
	Notify func(line string)
	// Events, if not nil, receives those lines and every change in a job, as values.
	// Like Approve and Notify it runs within a request, so it must not make another.
	Events func(Event)
	// Logger, if not nil, logs every event. No key or token is ever in one.
	Logger *slog.Logger
}

// A Device is a quantum computer, or a simulator, that a service offers.
type Device struct {
	Name   string
	Qubits int    // 0 if the service does not say
	Status string // in the service's own words
	Online bool
	Queue  int // jobs waiting, or −1 if the service does not say
}

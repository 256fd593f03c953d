package cloud

import (
	"context"
	"encoding/json"
	"time"

	"github.com/slackfree/slackfree/backend"
)

// A Driver is one account at one service. Each method makes one attempt, and
// fails with an [*Error] if it knows whether another may succeed. A Driver may
// also be a [Finder] and a [Biller].
//
// Status, Result and Cancel may be asked about a job that another process sent,
// without Open having been called. All that they need must be in the [Job].
type Driver interface {
	Identity() Identity
	// Devices lists what the account may use.
	Devices(ctx context.Context) ([]backend.Device, error)
	// Open begins a run on a device, which is named as the user named it.
	Open(ctx context.Context, device string, notes *Notes) (Target, error)
	Status(ctx context.Context, job Job) (Status, error)
	// Result reads what a job measured, once it is [Completed].
	Result(ctx context.Context, job Job) (Result, error)
	// Cancel succeeds only if the service has cancelled the job, or is doing so.
	Cancel(ctx context.Context, job Job) error
}

// Identity describes a service. It is asked for often, and needs no request.
type Identity struct {
	// Vendor and Site are part of the name under which a run is filed, so changing
	// either strands the runs that are unfinished.
	Vendor string // as in a backend's name: "ibm"
	Site   string // empty for the vendor's own service

	Title   string // as in a sentence: "IBM"
	Account string // a fingerprint that differs between accounts, and is no secret; may be empty
	// Emulator names the emulator that answers in the service's place, once one has.
	Emulator string

	// JobsPerMinute paces submissions across the processes that share a state
	// directory. 0 means no pacing.
	JobsPerMinute int
	// ListingLag is how long a new job may be missing from what a [Finder] finds.
	// If it is 0, no search shows a job to be absent, and only the user can say so.
	ListingLag time.Duration
	// ResendWithin is how long the service answers a second submission under the
	// same tag with the first one's job. Leave it 0 unless the service promises that.
	ResendWithin time.Duration
}

// A Target is the device of one run. Only Device is called concurrently. A Target
// may also be a [Preparer], an [Estimator], a [Renter] and an [io.Closer].
type Target interface {
	// Device returns the device, or the zero Device while it is still to be chosen.
	Device() backend.Device
	// Split divides a checked request into jobs, and submits nothing. The same
	// request must give the same tasks in a later process, so [Pin] whatever they
	// depend on that could change, such as a calibration.
	Split(ctx context.Context, req backend.Request) ([]Task, error)
}

// A Task is one job's worth of a request.
type Task struct {
	Piece
	// Key is a fingerprint of everything asked but the angles and the shots: see
	// [Fingerprint]. A journal's job answers only a task with its own key.
	Key string
	// Cost is the estimate that is held against the caps. The zero Cost says that
	// the job is free, so set Unpriced if the price is not known.
	Cost backend.Cost
	// SafeSeconds is the least time limit under which the job is sure to finish, if
	// that is above the estimate. It is not sent unless the caps leave that much.
	SafeSeconds float64
	// Reading is what [Driver.Result] needs to know. The journal keeps it as JSON.
	Reading any

	Layout  []int             // the device's qubit for each of the circuit's; may be nil
	Readout []backend.Readout // each classical bit's calibration; may be nil

	// Submit makes one attempt to create the job. Unless its error is an [*Error]
	// that says Refused, the job is taken to be one that may exist.
	Submit func(ctx context.Context, s Submission) (id string, err error)
}

// A Submission is what a job is sent with.
type Submission struct {
	// Tag names this job and no other, in at most 50 letters, digits and hyphens.
	// Send it as the job's name or tag, and as its idempotency token.
	Tag string
	// Seconds is the job's share of the QPU time that the caps have left, or 0 if
	// there is no cap. Send it as the job's own limit if the service takes one.
	Seconds int
	// Session is the one that a [Renter] opened for the job, or empty.
	Session string
}

// A Job is a task that was sent.
type Job struct {
	ID       string // empty while its submission has had no answer
	Tag      string
	Device   string
	Rows     int
	Shots    int             // per row
	Reading  json.RawMessage // the task's
	Estimate backend.Cost
	Sent     time.Time
}

// A Phase is how far a job has come.
type Phase string

// The phases.
const (
	Queued    Phase = "queued"
	Running   Phase = "running"
	Completed Phase = "completed"
	Failed    Phase = "failed"
	Cancelled Phase = "cancelled"
)

// Status is what a service says of a job.
type Status struct {
	// Phase is one of the five above. For a status that the driver does not know, it
	// is the service's own word, and the run waits only a while for that to change.
	Phase  Phase
	Reason string   // why the job failed
	Tags   []string // nil if the service does not say
	// Partial says that a job that failed or was cancelled may have results for some
	// of its rows. Those are then read, and only the others are paid for again.
	Partial bool
}

// A Result is what one job measured. It has counts or a value for each row.
type Result struct {
	// Counts is nil at a row that did not run, which is then sent again. A row with
	// fewer shots than were asked for is used as it is, with a warning.
	Counts []*backend.Counts
	Values []backend.Expectation
}

// A Finder is a [Driver] that can search for a job by its tag. Without one, a
// submission that has no clear answer stops the run with [ErrUnknown].
type Finder interface {
	// Find returns the ids of the jobs that have job.Tag, oldest first.
	Find(ctx context.Context, job Job) ([]string, error)
}

// A Biller is a [Driver] that can read what a job was charged. Without one, the
// estimate stands.
type Biller interface {
	// Charge is called once the job has ended. A charge that is not final counts
	// as no less than the estimate.
	Charge(ctx context.Context, job Job) (cost backend.Cost, final bool, err error)
}

// A Preparer is a [Target] that has something to check or set up before a job,
// such as a quota. If it fails, the job is not sent.
type Preparer interface {
	Prepare(ctx context.Context, task Task) error
}

// An Estimator is a [Target] whose jobs can return expected values. It makes
// [Run.Backend] a [backend.Observer].
type Estimator interface {
	// SplitObservation is Split for an observation. If o has no observable, the
	// tasks are only priced. If the observable is a constant, there need be none.
	// A job may give counts after all. The run then works out the values, and undoes
	// the errors of the task's Readout.
	SplitObservation(ctx context.Context, o backend.Observation) ([]Task, error)
}

// A Renter is a [Target] whose jobs run in a session: time on the device that is
// charged by the clock, whether or not a job is running. The run counts that time
// against its caps, and closes the session before it pauses.
type Renter interface {
	// OpenSession opens one that the service ends after the given seconds, or at
	// its own limit if that is 0. It must cost nothing until it has a job. If this
	// run's jobs go without one, it returns no id.
	OpenSession(ctx context.Context, seconds int) (id string, err error)
	Session(ctx context.Context, id string) (SessionStatus, error)
	// CloseSession has the session end once the jobs that it has are done.
	CloseSession(ctx context.Context, id string) error
}

// SessionStatus is what a service says of a session.
type SessionStatus struct {
	Open  bool         // it takes new jobs
	Ended bool         // it will cost no more
	Cost  backend.Cost // so far, its jobs included
}

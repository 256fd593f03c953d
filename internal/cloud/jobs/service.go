package jobs

import (
	"context"
	"time"

	"github.com/slackfree/slackfree/internal/journal"
)

// A Service is a vendor's job routes. Each method makes one attempt, and fails
// with a rest.Error that says whether another may succeed.
type Service interface {
	Identity() Identity
	Submit(ctx context.Context, payload any) (id string, err error)
	// Find returns the ids of the listed jobs with a tag, oldest first.
	Find(ctx context.Context, tag string) ([]string, error)
	Status(ctx context.Context, id string) (Status, error)
	// Charge returns the QPU seconds charged for a job that has ended. Until
	// they are final they are a lower bound.
	Charge(ctx context.Context, id string) (seconds float64, final bool, err error)
	// Result reads the result of a completed job.
	Result(ctx context.Context, job *journal.Job) (Result, error)
	// Cancel succeeds only if the service has cancelled the job.
	Cancel(ctx context.Context, id string) error
}

// Identity describes a service.
type Identity struct {
	Vendor  string // as in a backend's name: "ibm"
	Title   string // as in a sentence: "IBM"
	Site    string // empty for the vendor's own service
	Account string // a fingerprint that differs between accounts, or empty
	// ListingLag is how long a new job may be missing from Find. If it is 0,
	// Find is not exhaustive, and no wait shows a job to be absent.
	ListingLag time.Duration
}

// Phase is how far a job has come.
type Phase string

// The phases. A status that a driver does not know counts as Queued.
const (
	Queued    Phase = "queued"
	Running   Phase = "running"
	Completed Phase = "completed"
	Failed    Phase = "failed"
	Cancelled Phase = "cancelled"
)

// Status is what a service says of a job.
type Status struct {
	Phase  Phase
	Reason string
	Tags   []string // nil if the service does not say
}

// A Handle is embedded in a driver's public type. It gives the command line that
// type's internals without exporting them.
type Handle[T any] struct{ value T }

// NewHandle returns a handle on v.
func NewHandle[T any](v T) Handle[T] { return Handle[T]{v} }

func (h Handle[T]) inside() T { return h.value }

// Inside returns the value behind the handle that v embeds.
func Inside[T any](v interface{ inside() T }) T { return v.inside() }

package cloud

import (
	"errors"
	"time"

	"github.com/slackfree/slackfree/internal/journal"
)

// The errors that stop a run before it spends. Test for them with [errors.Is].
var (
	// ErrLocked means that another process, or another [Run], has the run open.
	ErrLocked = journal.ErrBusy
	// ErrDamaged means that the journal no longer says what was paid for.
	ErrDamaged = journal.ErrDamaged
	// ErrMismatch means that a request is not the one that the journal has at that
	// place, so this is not the run that its name stands for.
	ErrMismatch = errors.New("the run no longer matches its journal")
	// ErrUnknown means that it cannot be told whether the service has a job. The
	// error is an [*UnresolvedError].
	ErrUnknown = errors.New("cannot tell whether the job was accepted")
)

// An UnresolvedError names a job that the service may have, but does not show.
// The run goes no further until [Run.Resolve] gives it the user's word.
type UnresolvedError struct {
	Job Job

	text string
}

func (e *UnresolvedError) Error() string { return e.text }

// Unwrap returns [ErrUnknown].
func (e *UnresolvedError) Unwrap() error { return ErrUnknown }

// An Error is a failed attempt, with what is known about it. Any other error from
// a driver is taken to be lasting, and to leave open whether the service acted.
type Error struct {
	Err error

	// Refused says that the service cannot have acted. A job that is refused may be
	// sent again, so set it only on the service's own word, or if nothing was sent.
	Refused   bool
	Transient bool          // another attempt may succeed
	NotFound  bool          // the service itself says that it has no such thing
	After     time.Duration // the wait that the service asked for

	// These are for the driver's own use.
	Status  int    // of HTTP; 0 if there was no answer, or a successful one that was unusable
	Code    string // the service's own name or number for the error, if any
	Gateway bool   // the answer came from something in front of the service
}

func (e *Error) Error() string {
	if e.Err == nil {
		return "the service failed"
	}
	return e.Err.Error()
}

// Unwrap returns e.Err.
func (e *Error) Unwrap() error { return e.Err }

// ErrorOf returns the first Error in err's chain, or an empty one.
func ErrorOf(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return &Error{}
}

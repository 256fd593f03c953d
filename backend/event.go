package backend

// An Event is something that happened in a remote run. See [JobOptions.Events].
type Event struct {
	Kind EventKind
	Text string // one line for people, whose wording may change

	// The rest is zero in a [Note] or a [Warning].
	JobID  string // the service's name for the job
	Tag    string // the journal's name for it, which the service was given too
	Device string
	Cost   Cost // as estimated, or as charged once the job has ended
}

// An EventKind says what happened. Later releases may add kinds.
type EventKind string

// The kinds of event. A job that ends quickly is never seen queued or running.
const (
	JobSubmitted EventKind = "submitted"
	JobQueued    EventKind = "queued"
	JobRunning   EventKind = "running"
	JobFinished  EventKind = "finished"
	JobFailed    EventKind = "failed"
	JobCancelled EventKind = "cancelled"
	JobReplayed  EventKind = "replayed" // its result came from the journal, at no new cost

	Note    EventKind = "note"    // such as why a request is waiting
	Warning EventKind = "warning" // something that bears on the results or on their price
)

package emulator

import (
	"net/http"
	"slices"
	"time"
)

// maxPending bounds the jobs that may wait at once.
const maxPending = 1000

type status string

const (
	queued    status = "Queued"
	running   status = "Running"
	completed status = "Completed"
	cancelled status = "Cancelled"
	failed    status = "Failed"
)

// IBM's reason codes.
const (
	codeSessionClosed = 1217
	codeRanTooLong    = 1305
	codeWidth         = 1501
	codeBadInput      = 1506
	codeNotISA        = 1517
	codeFractional    = 1519
	codeOverLimit     = 1520
	codeBadQASM       = 1603
	codeInternal      = 9999
)

// An outcome is where a job stands, and why.
type outcome struct {
	Status  status  `json:"status"`
	Code    int     `json:"code,omitempty"`    // IBM's
	Failure string  `json:"failure,omitempty"` // IonQ's
	Reason  string  `json:"reason,omitempty"`
	Seconds float64 `json:"seconds,omitempty"` // QPU time
}

// A job is the stored record of a submission to either vendor.
type job struct {
	Number  int    `json:"number"`
	ID      string `json:"id"`
	Program string `json:"program"`
	Backend string `json:"backend"`
	outcome
	Fate     outcome   `json:"fate"` // how it ends if nothing stops it
	Created  time.Time `json:"created"`
	Started  time.Time `json:"started,omitzero"`
	Ended    time.Time `json:"ended,omitzero"`
	Deleted  bool      `json:"deleted,omitempty"`
	Circuits int       `json:"circuits"`
	Shots    int       `json:"shots"`

	// What its results depend on.
	Seed        uint64 `json:"seed,string"` // the server's
	Noise       bool   `json:"noise,omitempty"`
	Calibration int    `json:"calibration,omitempty"`

	// IBM only.
	Tags      []string `json:"tags,omitempty"`
	SessionID string   `json:"session,omitempty"`
	Cost      int      `json:"cost,omitempty"`
	Private   bool     `json:"private,omitempty"`
	Read      bool     `json:"read,omitempty"` // its private results are gone
	Caller    string   `json:"caller,omitempty"`

	// IonQ only.
	Name string       `json:"name,omitempty"`
	IonQ *ionqDetails `json:"ionq,omitempty"`
}

func (j *job) pending() bool { return j.Status == queued || j.Status == running }

func (j *job) end(at time.Time, how outcome) { j.Ended, j.outcome = at, how }

// update runs f on the stored state, brought up to the clock's time.
func (s *Server) update(f func(*tx) error) error {
	return s.store.transact(func(t *tx) error {
		t.now = s.opt.Now().UTC().Truncate(time.Microsecond)
		s.advance(t)
		jobs := t.Jobs
		err := f(t)
		if t.Jobs > jobs {
			s.advance(t)
		}
		return err
	})
}

// inspect runs f as update does, and returns its value.
func (s *Server) inspect(f func(*tx) (any, error)) (out any, err error) {
	err = s.update(func(t *tx) (err error) {
		out, err = f(t)
		return err
	})
	return out, err
}

// advance moves the pending jobs on. A job is charged as it leaves the ledger's
// list, so a crash between writing the job and the ledger loses nothing.
func (s *Server) advance(t *tx) {
	t.Pending = slices.DeleteFunc(t.Pending, func(n int) bool {
		j := t.job(n)
		if j.Status == queued {
			s.start(t, j)
		}
		if due := j.Started.Add(s.opt.RunDelay); j.Status == running && !t.now.Before(due) {
			j.end(due, j.Fate)
		}
		if j.pending() {
			return false
		}
		if j.IonQ == nil {
			t.Used += j.Seconds
		}
		if in := t.findSession(j.SessionID); in != nil && !j.Started.IsZero() {
			in.LastEnded, in.Seconds = j.Ended, in.Seconds+j.Seconds
		}
		return true
	})
}

// start runs a queued job if its time has come, its session allows it and
// there is quota left.
func (s *Server) start(t *tx, j *job) {
	due := j.Created.Add(s.opt.QueueDelay)
	in := t.findSession(j.SessionID)
	if in != nil {
		if at := in.deadline(); !at.IsZero() && !t.now.Before(at) && due.After(at) {
			j.end(at, outcome{Status: failed, Code: codeSessionClosed, Reason: errSessionClosed.message})
			return
		}
	}
	if t.now.Before(due) || j.IonQ == nil && s.exhausted(t) {
		return
	}
	j.Status, j.Started = running, due
	if in != nil {
		in.LastStarted = due
		if in.Started.IsZero() {
			in.Started = due
		}
	}
}

var errSessionClosed = &refusal{http.StatusBadRequest, codeSessionClosed, "Session has been closed."}

func (s *Server) exhausted(t *tx) bool { return s.opt.Quota > 0 && t.Used >= s.opt.Quota.Seconds() }

// accept queues a job, unless the rate limit forbids it.
func (s *Server) accept(t *tx, j *job, sent []byte) error {
	t.Recent = slices.DeleteFunc(t.Recent, func(at time.Time) bool { return t.now.Sub(at) >= time.Minute })
	if s.opt.JobsPerMinute > 0 && len(t.Recent) >= s.opt.JobsPerMinute || len(t.Pending) >= maxPending {
		return errTooMany
	}
	if s.opt.JobsPerMinute > 0 {
		t.Recent = append(t.Recent, t.now)
	}
	t.Jobs++
	j.Number, j.ID = t.Jobs, t.newID("job", t.Jobs, j.IonQ != nil)
	j.Status, j.Created = queued, t.now
	j.Seed, j.Noise = s.opt.Seed, s.opt.Noise
	t.records[jobFile(j.Number)] = j
	t.Pending = append(t.Pending, j.Number)
	t.fail(s.store.write(requestFile(j.Number), sent))
	t.tag(j, j.Tags)
	return nil
}

// tag replaces a job's tags.
func (t *tx) tag(j *job, tags []string) {
	j.Tags = tags
	for _, tag := range tags {
		t.fail(t.store.index(tag, j.Number))
	}
}

// remove deletes a job that has ended.
func (t *tx) remove(j *job) {
	j.Deleted = true
	t.save(jobFile(j.Number), j)
	t.fail(t.store.write(requestFile(j.Number), nil))
	t.fail(t.store.write(resultFile(j.Number), nil))
}

// listed reports whether a listing shows a job yet.
func (s *Server) listed(t *tx, r *request, j *job) bool {
	lagging := s.opt.ListLag > 0 && t.now.Sub(j.Created) < s.opt.ListLag
	return !lagging && !(r.fault == StaleList && j.Number == t.Jobs)
}

package ibm

import (
	"cmp"
	"fmt"
	"net/http"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/schema"
)

const (
	dedicated = "dedicated"

	longestSession    = 28800 // seconds
	longestOnOpenPlan = 600

	// A session with no job for this long goes inactive, and its clock stops.
	idleWindow = time.Minute
)

var (
	errNoSession     = emulator.Refusef(http.StatusNotFound, "", "Session not found.")
	errSessionClosed = emulator.Refusef(http.StatusBadRequest, "1217", "Session has been closed.")
	sessionClosed    = emulator.Outcome{Status: emulator.Failed, Code: codeSessionClosed, Reason: errSessionClosed.Message}
)

// A session is a batch, or dedicated time on a device.
type session struct {
	ID          string    `json:"id"`
	Backend     string    `json:"backend"`
	Mode        string    `json:"mode"`
	Lifetime    int       `json:"max_ttl"` // seconds from its first job's start
	Closed      bool      `json:"closed,omitempty"`
	ClosedAt    time.Time `json:"closed_at,omitzero"`
	Started     time.Time `json:"started,omitzero"`
	LastStarted time.Time `json:"last_started,omitzero"`
	LastEnded   time.Time `json:"last_ended,omitzero"`
	Seconds     float64   `json:"seconds,omitempty"` // of its jobs
	Idle        float64   `json:"idle,omitempty"`    // seconds between its jobs
}

func sessionFile(n int) string { return fmt.Sprintf("sessions/%08d.json", n) }

func loadSession(t *emulator.Tx, n int) *session { return emulator.Load[session](t, sessionFile(n)) }

func findSession(t *emulator.Tx, id string) *session {
	if n := emulator.NumberIn(id, t.Sessions); n > 0 && loadSession(t, n).ID == id {
		return loadSession(t, n)
	}
	return nil
}

func (in *session) deadline() time.Time {
	return in.Started.Add(time.Duration(in.Lifetime) * time.Second)
}

func (in *session) expired(now time.Time) bool {
	return !in.Started.IsZero() && !now.Before(in.deadline())
}

func (in *session) accepting(now time.Time) bool { return !in.Closed && !in.expired(now) }

// waited returns the seconds that the device has been held since the last job.
func (in *session) waited(now time.Time) float64 {
	if in.LastEnded.IsZero() || in.LastEnded.Before(in.LastStarted) {
		return 0
	}
	if in.Closed {
		now = in.ClosedAt
	}
	return min(max(now.Sub(in.LastEnded), 0), idleWindow).Seconds()
}

// begin notes that a job starts.
func (in *session) begin(at time.Time) {
	in.Idle += in.waited(at)
	in.LastStarted = at
	if in.Started.IsZero() {
		in.Started = at
	}
}

// charge returns the session's QPU time. A dedicated one pays by the clock.
func (in *session) charge(now time.Time) float64 {
	if in.Mode != dedicated {
		return in.Seconds
	}
	held := in.Seconds + in.Idle + in.waited(now)
	return max(in.Seconds, min(held, float64(in.Lifetime)))
}

func (in *session) close(at time.Time) {
	if !in.Closed {
		in.Closed, in.ClosedAt = true, at
	}
}

func (s *service) viewSession(t *emulator.Tx, _ *emulator.Request, in *session) (any, error) {
	open := in.accepting(t.Now)
	view := object{"id": in.ID, "backend_name": in.Backend, "mode": in.Mode, "state": "open",
		"accepting_jobs": open, "max_ttl": in.Lifetime, "interactive_ttl": idleWindow.Seconds()}
	if s.Forms.Old() {
		view["elapsed_time"] = in.charge(t.Now)
	}
	if s.Forms.New() {
		view["usage"] = s.usage(in.charge(t.Now), open)
	}
	if !in.Started.IsZero() {
		view["state"] = "active"
		view["started_at"], view["last_job_started"] = in.Started, in.LastStarted
	}
	if !in.LastEnded.IsZero() {
		view["last_job_completed"] = in.LastEnded
	}
	if !open {
		view["state"] = "closed"
	} else if in.waited(t.Now) >= idleWindow.Seconds() {
		view["state"] = "inactive"
	}
	return view, nil
}

func (s *service) onSession(f func(*emulator.Tx, *emulator.Request, *session) (any, error)) emulator.Handler {
	return func(r *emulator.Request) (any, error) {
		return s.Transact(func(t *emulator.Tx) (any, error) {
			if in := findSession(t, r.PathValue("id")); in != nil {
				return f(t, r, in)
			}
			return nil, errNoSession
		})
	}
}

var sessionShape = schema.Record(schema.Fields{
	"mode":     schema.OneOf("batch", dedicated),
	"backend":  schema.Text(1, 200),
	"max_ttl":  schema.Integer(1, longestSession),
	"instance": schema.Text(1, 500),
}, "mode", "backend")

func (s *service) createSession(r *emulator.Request) (any, error) {
	in := new(session)
	if err := r.Decode(sessionShape, in); err != nil {
		return nil, err
	}
	if _, err := s.findDevice(in.Backend); err != nil {
		return nil, err
	}
	in.Lifetime = cmp.Or(in.Lifetime, longestSession)
	if s.OpenPlan {
		if in.Mode == dedicated {
			return nil, emulator.Refusef(http.StatusBadRequest, "1352", "Dedicated sessions are not allowed on this plan.")
		}
		in.Lifetime = min(in.Lifetime, longestOnOpenPlan)
	}
	return s.Transact(func(t *emulator.Tx) (any, error) {
		t.Sessions++
		in.ID = t.UUID("session", t.Sessions)
		t.Put(sessionFile(t.Sessions), in)
		return s.viewSession(t, r, in)
	})
}

// closeSession lets the queued jobs run.
func closeSession(t *emulator.Tx, r *emulator.Request, in *session) (any, error) {
	var body struct {
		Accepting bool `json:"accepting_jobs"`
	}
	if err := r.Decode(schema.Record(schema.Fields{"accepting_jobs": schema.Boolean}, "accepting_jobs"), &body); err != nil {
		return nil, err
	}
	if !body.Accepting {
		in.close(t.Now)
	} else if in.Closed {
		return nil, errSessionClosed
	}
	return emulator.NoContent, nil
}

// cancelSession fails the queued jobs.
func cancelSession(t *emulator.Tx, _ *emulator.Request, in *session) (any, error) {
	in.close(t.Now)
	for _, j := range t.Pending(in.Backend) {
		if j.Session == in.ID && j.Status == emulator.Queued {
			j.End(t.Now, sessionClosed)
		}
	}
	return emulator.NoContent, nil
}

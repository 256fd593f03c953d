package emulator

import (
	"cmp"
	"net/http"
	"time"
)

var errNoSession = &refusal{http.StatusNotFound, 0, "Session not found."}

// A session is a batch, or dedicated time on a device.
type session struct {
	ID          string    `json:"id"`
	Backend     string    `json:"backend"`
	Mode        string    `json:"mode"`
	Lifetime    int       `json:"max_ttl"` // seconds from its first job's start
	Closed      bool      `json:"closed,omitempty"`
	Started     time.Time `json:"started,omitzero"`
	LastStarted time.Time `json:"last_started,omitzero"`
	LastEnded   time.Time `json:"last_ended,omitzero"`
	Seconds     float64   `json:"seconds,omitempty"`
}

// deadline is zero until the first job starts.
func (in *session) deadline() time.Time {
	if in.Started.IsZero() {
		return time.Time{}
	}
	return in.Started.Add(time.Duration(in.Lifetime) * time.Second)
}

func (in *session) accepting(t *tx) bool {
	return !in.Closed && (in.Started.IsZero() || t.now.Before(in.deadline()))
}

func (in *session) view(t *tx) object {
	view := object{"id": in.ID, "backend_name": in.Backend, "mode": in.Mode, "state": "open",
		"accepting_jobs": in.accepting(t), "max_ttl": in.Lifetime, "elapsed_time": in.Seconds}
	if !in.Started.IsZero() {
		view["state"], view["started_at"], view["last_job_started"] = "active", in.Started, in.LastStarted
	}
	if !in.LastEnded.IsZero() {
		view["last_job_completed"] = in.LastEnded
	}
	if !in.accepting(t) {
		view["state"] = "closed"
	}
	return view
}

func (t *tx) findSession(id string) *session {
	if n := numberIn(id, t.Sessions); n > 0 && t.session(n).ID == id {
		return t.session(n)
	}
	return nil
}

func (s *Server) onSession(f func(*tx, *request, *session) (any, error)) handler {
	return func(r *request) (any, error) {
		return s.inspect(func(t *tx) (any, error) {
			if in := t.findSession(r.PathValue("id")); in != nil {
				return f(t, r, in)
			}
			return nil, errNoSession
		})
	}
}

func (s *Server) createSession(r *request) (any, error) {
	const longest, longestOnOpenPlan = 28800, 600
	in := new(session)
	shape := record(fields{"mode": oneOf("batch", "dedicated"), "backend": text(1, 200), "max_ttl": integer(1, longest), "instance": text(1, 500)}, "mode", "backend")
	switch err := r.decode(shape, in); {
	case err != nil:
		return nil, err
	case s.findDevice(in.Backend) == nil:
		return nil, errNoBackend(in.Backend)
	case s.opt.OpenPlan && in.Mode == "dedicated":
		return nil, &refusal{http.StatusBadRequest, 1352, "Dedicated sessions are not allowed on this plan."}
	}
	if in.Lifetime = cmp.Or(in.Lifetime, longest); s.opt.OpenPlan {
		in.Lifetime = min(in.Lifetime, longestOnOpenPlan)
	}
	return s.inspect(func(t *tx) (any, error) {
		t.Sessions++
		in.ID, t.records[sessionFile(t.Sessions)] = t.newID("session", t.Sessions, true), in
		return in.view(t), nil
	})
}

// closeSession lets the queued jobs run.
func closeSession(_ *tx, r *request, in *session) (any, error) {
	var body struct {
		Accepting bool `json:"accepting_jobs"`
	}
	if err := r.decode(record(fields{"accepting_jobs": boolean}, "accepting_jobs"), &body); err != nil {
		return nil, err
	}
	if body.Accepting && in.Closed {
		return nil, errSessionClosed
	}
	in.Closed = !body.Accepting
	return noContent, nil
}

// cancelSession fails the queued jobs.
func cancelSession(t *tx, _ *request, in *session) (any, error) {
	in.Closed = true
	for _, n := range t.Pending {
		if j := t.job(n); j.SessionID == in.ID && j.Status == queued {
			j.end(t.now, outcome{Status: failed, Code: codeSessionClosed, Reason: errSessionClosed.message})
		}
	}
	return noContent, nil
}

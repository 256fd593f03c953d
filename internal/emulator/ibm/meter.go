package ibm

import (
	"math"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
)

// account names the instance's QPU time in the ledger.
const account = "ibm"

// secondsPerUnit is what one user saw. IBM fixes no rate for its resource units.
const secondsPerUnit = 62

// used returns the instance's QPU time: its jobs, and its dedicated sessions' waits.
func used(t *emulator.Tx) float64 {
	seconds := t.Spent[account]
	for n := 1; n <= t.Sessions; n++ {
		in := loadSession(t, n)
		seconds += in.charge(t.Now) - in.Seconds
	}
	return seconds
}

func (s *service) exhausted(t *emulator.Tx) bool { return s.Quota > 0 && used(t) >= s.Quota.Seconds() }

func (s *service) instanceUsage(r *emulator.Request) (any, error) {
	return s.Transact(func(t *emulator.Tx) (any, error) {
		view := object{"instance_id": r.Header.Get("Service-CRN"), "plan_id": "emulator", "usage_limit_reached": s.exhausted(t)}
		show := func(name string, seconds float64) {
			if s.Forms.Old() {
				view[name+"_seconds"] = math.Round(seconds*1000) / 1000
			}
			if s.Forms.New() {
				view[name+"_ru"] = seconds / secondsPerUnit
			}
		}
		show("usage_consumed", used(t))
		if s.Quota > 0 {
			show("usage_limit", s.Quota.Seconds())
		}
		return view, nil
	})
}

// usage describes the charge of a job or a session.
func (s *service) usage(seconds float64, pending bool) object {
	view := object{"status": "complete"}
	if pending {
		view["status"] = "pending"
	}
	if s.Forms.Old() {
		view["qpu_charge_time_seconds"] = seconds
	}
	if s.Forms.New() {
		view["value"], view["unit"] = seconds/secondsPerUnit, "resource_units"
	}
	return view
}

// mayStart fails a job whose session has run out, and holds one while the
// device is offline or the quota is spent.
func (s *service) mayStart(t *emulator.Tx, j *emulator.Record, due time.Time) bool {
	if in := findSession(t, j.Session); in != nil && in.expired(t.Now) && due.After(in.deadline()) {
		j.End(in.deadline(), sessionClosed)
		return false
	}
	return !s.Offline && !s.exhausted(t)
}

func started(t *emulator.Tx, j *emulator.Record) {
	if in := findSession(t, j.Session); in != nil {
		in.begin(j.Started)
	}
}

func (s *service) ended(t *emulator.Tx, j *emulator.Record) {
	if d, err := s.findDevice(j.Backend); err == nil && d.mock {
		return
	}
	t.Spent[account] += j.Seconds
	if in := findSession(t, j.Session); in != nil && !j.Started.IsZero() {
		in.LastEnded = j.Ended
		in.Seconds += j.Seconds
	}
}

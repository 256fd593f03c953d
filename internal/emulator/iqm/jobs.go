package iqm

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
)

// account names the QPU time that has been paid for in the ledger.
const account = "iqm"

func (s *service) createJob(r *emulator.Request) (any, error) {
	const longestTag = 50
	c, err := s.find(r.PathValue("qc"))
	if err != nil {
		return nil, err
	}
	var b batch
	if err := r.Decode(jobShape, &b); err != nil {
		return nil, err
	}
	tag := r.URL.Query().Get("tag")
	switch booked, err := r.BoolQuery("use_timeslot", false); {
	case err != nil:
		return nil, err
	case booked:
		return nil, emulator.Refusef(http.StatusForbidden, "no_booked_timeslots", "There is no booked timeslot.")
	case utf8.RuneCountInString(tag) > longestTag:
		return nil, emulator.Invalidf("a tag has at most %d characters", longestTag)
	}
	j := &emulator.Record{Program: "circuit", Backend: c.alias, Name: tag, Circuits: len(b.Circuits), Shots: len(b.Circuits) * b.Shots, Noise: s.Noise}
	j.Fate = c.judge(j, &b)
	j.Strike(r.Fault,
		emulator.Outcome{Status: emulator.Failed, Failure: "internal_error", Reason: "Internal error."},
		emulator.Outcome{Status: emulator.Failed, Failure: "timeout", Reason: "The job timed out.", Seconds: j.Fate.Seconds, Price: j.Fate.Price})
	return s.Transact(func(t *emulator.Tx) (any, error) {
		if b.Calibration != "" && b.Calibration != calibrationID(t) {
			return nil, emulator.Invalidf("the calibration set %s is not in use", b.Calibration)
		}
		if !c.mock && s.Quota > 0 && t.Spent[account] >= s.Quota.Seconds() {
			return nil, emulator.Refusef(http.StatusForbidden, "not_enough_credits", "The account does not have enough credits.")
		}
		if err := t.Accept(j, r.Payload); err != nil {
			return nil, err
		}
		return s.view(t, r, j), nil
	})
}

var statusWords = map[emulator.Status]string{
	emulator.Queued: "waiting", emulator.Running: "processing",
	emulator.Completed: "completed", emulator.Failed: "failed", emulator.Cancelled: "cancelled",
}

func (s *service) view(t *emulator.Tx, r *emulator.Request, j *emulator.Record) object {
	timeline := []object{{"source": "iqm-server", "status": "created", "timestamp": j.Created}}
	view := object{"id": j.ID, "type": j.Program, "tag": j.Name, "status": r.StatusWord(statusWords[j.Status]), "messages": []object{}}
	if j.Status == emulator.Queued {
		view["queue_position"] = slices.Index(t.Pending(j.Backend), j) + 1
	}
	if j.Status == emulator.Failed {
		view["errors"] = []object{{"source": "iqm-server", "error_code": j.Failure, "message": j.Reason}}
	}
	if !j.Pending() {
		timeline = append(timeline, object{"source": "iqm-server", "status": statusWords[j.Status], "timestamp": j.Ended})
		view["runtime_ms"] = j.Seconds * 1000
	}
	if !j.Pending() && s.Forms.New() {
		view["metrics"] = object{"billed_seconds": j.Seconds}
	}
	view["timeline"] = timeline
	return view
}

func (s *service) getJob(r *emulator.Request) (any, error) {
	wait, err := r.BoolQuery("wait_until_terminal", false)
	if err != nil {
		return nil, err
	}
	if wait {
		s.await(r.Context(), r.PathValue("id"), time.Duration(r.IntQuery("timeout_seconds", 0, 300, 30))*time.Second)
	}
	return s.OnJob(func(t *emulator.Tx, r *emulator.Request, j *emulator.Record) (any, error) {
		return s.view(t, r, j), nil
	})(r)
}

// await returns once a job has ended, or is not there, or the time is up.
func (s *service) await(ctx context.Context, id string, limit time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for ctx.Err() == nil {
		if j, err := s.Job(id); err != nil || !j.Pending() {
			return
		}
		select {
		case <-ctx.Done():
		case <-time.After(250 * time.Millisecond):
		}
	}
}

func (s *service) cancelJob(t *emulator.Tx, r *emulator.Request, j *emulator.Record) (any, error) {
	if !j.Pending() {
		return nil, emulator.ErrNoCancel
	}
	j.End(t.Now, emulator.Outcome{Status: emulator.Cancelled})
	return s.view(t, r, j), nil
}

var artifacts = map[string]func(reading) object{"measurement_counts": reading.counts, "measurements": reading.measurements}

func (s *service) getArtifact(r *emulator.Request) (any, error) {
	j, err := s.Job(r.PathValue("id"))
	if err != nil {
		return nil, err
	}
	format := artifacts[r.PathValue("artifact")]
	if format == nil || j.Status != emulator.Completed {
		return nil, emulator.Refusef(http.StatusNotFound, "", "The job has no such artifact.")
	}
	c, err := s.find(j.Backend)
	if err != nil {
		return nil, err
	}
	stored, err := s.Result(r.Context(), j, func(ctx context.Context, sent []byte) (any, error) { return c.run(ctx, j, sent) })
	if err != nil {
		return nil, err
	}
	var readings []reading
	if err := json.Unmarshal(stored, &readings); err != nil {
		return nil, err
	}
	var list []object
	for _, each := range readings {
		list = append(list, format(each))
	}
	return list, nil
}

func (r reading) counts() object {
	counts := map[string]int{}
	for _, shot := range r.Shots {
		counts[shot]++
	}
	return object{"measurement_keys": r.Keys, "counts": counts}
}

func (r reading) measurements() object {
	byKey := object{}
	first := 0
	for i, key := range r.Keys {
		byKey[key] = qpu.Table(r.Shots, first, r.Widths[i])
		first += r.Widths[i]
	}
	return byKey
}

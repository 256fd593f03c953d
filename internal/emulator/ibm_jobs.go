package emulator

import (
	"context"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"
)

// maxCost is the most QPU seconds that one job may take.
const maxCost = 10800

var (
	tagsSchema = array(text(1, 86), 0, 8)
	jobSchema  = record(fields{
		"program_id": oneOf("sampler", "estimator"), "backend": text(1, 200), "params": anything, "tags": tagsSchema,
		"session_id": text(1, 36), "cost": integer(0, math.MaxInt32), "private": boolean, "calibration_id": text(1, 100),
		"log_level": func(path string, value json.RawMessage) error {
			return oneOf("critical", "error", "warning", "info", "debug")(path, []byte(strings.ToLower(string(value))))
		},
	}, "program_id", "backend", "params")
)

func (s *Server) createJob(r *request) (any, error) {
	var body struct {
		Program string `json:"program_id"`
		Session string `json:"session_id"`
		Backend string
		Params  json.RawMessage
		Tags    []string
		Cost    int
		Private bool
	}
	if err := r.decode(jobSchema, &body); err != nil {
		return nil, err
	}
	if err := paramsSchemas[body.Program]("body.params", body.Params); err != nil {
		return nil, invalidf("%v", err)
	}
	d := s.findDevice(body.Backend)
	if d == nil {
		return nil, errNoBackend(body.Backend)
	}
	j := &job{Program: body.Program, Backend: d.Name, Tags: body.Tags, SessionID: body.Session, Cost: min(body.Cost, maxCost),
		Private: body.Private, Caller: clip(r.Header.Get("X-Qx-Client-Application")), Noise: s.opt.Noise}
	j.judge(d, body.Params)
	j.strike(r.fault)
	return s.inspect(func(t *tx) (any, error) {
		switch in := t.findSession(j.SessionID); {
		case s.exhausted(t):
			return nil, &refusal{http.StatusConflict, 0, "The instance has reached its usage limit."}
		case j.SessionID == "":
		case in == nil:
			return nil, errNoSession
		case !in.accepting(t):
			return nil, errSessionClosed
		case in.Backend != j.Backend:
			return nil, invalidf("the session is on %s", in.Backend)
		}
		j.Calibration = len(t.Calibrations)
		if err := s.accept(t, j, body.Params); err != nil {
			return nil, err
		}
		return object{"id": j.ID, "backend": j.Backend, "session_id": j.SessionID, "private": j.Private}, nil
	})
}

func (s *Server) viewJob(j *job, withoutParams bool) (object, error) {
	state, word := object{"status": j.Status}, string(j.Status)
	if j.Code != 0 {
		state["reason"], state["reason_code"] = j.Reason, j.Code
	}
	if j.Code == codeRanTooLong {
		word += " - Ran too long"
	}
	view := object{"id": j.ID, "backend": j.Backend, "state": state, "status": word, "program": object{"id": j.Program},
		"created": j.Created, "cost": j.Cost, "tags": append([]string{}, j.Tags...), "private": j.Private}
	if j.SessionID != "" {
		view["session_id"] = j.SessionID
	}
	if withoutParams || j.Private {
		return view, nil
	}
	sent, err := s.store.read(requestFile(j.Number))
	view["params"] = json.RawMessage(sent)
	return view, err
}

func (s *Server) getJob(_ *tx, r *request, j *job) (any, error) {
	without, err := r.boolQuery("exclude_params", false)
	if err != nil {
		return nil, err
	}
	return s.viewJob(j, without)
}

// jobFilter returns the test that a listing's query stands for.
func jobFilter(r *request) (func(*job) bool, error) {
	query := r.URL.Query()
	pending, err := r.boolQuery("pending", false)
	if err != nil {
		return nil, err
	}
	var bounds [2]time.Time
	for i, name := range []string{"created_after", "created_before"} {
		if bounds[i], err = time.Parse(time.RFC3339, query.Get(name)); err != nil && query.Has(name) {
			return nil, invalidf("%s must be a time as in RFC 3339", name)
		}
	}
	if len(query["tags"]) > 8 {
		return nil, invalidf("a listing takes at most 8 tags")
	}
	is := func(name, value string) bool { return !query.Has(name) || query.Get(name) == value }
	return func(j *job) bool {
		return j.IonQ == nil && !j.Deleted && is("program", j.Program) && is("backend", j.Backend) && is("session_id", j.SessionID) &&
			(!query.Has("pending") || j.pending() == pending) && j.Created.After(bounds[0]) && (bounds[1].IsZero() || j.Created.Before(bounds[1])) &&
			!slices.ContainsFunc(query["tags"], func(tag string) bool { return !slices.Contains(j.Tags, tag) })
	}, nil
}

// candidates returns the numbers of the jobs that may carry all the tags, oldest first.
func (t *tx) candidates(tags []string) ([]int, error) {
	if len(tags) > 0 {
		return t.store.indexed(tags, t.Jobs)
	}
	numbers := make([]int, t.Jobs)
	for i := range numbers {
		numbers[i] = i + 1
	}
	return numbers, nil
}

func (s *Server) listJobs(r *request) (any, error) {
	wanted, err := jobFilter(r)
	if err != nil {
		return nil, err
	}
	without, err := r.boolQuery("exclude_params", true)
	if err != nil {
		return nil, err
	}
	limit, offset := r.intQuery("limit", 1, 200, 200), r.intQuery("offset", 0, math.MaxInt32, 0)
	return s.inspect(func(t *tx) (any, error) {
		numbers, err := t.candidates(r.URL.Query()["tags"])
		if err != nil {
			return nil, err
		}
		numbers = slices.DeleteFunc(numbers, func(n int) bool { return !wanted(t.job(n)) || !s.listed(t, r, t.job(n)) })
		if r.URL.Query().Get("sort") != "ASC" {
			slices.Reverse(numbers)
		}
		page := []object{}
		for _, n := range numbers[min(offset, len(numbers)):min(offset+limit, len(numbers))] {
			view, err := s.viewJob(t.job(n), without)
			if err != nil {
				return nil, err
			}
			view["usage"] = t.job(n).charge()
			page = append(page, view)
		}
		return object{"jobs": page, "count": len(numbers), "limit": limit, "offset": offset}, nil
	})
}

func (s *Server) jobResults(r *request) (any, error) {
	var j job
	_, err := s.onJob(false, func(_ *tx, _ *request, stored *job) (any, error) {
		j = *stored
		stored.Read = stored.Private && stored.Status == completed
		return nil, nil
	})(r)
	d := s.findDevice(j.Backend)
	switch {
	case err != nil:
		return nil, err
	case j.Status == failed:
		return textReply(http.StatusOK, j.Reason), nil
	case j.Status != completed || j.Read:
		return noContent, nil
	case d == nil:
		return nil, errNoBackend(j.Backend)
	}
	body, err := s.resultOf(r.Context(), &j, func(ctx context.Context, sent []byte) (any, error) { return j.runPrimitive(ctx, d, sent) })
	return rawJSON(http.StatusOK, body), err
}

func cancelJob(t *tx, _ *request, j *job) (any, error) {
	if !j.pending() {
		return nil, errNoCancel
	}
	j.end(t.now, outcome{Status: cancelled})
	return noContent, nil
}

func deleteJob(t *tx, _ *request, j *job) (any, error) {
	if j.pending() {
		return nil, invalidf("the job has not finished")
	}
	t.remove(j)
	return noContent, nil
}

func setTags(t *tx, r *request, j *job) (any, error) {
	var body struct{ Tags []string }
	if err := r.decode(record(fields{"tags": tagsSchema}, "tags"), &body); err != nil {
		return nil, err
	}
	t.tag(j, body.Tags)
	return noContent, nil
}

func (j *job) charge() object {
	word := "complete"
	if j.pending() {
		word = "pending"
	}
	return object{"qpu_charge_time_seconds": j.Seconds, "value": j.Seconds / 60, "unit": "resource_units", "status": word}
}

func jobMetrics(_ *tx, _ *request, j *job) (any, error) {
	times := object{}
	for name, at := range map[string]time.Time{"created": j.Created, "running": j.Started, "finished": j.Ended} {
		if !at.IsZero() {
			times[name] = at
		}
	}
	return object{"timestamps": times, "usage": j.charge(), "caller": j.Caller}, nil
}

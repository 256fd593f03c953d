package ibm

import (
	"context"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/schema"
)

// maxCost is the most QPU seconds that one job may take.
const maxCost = 10800

// details is the part of a job that only IBM has.
type details struct {
	Private bool   `json:"private,omitempty"`
	Read    bool   `json:"read,omitempty"` // its private results are gone
	Caller  string `json:"caller,omitempty"`
}

var (
	tagsShape = schema.Array(schema.Text(1, 86), 0, 8)
	jobShape  = schema.Record(schema.Fields{
		"program_id":     schema.Text(1, 200),
		"backend":        schema.Text(1, 200),
		"params":         schema.Anything,
		"tags":           tagsShape,
		"session_id":     schema.Text(1, 36),
		"cost":           schema.Integer(0, math.MaxInt32),
		"private":        schema.Boolean,
		"calibration_id": schema.Text(1, 100),
		"log_level": func(path string, value json.RawMessage) error {
			return schema.OneOf("critical", "error", "warning", "info", "debug")(path, []byte(strings.ToLower(string(value))))
		},
	}, "program_id", "backend", "params")
)

func (s *service) createJob(r *emulator.Request) (any, error) {
	var body struct {
		Program string `json:"program_id"`
		Session string `json:"session_id"`
		Backend string
		Params  json.RawMessage
		Tags    []string
		Cost    int
		Private bool
	}
	if err := r.Decode(jobShape, &body); err != nil {
		return nil, err
	}
	program, known := programs[body.Program]
	if !known || !program.served(s.Forms) {
		return nil, emulator.Invalidf("body.program_id names the program %q, which is not available", body.Program)
	}
	if err := program.shape("body.params", body.Params); err != nil {
		return nil, emulator.Invalidf("%v", err)
	}
	d, err := s.findDevice(body.Backend)
	if err != nil {
		return nil, err
	}
	j := &emulator.Record{Program: body.Program, Backend: d.Name, Tags: body.Tags, Session: body.Session,
		Cost: min(body.Cost, maxCost), Noise: s.Noise}
	j.SetDetails(details{Private: body.Private, Caller: emulator.Clip(r.Header.Get("X-Qx-Client-Application"))})
	judge(j, d, body.Params, r.Fault)
	return s.Transact(func(t *emulator.Tx) (any, error) {
		if err := s.checkRoom(t, j); err != nil {
			return nil, err
		}
		if err := t.Accept(j, body.Params); err != nil {
			return nil, err
		}
		j.ID = t.ShortID("job", j.Number)
		return object{"id": j.ID, "backend": j.Backend, "session_id": j.Session, "private": body.Private}, nil
	})
}

// checkRoom refuses a job that the quota or its session does not allow.
func (s *service) checkRoom(t *emulator.Tx, j *emulator.Record) error {
	switch in := findSession(t, j.Session); {
	case s.exhausted(t):
		return emulator.Refusef(http.StatusConflict, "", "The instance has reached its usage limit.")
	case j.Session == "":
	case in == nil:
		return errNoSession
	case !in.accepting(t.Now):
		return errSessionClosed
	case in.Backend != j.Backend:
		return emulator.Invalidf("the session is on %s", in.Backend)
	}
	return nil
}

func viewJob(t *emulator.Tx, r *emulator.Request, j *emulator.Record, withoutParams bool) object {
	word := r.StatusWord(string(j.Status))
	state := object{"status": word}
	if j.Code != 0 {
		state["reason"], state["reason_code"] = j.Reason, j.Code
	}
	if j.Code == codeRanTooLong {
		word += " - Ran too long"
	}
	private := emulator.DetailsOf[details](j).Private
	view := object{"id": j.ID, "backend": j.Backend, "state": state, "status": word, "program": object{"id": j.Program},
		"created": j.Created, "cost": j.Cost, "tags": append([]string{}, j.Tags...), "private": private}
	if j.Session != "" {
		view["session_id"] = j.Session
	}
	if !withoutParams && !private {
		view["params"] = json.RawMessage(t.Sent(j))
	}
	return view
}

func getJob(t *emulator.Tx, r *emulator.Request, j *emulator.Record) (any, error) {
	without, err := r.BoolQuery("exclude_params", false)
	if err != nil {
		return nil, err
	}
	return viewJob(t, r, j, without), nil
}

// jobFilter returns the test that a listing's query stands for, but for its tags.
func jobFilter(r *emulator.Request) (func(*emulator.Record) bool, error) {
	query := r.URL.Query()
	pending, err := r.BoolQuery("pending", false)
	if err != nil {
		return nil, err
	}
	var after, before time.Time
	for name, bound := range map[string]*time.Time{"created_after": &after, "created_before": &before} {
		if *bound, err = time.Parse(time.RFC3339, query.Get(name)); err != nil && query.Has(name) {
			return nil, emulator.Invalidf("%s must be a time as in RFC 3339", name)
		}
	}
	if len(query["tags"]) > 8 {
		return nil, emulator.Invalidf("a listing takes at most 8 tags")
	}
	is := func(name, value string) bool { return !query.Has(name) || query.Get(name) == value }
	return func(j *emulator.Record) bool {
		named := is("program", j.Program) && is("backend", j.Backend) && is("session_id", j.Session)
		timely := j.Created.After(after) && (before.IsZero() || j.Created.Before(before))
		return named && timely && (!query.Has("pending") || j.Pending() == pending)
	}, nil
}

func (s *service) listJobs(r *emulator.Request) (any, error) {
	wanted, err := jobFilter(r)
	if err != nil {
		return nil, err
	}
	without, err := r.BoolQuery("exclude_params", true)
	if err != nil {
		return nil, err
	}
	limit := r.IntQuery("limit", 1, 200, 200)
	offset := r.IntQuery("offset", 0, math.MaxInt32-limit, 0)
	return s.Transact(func(t *emulator.Tx) (any, error) {
		var found []*emulator.Record
		for j := range t.Tagged(r.URL.Query()["tags"]...) {
			if wanted(j) && t.Listed(r, j) {
				found = append(found, j)
			}
		}
		if r.URL.Query().Get("sort") == "ASC" {
			slices.Reverse(found)
		}
		page := []object{}
		for _, j := range found[min(offset, len(found)):min(offset+limit, len(found))] {
			view := viewJob(t, r, j, without)
			view["usage"] = s.usage(j.Seconds, j.Pending())
			page = append(page, view)
		}
		return object{"jobs": page, "count": len(found), "limit": limit, "offset": offset}, nil
	})
}

// takeResult returns a job whose result can be read, or else the reply to give.
func takeResult(_ *emulator.Tx, _ *emulator.Request, j *emulator.Record) (any, error) {
	own := emulator.DetailsOf[details](j)
	switch {
	case j.Status == emulator.Failed:
		return emulator.Text(http.StatusOK, j.Reason), nil
	case j.Status != emulator.Completed || own.Read:
		return emulator.NoContent, nil
	}
	own.Read = own.Private
	j.SetDetails(own)
	return j, nil
}

func (s *service) jobResults(r *emulator.Request) (any, error) {
	found, err := s.OnJob(takeResult)(r)
	j, ready := found.(*emulator.Record)
	if !ready {
		return found, err
	}
	body, err := s.Result(r.Context(), j, func(ctx context.Context, sent []byte) (any, error) {
		d, err := s.findDevice(j.Backend)
		if err != nil {
			return nil, err
		}
		work, why := programs[j.Program].read(j.Program, d, sent)
		if why != nil {
			return nil, why
		}
		noise, err := d.noise(j)
		if err != nil {
			return nil, err
		}
		return work.run(ctx, j, noise)
	})
	return emulator.Document(body), err
}

func cancelJob(t *emulator.Tx, _ *emulator.Request, j *emulator.Record) (any, error) {
	if !j.Pending() {
		return nil, emulator.ErrNoCancel
	}
	j.End(t.Now, emulator.Outcome{Status: emulator.Cancelled})
	return emulator.NoContent, nil
}

func deleteJob(t *emulator.Tx, _ *emulator.Request, j *emulator.Record) (any, error) {
	return emulator.NoContent, t.Delete(j)
}

func jobLogs(_ *emulator.Tx, _ *emulator.Request, j *emulator.Record) (any, error) {
	return emulator.Text(http.StatusOK, j.Reason), nil
}

func setTags(t *emulator.Tx, r *emulator.Request, j *emulator.Record) (any, error) {
	var body struct{ Tags []string }
	if err := r.Decode(schema.Record(schema.Fields{"tags": tagsShape}, "tags"), &body); err != nil {
		return nil, err
	}
	t.Tag(j, body.Tags)
	return emulator.NoContent, nil
}

func (s *service) jobMetrics(_ *emulator.Tx, _ *emulator.Request, j *emulator.Record) (any, error) {
	times := object{}
	for name, at := range map[string]time.Time{"created": j.Created, "running": j.Started, "finished": j.Ended} {
		if !at.IsZero() {
			times[name] = at
		}
	}
	return object{"timestamps": times, "usage": s.usage(j.Seconds, j.Pending()), "caller": emulator.DetailsOf[details](j).Caller}, nil
}

package emulator

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// An ionTrap is one of IonQ's backends, with round figures for its errors.
type ionTrap struct {
	qubits, maxShots     int
	oneQubit, pair, spam float64
}

const ionSimulator = "simulator"

var ionTraps = map[string]ionTrap{
	ionSimulator:  {qubits: 29, maxShots: 1_000_000},
	"qpu.aria-1":  {25, 10_000, 5e-4, 6e-3, 4e-3},
	"qpu.forte-1": {36, 10_000, 2e-4, 4e-3, 5e-3},
}

// ionqDetails is the part of a job that only IonQ has.
type ionqDetails struct {
	Shots    int             `json:"shots"`
	Model    string          `json:"noise_model,omitempty"`
	DryRun   bool            `json:"dry_run,omitempty"`
	Metadata json.RawMessage `json:"metadata,omitempty"`
}

func (s *Server) routeIonQ() {
	v := &vendor{
		admit: func(r *request) error {
			if key, ok := strings.CutPrefix(r.Header.Get("Authorization"), "apiKey "); !ok || !s.acceptsKey(key) {
				return errUnauthorized
			}
			return nil
		},
		refuse: func(e *refusal) reply {
			return jsonReply(e.status, object{"statusCode": e.status, "error": http.StatusText(e.status), "message": e.message})
		},
	}
	s.handle(v, "GET /v0.4/backends", Other, listIonTraps)
	s.handle(v, "GET /v0.4/backends/{name}/characterizations", Other, characterize)
	s.handle(v, "GET /v0.4/jobs/estimate", Other, estimateIonJob)
	s.handle(v, "POST /v0.4/jobs", Submit, s.createIonJob)
	s.handle(v, "GET /v0.4/jobs", List, s.listIonJobs)
	s.handle(v, "GET /v0.4/jobs/{id}", Poll, s.onJob(true, func(_ *tx, _ *request, j *job) (any, error) { return j.ionView(), nil }))
	s.handle(v, "GET /v0.4/jobs/{id}/results/probabilities", Results, s.ionResults)
	s.handle(v, "GET /v0.4/jobs/{id}/results/probabilities/aggregated", Results, s.ionResults)
	s.handle(v, "PUT /v0.4/jobs/{id}/status/cancel", Cancel, s.onJob(true, func(t *tx, _ *request, j *job) (any, error) {
		if j.pending() {
			j.end(t.now, outcome{Status: cancelled})
		}
		return object{"id": j.ID, "status": "canceled"}, nil // also for a job that had ended
	}))
	s.handle(v, "DELETE /v0.4/jobs/{id}", Other, s.onJob(true, func(t *tx, r *request, j *job) (any, error) {
		_, err := deleteJob(t, r, j)
		return object{"id": j.ID, "status": "deleted"}, err
	}))
	s.handle(v, "/v0.4/", Other, noRoute)
}

func listIonTraps(*request) (any, error) {
	var list []object
	for _, name := range slices.Sorted(maps.Keys(ionTraps)) {
		list = append(list, object{"backend": name, "status": "available", "qubits": ionTraps[name].qubits, "average_queue_time": 0})
	}
	return list, nil
}

func characterize(r *request) (any, error) {
	name := r.PathValue("name")
	trap, ok := ionTraps[name]
	if !ok || name == ionSimulator {
		return nil, errNoBackend(name)
	}
	fidelity := object{"1q": object{"median": 1 - trap.oneQubit}, "2q": object{"median": 1 - trap.pair}, "spam": object{"median": 1 - trap.spam}}
	return object{"characterizations": []object{{"backend": name, "qubits": trap.qubits, "date": syntheticDate, "fidelity": fidelity}}, "pages": 1}, nil
}

func ionSeconds(backend string, shots, oneQubit, pairs int) float64 {
	if backend == ionSimulator {
		return 0
	}
	return float64(shots) * (1.5e-3 + float64(oneQubit)*110e-6 + float64(pairs)*600e-6)
}

func estimateIonJob(r *request) (any, error) {
	name := r.URL.Query().Get("backend")
	if _, ok := ionTraps[name]; !ok {
		return nil, errNoBackend(name)
	}
	count := func(key string) int { return r.intQuery(key, 0, math.MaxInt32, 0) }
	return object{"estimated_execution_time": ionSeconds(name, count("shots"), count("1q_gates"), count("2q_gates")), "current_predicted_queue_time": 0}, nil
}

const ionSingle, ionMultiple = "ionq.circuit.v1", "ionq.multi-circuit.v1"

var ionJobSchema = record(fields{
	"type": oneOf(ionSingle, ionMultiple), "backend": text(1, 200), "shots": integer(1, 1_000_000), "name": text(0, 500),
	"metadata": record(fields{"*": text(0, 40_000)}), "session_id": text(1, 36), "settings": record(fields{"*": anything}), "dry_run": boolean,
	"noise": record(fields{"model": oneOf("ideal", "aria-1", "forte-1"), "seed": integer(0, math.MaxInt32)}), "input": ionInputSchema,
}, "type", "backend", "input")

func (s *Server) createIonJob(r *request) (any, error) {
	body := struct {
		ionqDetails
		Type, Backend, Name string
		Noise               struct{ Model string }
		Input               json.RawMessage
	}{ionqDetails: ionqDetails{Shots: 100}}
	if err := r.decode(ionJobSchema, &body); err != nil {
		return nil, err
	}
	trap, known := ionTraps[body.Backend]
	switch {
	case !known:
		return nil, errNoBackend(body.Backend)
	case body.Shots > trap.maxShots:
		return nil, invalidf("%s takes at most %d shots", body.Backend, trap.maxShots)
	case body.Noise.Model != "" && body.Backend != ionSimulator:
		return nil, invalidf("only the simulator takes a noise model")
	}
	body.Model = body.Noise.Model
	j := &job{Program: body.Type, Backend: body.Backend, Name: body.Name, IonQ: &body.ionqDetails, Noise: s.opt.Noise}
	if err := j.judgeIon(body.Input); err != nil {
		return nil, err
	}
	j.strike(r.fault)
	return s.inspect(func(t *tx) (any, error) {
		if err := s.accept(t, j, body.Input); err != nil {
			return nil, err
		}
		return jsonReply(http.StatusCreated, object{"id": j.ID, "status": "submitted", "session_id": nil}), nil
	})
}

// childID names one circuit of a multi-circuit job. Such ids do not sort in order.
func (j *job) childID(k int) string { return fmt.Sprintf("%08x%s", uint32(k+1)*2654435761, j.ID[8:]) }

func (j *job) ionView() object {
	word := map[status]string{queued: "ready", running: "started", completed: "completed", failed: "failed", cancelled: "canceled"}[j.Status]
	view := object{"id": j.ID, "name": j.Name, "type": j.Program, "backend": j.Backend, "status": word, "shots": j.IonQ.Shots,
		"dry_run": j.IonQ.DryRun, "metadata": j.IonQ.Metadata, "submitted_at": j.Created, "execution_duration_ms": math.Round(j.Seconds * 1000)}
	link := "/v0.4/jobs/" + j.ID + "/results/probabilities"
	if j.Program == ionMultiple {
		children := make([]string, j.Circuits)
		for k := range children {
			children[k] = j.childID(k)
		}
		view["child_job_ids"], link = children, link+"/aggregated"
	}
	if j.Status == failed {
		view["failure"] = object{"code": j.Failure, "error": j.Reason}
	}
	if j.Status == completed && !j.IonQ.DryRun {
		view["results"] = object{"probabilities": object{"url": link}}
	}
	return view
}

func (s *Server) listIonJobs(r *request) (any, error) {
	return s.inspect(func(t *tx) (any, error) {
		limit, n, page := r.intQuery("limit", 1, 100, 25), r.intQuery("next", 1, t.Jobs, t.Jobs), []object{}
		for ; n > 0 && len(page) < limit; n-- {
			if j := t.job(n); j.IonQ != nil && !j.Deleted && s.listed(t, r, j) {
				page = append(page, j.ionView())
			}
		}
		if n == 0 {
			return object{"jobs": page, "next": nil}, nil
		}
		return object{"jobs": page, "next": strconv.Itoa(n)}, nil
	})
}

func (s *Server) ionResults(r *request) (any, error) {
	found, err := s.onJob(true, func(_ *tx, _ *request, j *job) (any, error) { return j, nil })(r)
	if err != nil {
		return nil, err
	}
	switch j := found.(*job); {
	case j.Status != completed || j.IonQ.DryRun:
		return nil, &refusal{http.StatusConflict, 0, "The job has no results."}
	case strings.HasSuffix(r.URL.Path, "/aggregated") != (j.Program == ionMultiple):
		return noRoute(r)
	default:
		body, err := s.resultOf(r.Context(), j, func(ctx context.Context, sent []byte) (any, error) { return j.runIon(ctx, sent) })
		return rawJSON(http.StatusOK, body), err
	}
}

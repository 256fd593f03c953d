// Package ionq emulates version 0.4 of IonQ's API, under /v0.4.
package ionq

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
)

type object = emulator.Object

// A trap is one of IonQ's backends, with round figures for its errors.
type trap struct {
	qubits, maxShots     int
	oneQubit, pair, spam float64
	retired              bool // it remains only as a noise model, and in the oldest forms
}

const simulator = "simulator"

var traps = map[string]trap{
	simulator:                {qubits: 29, maxShots: 1_000_000},
	"qpu.aria-1":             {25, 10_000, 5e-4, 6e-3, 4e-3, true},
	"qpu.forte-1":            {36, 10_000, 2e-4, 4e-3, 5e-3, false},
	"qpu.forte-enterprise-1": {36, 10_000, 1e-4, 7e-3, 4.5e-3, false},
}

// The times of every trap, in seconds.
const (
	shotSeconds     = 1.5e-3
	oneQubitSeconds = 110e-6
	pairSeconds     = 600e-6
	t1, t2          = 100, 1
)

func (t trap) noise() qpu.Device {
	return qpu.Uniform{
		Each:  qpu.Qubit{T1: t1, T2: t2, Flip: [2]float64{t.spam, t.spam}},
		One:   qpu.Gate{Error: t.oneQubit, Seconds: oneQubitSeconds},
		Other: qpu.Gate{Error: t.pair, Seconds: pairSeconds},
	}
}

const (
	syntheticDate = "2026-01-01T00:00:00Z"
	syntheticID   = "00000000-0000-4000-8000-000000000000"
)

type service struct{ *emulator.Host }

// Serve adds IonQ's routes to a server.
func Serve(h *emulator.Host) (emulator.Service, error) {
	s := service{h}
	open := &emulator.API{Host: h, Prefix: "/v0.4", Refuse: refuse}
	open.Handle("GET /backends", emulator.Other, s.listBackends)
	open.Handle("GET /backends/{name}", emulator.Other, s.getBackend)
	open.Handle("GET /backends/{name}/characterizations", emulator.Other, s.characterize)

	api := &emulator.API{Host: h, Prefix: "/v0.4", MaxBody: 10 << 20, Admit: s.admit, Refuse: refuse}
	api.Handle("GET /whoami", emulator.Other, func(*emulator.Request) (any, error) {
		return object{"key_id": syntheticID, "key_name": "emulator", "project_id": syntheticID}, nil
	})
	api.Handle("GET /jobs/estimate", emulator.Other, s.estimate)
	api.Handle("POST /jobs", emulator.Submit, s.createJob)
	api.Handle("GET /jobs", emulator.List, s.listJobs)
	api.Handle("GET /jobs/{id}", emulator.Poll, s.onJob(s.getJob))
	api.Handle("GET /jobs/{id}/cost", emulator.Other, s.onJob(s.jobCost))
	api.Handle("PUT /jobs/{id}/status/cancel", emulator.Cancel, h.OnJob(cancelJob))
	api.Handle("DELETE /jobs/{id}", emulator.Other, h.OnJob(deleteJob))
	if h.Forms.New() {
		api.Handle("GET /jobs/{id}/artifacts/{artifact}", emulator.Results, s.getArtifact)
	}
	if h.Forms.Old() {
		api.Handle("GET /jobs/{id}/results/probabilities", emulator.Results, s.legacyResult(probabilitiesV1))
		api.Handle("GET /jobs/{id}/results/probabilities/aggregated", emulator.Results, s.legacyResult(aggregateV1))
	}
	api.RefuseTheRest()
	mayStart := func(_ *emulator.Tx, j *emulator.Record, _ time.Time) bool {
		return s.status(j.Backend) != "unavailable"
	}
	return emulator.Service{Device: "qpu.forte-1", MayStart: mayStart}, nil
}

func (s service) admit(r *emulator.Request) error {
	if key, ok := strings.CutPrefix(r.Header.Get("Authorization"), "apiKey "); !ok || !s.AcceptsKey(key) {
		return emulator.ErrUnauthorized
	}
	return nil
}

func refuse(e *emulator.Refusal) emulator.Reply {
	return emulator.JSON(e.Status, object{"statusCode": e.Status, "error": http.StatusText(e.Status), "message": e.Message})
}

func findTrap(name string) (trap, error) {
	t, ok := traps[name]
	if !ok {
		return t, emulator.Refusef(http.StatusNotFound, "", "The backend %q was not found.", name)
	}
	return t, nil
}

func (s service) status(name string) string {
	switch {
	case traps[name].retired && s.Forms.New():
		return "retired"
	case s.Offline && name != simulator:
		return "unavailable"
	}
	return "available"
}

func (s service) viewBackend(name string) object {
	return object{"backend": name, "status": s.status(name), "qubits": traps[name].qubits, "degraded": false,
		"average_queue_time": s.QueueDelay.Milliseconds(), "last_updated": syntheticDate}
}

func (s service) listBackends(*emulator.Request) (any, error) {
	var list []object
	for _, name := range slices.Sorted(maps.Keys(traps)) {
		list = append(list, s.viewBackend(name))
	}
	return list, nil
}

func (s service) getBackend(r *emulator.Request) (any, error) {
	_, err := findTrap(r.PathValue("name"))
	return s.viewBackend(r.PathValue("name")), err
}

func (s service) characterize(r *emulator.Request) (any, error) {
	name := r.PathValue("name")
	t, err := findTrap(name)
	if err != nil {
		return nil, err
	}
	if name == simulator {
		return emulator.NoRoute(r)
	}
	median := func(rate float64) object { return object{"median": 1 - rate} }
	latest := object{
		"id": syntheticID, "backend": name, "qubits": t.qubits, "date": syntheticDate,
		"fidelity": object{"1q": median(t.oneQubit), "2q": median(t.pair), "spam": median(t.spam)},
		"timing":   object{"t1": t1, "t2": t2, "1q": oneQubitSeconds, "2q": pairSeconds, "readout": shotSeconds / 2, "reset": shotSeconds / 2},
	}
	return object{"characterizations": []object{latest}, "pages": 1}, nil
}

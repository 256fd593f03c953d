// Package iqm emulates an IQM Server, such as Resonance, under /iqm/api/v1.
package iqm

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
)

type object = emulator.Object

// A computer is a quantum computer, or its mock, which is free and returns random bits.
type computer struct {
	id, alias string
	chip      *qpu.Chip
	price     float64 // credits a second
	mock      bool
}

type service struct {
	*emulator.Host
	computers []computer
}

// Serve adds IQM's routes to a server. Its computer is Garnet, or the IQM device
// whose Braket capabilities the server was given.
func Serve(h *emulator.Host) (emulator.Service, error) {
	own := computer{id: "00000000-0000-4000-8000-000000000001", alias: "garnet", chip: qpu.Garnet(), price: 0.5}
	if qpu.Maker(h.Configuration) == "iqm" {
		chip, _, err := qpu.ReadCapabilities(qpu.Unwrapped(h.Configuration))
		if err != nil {
			return emulator.Service{}, err
		}
		if chip != nil && len(chip.Qubits) > len(own.chip.Qubits) {
			own.alias, own.price = "emerald", 0.75
		}
		own.chip = cmp.Or(chip, own.chip)
	}
	mock := computer{id: "00000000-0000-4000-8000-000000000002", alias: own.alias + ":mock", chip: own.chip, mock: true}
	s := &service{Host: h, computers: []computer{own, mock}}

	api := &emulator.API{Host: h, Prefix: "/iqm/api/v1", Admit: s.admit, Refuse: refuse}
	api.Handle("GET /quantum-computers", emulator.Other, s.listComputers)
	if h.Forms.New() {
		api.Handle("GET /quantum-computers/{qc}", emulator.Other, s.onComputer(s.describe))
	}
	api.Handle("GET /quantum-computers/{qc}/limits", emulator.Other, s.onComputer(func(*emulator.Tx, *emulator.Request, computer) (any, error) {
		return limits, nil
	}))
	api.Handle("GET /quantum-computers/{qc}/health", emulator.Other, s.onComputer(s.health))
	api.Handle("GET /quantum-computers/{qc}/queue-availability", emulator.Other, s.onComputer(availability))
	api.Handle("GET /calibration-sets/{qc}/{set}/dynamic-quantum-architecture", emulator.Other, s.onCalibration(architecture))
	api.Handle("GET /calibration-sets/{qc}/{set}/metrics", emulator.Other, s.onCalibration(metrics))
	api.Handle("POST /jobs/{qc}/circuit", emulator.Submit, s.createJob)
	api.Handle("GET /jobs/{id}", emulator.Poll, s.getJob)
	api.Handle("GET /jobs/{id}/artifacts/{artifact}", emulator.Results, s.getArtifact)
	api.Handle("POST /jobs/{id}/cancel", emulator.Cancel, h.OnJob(s.cancelJob))
	(&emulator.API{Host: h, Prefix: "/iqm", Refuse: refuse}).RefuseTheRest()
	return emulator.Service{
		Device:   own.alias,
		MayStart: func(*emulator.Tx, *emulator.Record, time.Time) bool { return !h.Offline },
		Ended:    func(t *emulator.Tx, j *emulator.Record) { t.Spent[account] += j.Seconds },
	}, nil
}

func (s *service) admit(r *emulator.Request) error {
	if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); !ok || !s.AcceptsKey(token) {
		return emulator.ErrUnauthorized
	}
	return nil
}

var usualCodes = map[int]string{
	http.StatusBadRequest:            "invalid_job_payload",
	http.StatusUnauthorized:          "unauthorized",
	http.StatusNotFound:              "not_found",
	http.StatusRequestEntityTooLarge: "payload_too_large",
	http.StatusTooManyRequests:       "rate_limit_exceeded",
}

func refuse(e *emulator.Refusal) emulator.Reply {
	status := e.Status
	code := cmp.Or(e.Code, usualCodes[status], "internal_server_error")
	if e == emulator.ErrNoCancel {
		status, code = http.StatusForbidden, "illegal_job_status"
	}
	return emulator.JSON(status, object{"error_code": code, "message": e.Message, "request_id": "emulator"})
}

func (s *service) find(name string) (computer, error) {
	for _, c := range s.computers {
		if name == c.alias || name == c.id {
			return c, nil
		}
	}
	return computer{}, emulator.Refusef(http.StatusNotFound, "qc_not_found", "The quantum computer %q was not found.", name)
}

func (s *service) onComputer(f func(*emulator.Tx, *emulator.Request, computer) (any, error)) emulator.Handler {
	return func(r *emulator.Request) (any, error) {
		c, err := s.find(r.PathValue("qc"))
		if err != nil {
			return nil, err
		}
		return s.Transact(func(t *emulator.Tx) (any, error) { return f(t, r, c) })
	}
}

func (c computer) view() object {
	return object{"id": c.id, "alias": c.alias, "display_name": "Emulated " + c.alias}
}

func (s *service) listComputers(*emulator.Request) (any, error) {
	var list []object
	for _, c := range s.computers {
		list = append(list, c.view())
	}
	return object{"quantum_computers": list}, nil
}

func (s *service) condition() object {
	health := object{"healthy": !s.Offline}
	switch {
	case !s.Forms.New():
		return health
	case s.Offline:
		return object{"operational_status": "maintenance", "health": health}
	}
	return object{"operational_status": "online", "health": health}
}

func (s *service) health(*emulator.Tx, *emulator.Request, computer) (any, error) {
	return s.condition(), nil
}

func (s *service) describe(t *emulator.Tx, _ *emulator.Request, c computer) (any, error) {
	view := c.view()
	maps.Copy(view, s.condition())
	view["limits"] = limits
	view["queue_length"] = len(t.Pending(c.alias))
	view["pricing"] = object{"payg_price_per_second": fmt.Sprintf("%.2f", c.price)}
	view["backend_type"] = "qpu"
	if c.mock {
		view["backend_type"] = "mock"
	}
	return view, nil
}

func availability(t *emulator.Tx, _ *emulator.Request, c computer) (any, error) {
	always := object{"start": t.Now, "end": t.Now.Add(24 * time.Hour)}
	return object{"queue_length": len(t.Pending(c.alias)), "available": []object{always}}, nil
}

// calibrationID names the current calibration set. The earlier ones are retired.
func calibrationID(t *emulator.Tx) string { return t.UUID("calibration", len(t.Calibrations)) }

func (s *service) onCalibration(describe func(id string, chip *qpu.Chip) object) emulator.Handler {
	return s.onComputer(func(t *emulator.Tx, r *emulator.Request, c computer) (any, error) {
		if set := r.PathValue("set"); set != "default" && set != calibrationID(t) {
			return nil, emulator.Refusef(http.StatusNotFound, "", "The calibration set %q was not found.", set)
		}
		return describe(calibrationID(t), c.chip.Drifted(emulator.Drift(s.Seed, len(t.Calibrations)))), nil
	})
}

func qubitName(q int) string { return fmt.Sprint("QB", q) }

func sortedPairs(chip *qpu.Chip) [][2]int {
	return slices.SortedFunc(maps.Keys(chip.Pairs), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
}

// The implementations of the gates. Every fifth pair has the second one of CZ.
const (
	prxImplementation     = "drag_gaussian"
	measureImplementation = "constant"
)

func czImplementation(nth int) string {
	if nth%5 == 4 {
		return "crf_crf"
	}
	return "tgss"
}

func architecture(id string, chip *qpu.Chip) object {
	var names []string
	var singles [][]string
	for _, q := range slices.Sorted(maps.Keys(chip.Qubits)) {
		names = append(names, qubitName(q))
		singles = append(singles, []string{qubitName(q)})
	}
	pairs := map[string][][]string{}
	for i, pair := range sortedPairs(chip) {
		how := czImplementation(i)
		pairs[how] = append(pairs[how], []string{qubitName(pair[0]), qubitName(pair[1])})
	}
	gate := func(usual string, loci map[string][][]string) object {
		implementations := object{}
		for name, list := range loci {
			implementations[name] = object{"loci": list}
		}
		return object{"implementations": implementations, "default_implementation": usual, "override_default_implementation": object{}}
	}
	return object{"calibration_set_id": id, "qubits": names, "computational_resonators": []string{}, "gates": object{
		"prx":     gate(prxImplementation, map[string][][]string{prxImplementation: singles}),
		"measure": gate(measureImplementation, map[string][][]string{measureImplementation: singles}),
		"cz":      gate(czImplementation(0), pairs),
	}}
}

func metrics(id string, chip *qpu.Chip) object {
	const date = "2026-01-01T00:00:00"
	var observations []object
	observe := func(field string, value float64, unit string) {
		observations = append(observations, object{"dut_field": field, "value": value, "unit": unit, "invalid": false, "created_timestamp": date})
	}
	for _, n := range slices.Sorted(maps.Keys(chip.Qubits)) {
		q, name := chip.Qubits[n], qubitName(n)
		readout := "metrics.ssro.measure." + measureImplementation + "." + name
		observe(readout+".fidelity", 1-(q.Flip[0]+q.Flip[1])/2, "")
		observe(readout+".error_0_to_1", q.Flip[0], "")
		observe(readout+".error_1_to_0", q.Flip[1], "")
		observe("metrics.rb.prx."+prxImplementation+"."+name+".fidelity:par=d2", 1-chip.Pulses[n], "")
		observe("characterization.model."+name+".t1_time", q.T1, "s")
		observe("characterization.model."+name+".t2_time", q.T2, "s")
	}
	for i, pair := range sortedPairs(chip) {
		observe(fmt.Sprintf("metrics.irb.cz.%s.QB%d__QB%d.fidelity:par=d2", czImplementation(i), pair[0], pair[1]), 1-chip.Pairs[pair], "")
	}
	return object{"describes_id": id, "observation_set_type": "quality-metric-set", "invalid": false,
		"created_timestamp": date + "Z", "end_timestamp": date + "Z", "observations": observations}
}

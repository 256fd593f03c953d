// Package ibm emulates IBM's quantum service: the token exchange at
// /identity/token, and the API under /api/v1.
package ibm

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/emulator"
)

const apiVersion = "2026-04-15"

type object = emulator.Object

type service struct {
	*emulator.Host
	devices []*device
}

// Serve adds IBM's routes to a server.
func Serve(h *emulator.Host) (emulator.Service, error) {
	devices, err := loadDevices(h.Configuration, h.Properties)
	if err != nil {
		return emulator.Service{}, err
	}
	s := &service{Host: h, devices: slices.Clone(devices)}
	if h.Mocks {
		for _, d := range devices {
			s.devices = append(s.devices, d.mocked())
		}
	}
	iam := &emulator.API{Host: h, Refuse: refuseToken}
	iam.Handle("POST /identity/token", emulator.Token, s.issueToken)

	api := &emulator.API{Host: h, Prefix: "/api/v1", Admit: s.admit, Refuse: refuse}
	api.Handle("GET /backends", emulator.Other, s.listBackends)
	api.Handle("GET /backends/{name}/status", emulator.Other, s.onDevice(s.backendStatus))
	api.Handle("GET /backends/{name}/configuration", emulator.Other, s.onDevice(configuration))
	api.Handle("GET /backends/{name}/properties", emulator.Other, s.onDevice(s.properties))
	api.Handle("GET /instances/usage", emulator.Other, s.instanceUsage)
	api.Handle("POST /jobs", emulator.Submit, s.createJob)
	api.Handle("GET /jobs", emulator.List, s.listJobs)
	api.Handle("GET /jobs/{id}", emulator.Poll, h.OnJob(getJob))
	api.Handle("DELETE /jobs/{id}", emulator.Other, h.OnJob(deleteJob))
	api.Handle("GET /jobs/{id}/results", emulator.Results, s.jobResults)
	api.Handle("POST /jobs/{id}/cancel", emulator.Cancel, h.OnJob(cancelJob))
	api.Handle("GET /jobs/{id}/metrics", emulator.Other, h.OnJob(s.jobMetrics))
	api.Handle("GET /jobs/{id}/logs", emulator.Other, h.OnJob(jobLogs))
	api.Handle("PUT /jobs/{id}/tags", emulator.Other, h.OnJob(setTags))
	api.Handle("POST /sessions", emulator.Session, s.createSession)
	api.Handle("GET /sessions/{id}", emulator.Session, s.onSession(s.viewSession))
	api.Handle("PATCH /sessions/{id}", emulator.Session, s.onSession(closeSession))
	api.Handle("DELETE /sessions/{id}/close", emulator.Session, s.onSession(cancelSession))

	open := &emulator.API{Host: h, Prefix: "/api", Refuse: refuse}
	open.Handle("GET /v1/versions", emulator.Other, func(*emulator.Request) (any, error) {
		return object{"versions": []object{{"version": apiVersion, "status": "live"}}}, nil
	})
	// The service answers an empty id with its web site, as a success.
	open.Handle("GET /v1/jobs/{$}", emulator.Other, func(*emulator.Request) (any, error) { return emulator.HTML(http.StatusOK), nil })
	open.RefuseTheRest()
	return emulator.Service{Device: devices[0].Name, MayStart: s.mayStart, Started: started, Ended: s.ended}, nil
}

var usualCodes = map[int]int{http.StatusBadRequest: 1208, http.StatusUnauthorized: 1201, http.StatusRequestEntityTooLarge: 5302}

// refuse gives a number as the code where IBM has published one, and otherwise a word.
func refuse(e *emulator.Refusal) emulator.Reply {
	var code any = strings.ReplaceAll(strings.ToLower(http.StatusText(e.Status)), " ", "_")
	if n, err := strconv.Atoi(e.Code); err == nil {
		code = n
	} else if n, ok := usualCodes[e.Status]; ok {
		code = n
	}
	return emulator.JSON(e.Status, object{"errors": []object{{"code": code, "message": e.Message}}, "trace": "emulator"})
}

func (s *service) findDevice(name string) (*device, error) {
	at := slices.IndexFunc(s.devices, func(d *device) bool { return d.Name == name })
	if at < 0 {
		return nil, emulator.Refusef(http.StatusNotFound, "1007", "The backend %q was not found.", name)
	}
	return s.devices[at], nil
}

func (s *service) onDevice(f func(*emulator.Tx, *device) (any, error)) emulator.Handler {
	return func(r *emulator.Request) (any, error) {
		d, err := s.findDevice(r.PathValue("name"))
		if err != nil {
			return nil, err
		}
		return s.Transact(func(t *emulator.Tx) (any, error) { return f(t, d) })
	}
}

// queueLength keeps the first device the least busy of the real ones, unless it
// has many jobs.
func (s *service) queueLength(t *emulator.Tx, d *device) int {
	const strangers = 40
	if d == s.devices[0] || d.mock {
		return len(t.Pending(d.Name))
	}
	return strangers + len(t.Pending(d.Name))
}

func (s *service) listBackends(*emulator.Request) (any, error) {
	status := object{"name": "online"}
	if s.Offline {
		status = object{"name": "offline", "reason": "maintenance"}
	}
	return s.Transact(func(t *emulator.Tx) (any, error) {
		var list []object
		for _, d := range s.devices {
			list = append(list, object{"name": d.Name, "status": status, "qubits": d.Qubits,
				"queue_length": s.queueLength(t, d), "processor_type": d.Processor})
		}
		return object{"devices": list}, nil
	})
}

func (s *service) backendStatus(t *emulator.Tx, d *device) (any, error) {
	view := object{"state": true, "status": "active", "message": "available", "length_queue": s.queueLength(t, d), "backend_version": "1.0.0"}
	if s.Offline {
		view["state"], view["status"], view["message"] = false, "offline", "maintenance"
	}
	return view, nil
}

func configuration(_ *emulator.Tx, d *device) (any, error) {
	if d.mock {
		return d.named(d.configuration)
	}
	return emulator.Document(d.configuration), nil
}

func (s *service) properties(t *emulator.Tx, d *device) (any, error) {
	return d.document(s.Seed, t.Calibrations)
}

package iqm

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/base/lenient"
)

const machines = "quantum-computers"

// limits are those on one job. Zero means none.
type limits struct {
	Executions   int `json:"max_executions_per_job"`
	Circuits     int `json:"max_circuits_per_job"`
	Shots        int `json:"max_shots_per_circuit"`
	Instructions int `json:"max_instructions_per_circuit"`
}

// health has both forms in which servers have given it.
type health struct {
	Healthy *bool
	Health  struct{ Healthy *bool }
	Status  string `json:"operational_status"`
}

// details is what a server says of a machine. Only newer ones say it in one answer,
// and only they give its type, width and price.
type details struct {
	health
	Type    string `json:"backend_type"`
	Qubits  int    `json:"number_of_qubits"`
	Queue   *int   `json:"queue_length"`
	Limits  limits
	Pricing struct {
		PerSecond lenient.Scalar `json:"payg_price_per_second"`
	}
}

func (c *Client) details(ctx context.Context, name string) (d details, err error) {
	err = c.get(ctx, machines, name, "", &d)
	if isAbsent(err) {
		err = c.get(ctx, machines, name, "/limits", &d.Limits)
		if err == nil {
			err = c.get(ctx, machines, name, "/health", &d.health)
		}
		if err == nil {
			_ = c.get(ctx, machines, name, "/queue-availability", &d) // the queue is only shown
		}
	}
	d.Status = c.http.Clean(d.Status)
	return d, err
}

// isAbsent reports whether the server has no such route, or nothing at it.
func isAbsent(err error) bool {
	status := cloud.ErrorOf(err).Status
	return status == http.StatusNotFound || status == http.StatusMethodNotAllowed
}

func (d details) device(name string) backend.Device {
	status := cmp.Or(d.Status, "online")
	if healthy := cmp.Or(d.Healthy, d.Health.Healthy); healthy != nil && !*healthy && status == "online" {
		status = "unhealthy"
	}
	return backend.Device{Name: name, Qubits: d.Qubits, Status: status, Online: status == "online", Queue: *cmp.Or(d.Queue, new(-1))}
}

// A tariff is how a machine is billed. The journal keeps it with each job.
type tariff struct {
	Mock      bool     `json:"mock,omitempty"`
	PerSecond *float64 `json:"credits_per_second,omitempty"` // nil if the server does not say
}

func (d details) tariff(name string) tariff {
	t := tariff{Mock: d.Type == "mock" || strings.HasSuffix(name, ":mock")}
	const most = 1e9
	if rate, err := strconv.ParseFloat(string(d.Pricing.PerSecond), 64); err == nil && rate >= 0 && rate < most {
		t.PerSecond = &rate
	}
	return t
}

// cost does not take a mock to be free unless the server says so, since not all are.
func (t tariff) cost(seconds float64) backend.Cost {
	switch {
	case t.PerSecond == nil:
		return backend.Cost{QPUSeconds: seconds, Unpriced: seconds > 0}
	case *t.PerSecond > 0:
		return backend.Cost{QPUSeconds: seconds, Unpriced: seconds > 0, Units: seconds * *t.PerSecond, Unit: "credits"}
	case t.Mock:
		return backend.Cost{}
	}
	return backend.Cost{QPUSeconds: seconds}
}

package iqm_test

import (
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

func newCaller(tb testing.TB, o emulator.Options) *emulatortest.Caller {
	return &emulatortest.Caller{Service: emulatortest.New(tb, o), Prefix: "/iqm/api/v1", Header: map[string]string{"Authorization": "Bearer any"}}
}

// The two turns add up to a half turn of QB2, which is measured first, under the later key.
const job = `{"shots": 3, "circuits": [{"name": "c", "instructions": [
	{"name": "prx", "locus": ["QB2"], "args": {"angle": 1.5707963267948966, "phase": 0.5}},
	{"name": "cz", "locus": ["QB2", "QB1"], "args": {}},
	{"name": "prx", "locus": ["QB2"], "args": {"angle": -1.5707963267948966, "phase": 3.641592653589793}},
	{"name": "measure", "locus": ["QB2"], "args": {"key": "m2"}},
	{"name": "measure", "locus": ["QB1", "QB4"], "args": {"key": "m10"}}]}]}`

const create = "POST /jobs/garnet/circuit"

func TestResultsFollowTheirOwnOrderOfKeys(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	path := "GET /jobs/" + c.Must(t, create, job).Get("id")
	c.Must(t, path+"?wait_until_terminal=true", "").Want(t, "completed 2", "status", "metrics/billed_seconds")
	c.Must(t, path+"/artifacts/measurement_counts", "").Want(t, "[m10 m2] map[001:3]", "0/measurement_keys", "0/counts")
	c.Must(t, path+"/artifacts/measurements", "").Want(t, "[[0 0] [0 0] [0 0]] [[1] [1] [1]]", "0/m10", "0/m2")
}

func TestTheSchemaIsCheckedAtOnce(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	for old, changed := range map[string]string{
		`"locus"`:    `"qubits"`,
		`"angle"`:    `"angle_t"`,
		`"cz"`:       `"rz"`,
		`"shots": 3`: `"shots": 20001`,
		`"shots"`:    `"calibration_set_id": "00000000-0000-4000-8000-000000000000", "shots"`,
	} {
		c.Call(create, strings.Replace(job, old, changed, 1)).Want(t, "invalid_job_payload", "error_code")
	}
	c.Call(create+"?tag="+strings.Repeat("t", 51), job).Want(t, "invalid_job_payload", "error_code")
	c.Call("POST /jobs/granite/circuit", job).Want(t, "qc_not_found", "error_code")
	c.Call("GET /jobs", "").Want(t, "not_found", "error_code")
	c.Header = nil
	c.Call(create, job).Want(t, "unauthorized", "error_code")
}

func TestTheChipIsCheckedAfterTheQueue(t *testing.T) {
	now := time.Unix(1e9, 0)
	c := newCaller(t, emulator.Options{QueueDelay: time.Minute, Now: func() time.Time { return now }})
	for old, changed := range map[string]string{`"QB2", "QB1"`: `"QB2", "QB3"`, `"QB4"`: `"QB0"`, `"m10"`: `"m2"`} {
		path := "GET /jobs/" + c.Must(t, create, strings.Replace(job, old, changed, 1)).Get("id")
		c.Must(t, path, "").Want(t, "waiting 1", "status", "queue_position")
		now = now.Add(time.Minute)
		c.Must(t, path, "").Want(t, "failed validation_error", "status", "errors/0/error_code")
	}
}

func TestCreditsRunOutButTheMockIsFree(t *testing.T) {
	c := newCaller(t, emulator.Options{Quota: time.Second})
	id := c.Must(t, create, job).Get("id")
	c.Call(create, job).Want(t, "not_enough_credits", "error_code")
	c.Must(t, "POST /jobs/garnet:mock/circuit", job)
	c.Call("POST /jobs/"+id+"/cancel", "").Want(t, "illegal_job_status", "error_code")
}

func TestARecalibrationRetiresTheSet(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	const architecture = "GET /calibration-sets/garnet/default/dynamic-quantum-architecture"
	metrics := "GET /calibration-sets/garnet/" + c.Must(t, architecture, "").Get("calibration_set_id") + "/metrics"
	before := c.Must(t, metrics, "").Get("observations/0")
	c.Service.(*emulator.Server).Inject(emulator.Other, emulator.Recalibration)
	if after := c.Must(t, "GET /calibration-sets/garnet/default/metrics", "").Get("observations/0"); after == before || c.Call(metrics, "").Status != 404 {
		t.Errorf("the first figure went from %s to %s", before, after)
	}
}

func FuzzSubmit(f *testing.F) {
	f.Add(job)
	c := newCaller(f, emulator.Options{Noise: true})
	f.Fuzz(func(t *testing.T, body string) {
		if a := c.Call(create, body); a.Status >= 500 {
			t.Fatal(a.Body)
		}
	})
}

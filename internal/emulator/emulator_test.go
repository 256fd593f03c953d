package emulator_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
	"github.com/slackfree/slackfree/internal/fault"
)

// toy is the least that a vendor can be.
var toy = emulator.Vendor{Name: "toy", Serve: func(h *emulator.Host) (emulator.Service, error) {
	api := &emulator.API{Host: h, Refuse: func(e *emulator.Refusal) emulator.Reply { return emulator.JSON(e.Status, e.Message) }}
	api.Handle("POST /jobs", emulator.Submit, func(r *emulator.Request) (any, error) {
		j := &emulator.Record{Fate: emulator.Outcome{Status: emulator.Completed, Price: 2}}
		return h.Transact(func(t *emulator.Tx) (any, error) { return j, t.Accept(j, r.Payload) })
	})
	api.Handle("GET /jobs/{id}", emulator.Poll, h.OnJob(func(t *emulator.Tx, r *emulator.Request, j *emulator.Record) (any, error) {
		return emulator.Object{"status": r.StatusWord(string(j.Status)), "spent": t.Spent["toy"]}, nil
	}))
	return emulator.Service{Ended: func(t *emulator.Tx, j *emulator.Record) { t.Spent["toy"] += j.Price }}, nil
}}

func newToy(t *testing.T, o emulator.Options) *emulator.Server {
	t.Helper()
	s := testkit.Must(emulator.New(o, toy))(t)
	t.Cleanup(func() { testkit.Check(t, s.Close()) })
	return s
}

func TestAJobFollowsTheClockAndIsChargedOnce(t *testing.T) {
	now := time.Unix(1e9, 0)
	o := emulator.Options{StateDir: t.TempDir(), QueueDelay: time.Minute, RunDelay: time.Minute, Now: func() time.Time { return now }}
	path := "GET /jobs/" + (&emulatortest.Caller{Service: newToy(t, o)}).Must(t, "POST /jobs", "{}").Get("id")
	for _, want := range []string{"Queued 0", "Running 0", "Completed 2", "Completed 2"} {
		another := emulatortest.Caller{Service: newToy(t, o)}
		another.Must(t, path, "").Want(t, want, "status", "spent")
		now = now.Add(time.Minute)
	}
}

func TestAnInstanceIsItsStore(t *testing.T) {
	stored := emulator.Options{StateDir: t.TempDir()}
	first := newToy(t, stored)
	said := (&emulatortest.Caller{Service: newToy(t, stored)}).Call("GET /nowhere", "").Header.Get(emulator.Header)
	if len(said) != 16 || said != first.Instance() || said == newToy(t, emulator.Options{}).Instance() {
		t.Errorf("one store has the instances %q and %q", first.Instance(), said)
	}
}

func TestWhatEachFaultAnswersAndStores(t *testing.T) {
	for f, want := range map[emulator.Fault]string{
		emulator.Error500:         "500 application/json 0",
		emulator.StoreThen500:     "500 application/json 1",
		emulator.Drop:             "closed 0",
		emulator.StoreThenDrop:    "closed 1",
		emulator.RetryAfter:       "429 application/json 0",
		emulator.HTML403:          "403 text/html; charset=UTF-8 0",
		emulator.StoreThenHTML401: "401 text/html; charset=UTF-8 1",
		emulator.StoreThenHTML429: "429 text/html; charset=UTF-8 1",
		emulator.StoreThenHTML502: "502 text/html; charset=UTF-8 1",
		emulator.TooEarly:         "200 application/json 1", // it strikes only results
	} {
		s := newToy(t, emulator.Options{Rates: map[emulator.Fault]float64{f: 1}})
		client := http.Client{Transport: emulatortest.Transport{Handler: s}}
		got := "closed"
		if resp, err := client.Post(emulatortest.URL+"/jobs", "application/json", nil); err == nil {
			got = fmt.Sprint(resp.StatusCode, " ", resp.Header.Get("Content-Type"))
			testkit.Check(t, resp.Body.Close())
		}
		if got = fmt.Sprint(got, " ", s.Accepted()); got != want {
			t.Errorf("%s gave %s, want %s", f, got, want)
		}
	}
	c := emulatortest.Caller{Service: newToy(t, emulator.Options{Rates: map[emulator.Fault]float64{emulator.UnknownStatus: 1}})}
	c.Must(t, "GET /jobs/"+c.Must(t, "POST /jobs", "").Get("id"), "").Want(t, emulator.Undocumented, "status")
}

func TestBadOptionsAndStoresAreRefused(t *testing.T) {
	holding := func(ledger string) emulator.Options {
		dir := t.TempDir()
		testkit.Check(t, os.WriteFile(filepath.Join(dir, "ledger.json"), []byte(ledger), 0o600))
		return emulator.Options{StateDir: dir}
	}
	for want, o := range map[string]emulator.Options{
		"Options.QueueDelay":    {QueueDelay: -1},
		"newest or oldest":      {Forms: "new"},
		`did you mean "drop"`:   {Rates: map[emulator.Fault]float64{"dorp": 1}},
		"knows no device":       {Configuration: []byte(`{"braketSchemaHeader": {"name": "braket.device_schema.acme.acme_device_capabilities"}, "action": {"braket.ir.openqasm.program": {}}, "paradigm": {"qubitCount": 1}}`)},
		"device capabilities:2": {Configuration: []byte("{\"name\": \"braket.device_schema.iqm.iqm_device_capabilities\",\n}")},
		"has version 3":         holding(`{"version": 3}`),
		"is damaged":            holding(`{"vers`),
	} {
		if _, err := vendors.New(o); !fault.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// openFixture serves a copy of a stored state.
func openFixture(t *testing.T, name string) (*emulator.Server, []emulator.Job) {
	t.Helper()
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", name))))
	configuration, _ := os.ReadFile(filepath.Join(dir, "configuration.json")) // or else the synthetic devices
	s := emulatortest.New(t, emulator.Options{StateDir: dir, Configuration: configuration})
	return s, testkit.Must(s.Jobs())(t)
}

func ibm(s *emulator.Server) *emulatortest.Caller {
	return &emulatortest.Caller{Service: s, Prefix: "/api/v1", Header: map[string]string{"Authorization": "apikey any", "Service-CRN": emulator.CRN}}
}

func ionq(s *emulator.Server) *emulatortest.Caller {
	return &emulatortest.Caller{Service: s, Prefix: "/v0.4", Header: map[string]string{"Authorization": "apiKey any"}}
}

func TestVersion1StateOpensWhole(t *testing.T) {
	s, jobs := openFixture(t, "v1")
	c := ibm(s)
	c.Must(t, "GET /jobs?tags="+jobs[1].Tags[1], "").Want(t, "1 "+jobs[1].ID, "count", "jobs/0/id")
	c.Must(t, "GET /instances/usage", "").Want(t, "4.004", "usage_consumed_seconds")
	result := testkit.Must(os.ReadFile(filepath.Join("testdata", "v1", "jobs", "00000002.result.json")))(t)
	if got := c.Must(t, "GET /jobs/"+jobs[1].ID+"/results", "").Body; got != string(result) {
		t.Errorf("the result is %s", got)
	}
}

// The first release wrote this: a private job in a session, whose result was read,
// and a job of two circuits for IonQ, whose result was not.
func TestVersion1KeepsEachVendorsDetails(t *testing.T) {
	s, jobs := openFixture(t, "v1-vendors")
	ibm(s).Must(t, "GET /jobs/"+jobs[0].ID, "").Want(t, "true "+jobs[0].Session, "private", "session_id")
	ibm(s).Must(t, "GET /sessions/"+jobs[0].Session, "").Want(t, "batch 2.002", "mode", "elapsed_time")
	if again := ibm(s).Call("GET /jobs/"+jobs[0].ID+"/results", ""); again.Status != http.StatusNoContent {
		t.Errorf("a private result was read twice: %s", again.Body)
	}
	child := ionq(s).Must(t, "GET /jobs/"+jobs[1].ID, "").Get("child_job_ids/1")
	ionq(s).Must(t, "GET /jobs/"+child+"/results/probabilities", "").Want(t, "map[2:1]", "")
}

func TestVersion2StateOpensWhole(t *testing.T) {
	s, jobs := openFixture(t, "v2")
	var got []string
	for _, j := range jobs {
		got = append(got, fmt.Sprint(j.Vendor, " ", j.Status, " ", j.Shots, " ", j.Price))
	}
	if want := "[ibm Completed 8 0 ionq Completed 8 25.79 iqm Completed 8 1 braket Completed 8 0.3116]"; fmt.Sprint(got) != want {
		t.Fatalf("the jobs are %v", got)
	}
	aws := func(service string) *emulatortest.Caller {
		return &emulatortest.Caller{Service: s, Header: map[string]string{"X-Amz-Date": "20260101T000000Z", "X-Amz-Content-Sha256": "0",
			"Authorization": "AWS4-HMAC-SHA256 Credential=K/20260101/eu-north-1/" + service + "/aws4_request, Signature=0"}}
	}
	task := aws("braket").Must(t, "GET /quantum-task/"+url.QueryEscape(jobs[3].ID), "")
	aws("s3").Must(t, "GET /"+task.Get("outputS3Bucket")+"/"+task.Get("outputS3Directory")+"/results.json", "").Want(t, "[1]", "measurements/7")
	iqm := emulatortest.Caller{Service: s, Header: map[string]string{"Authorization": "Bearer any"}}
	iqm.Must(t, "GET /iqm/api/v1/jobs/"+jobs[2].ID+"/artifacts/measurement_counts", "").Want(t, "map[1:8]", "0/counts")
	ibm(s).Must(t, "GET /instances/usage", "").Want(t, "2", "usage_consumed_seconds")
}

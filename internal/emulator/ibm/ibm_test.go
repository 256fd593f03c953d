package ibm_test

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

// A caller speaks to the emulator without any of the drivers' code.
type caller struct {
	server        *emulator.Server
	authorization string
}

func newCaller(tb testing.TB, o emulator.Options) *caller {
	return &caller{emulatortest.New(tb, o), "apikey any"}
}

func (c *caller) call(request, body string) (status int, text string) {
	method, path, _ := strings.Cut(request, " ")
	r, w := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/json")
	if path == "/identity/token" {
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	r.Header.Set("Authorization", c.authorization)
	r.Header.Set("Service-CRN", emulator.CRN)
	c.server.ServeHTTP(w, r)
	return w.Code, w.Body.String()
}

func field(text, key string) string {
	var doc map[string]any
	_ = json.Unmarshal([]byte(text), &doc) // the caller sees a missing value
	return fmt.Sprint(doc[key])
}

func job(program, qasm, rest, params string) string {
	return fmt.Sprintf(`{"program_id": %q, "backend": "synthetic_heron", "tags": ["a", "b"], "params": {"version": 2, "pubs": [[%q%s]]%s}}`,
		program, "OPENQASM 3.0; include \"stdgates.inc\"; "+qasm, rest, params)
}

// run returns a job's status and its results.
func (c *caller) run(t *testing.T, body string) (state, results string) {
	t.Helper()
	status, text := c.call("POST /api/v1/jobs", body)
	if status != 200 {
		t.Fatalf("%d %s", status, text)
	}
	path := "GET /api/v1/jobs/" + field(text, "id")
	_, state = c.call(path+"?exclude_params=true", "")
	_, results = c.call(path+"/results", "")
	return state, results
}

const measured = " bit[1] c; c[0] = measure $2;"

func TestWhatTheServiceFailsFails(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	for body, code := range map[string]string{
		job("sampler", "ry(1.0) $2;"+measured, "", ""):                             "1517",
		job("sampler", "id $2;"+measured, "", ""):                                  "1517",
		job("sampler", "cz $2, $4;"+measured, "", ""):                              "1517",
		job("sampler", "x $156;"+measured, "", ""):                                 "1517",
		job("sampler", "x $2"+measured, "", ""):                                    "1603",
		job("sampler", "rz(sin(1.0)) $2;"+measured, "", ""):                        "1603",
		job("sampler", "input float a; input float b;"+measured, ", [[1.0]]", ""):  "1506",
		job("sampler", "input float a;"+measured, ", [[1.0], [2.0]], 6000000", ""): "1520",
		job("estimator", "x $2;", `, "ZZ"`, ""):                                    "1501",
	} {
		if state, _ := c.run(t, body); field(state, "status") != "Failed" || !strings.Contains(state, `"reason_code":`+code) {
			t.Errorf("%s\ngave %s, want code %s", body, state, code)
		}
	}
}

func TestWhatTheServiceRefusesIsRefused(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	good := job("sampler", measured, "", "")
	for _, tc := range []struct {
		request, body string
		status        int
	}{
		{"POST /api/v1/jobs", job("sampler", measured, "", `, "resilience_level": 1`), 400},
		{"POST /api/v1/jobs", job("estimator", measured, "", `, "options": {"resilience_level": 1}`), 400},
		{"POST /api/v1/jobs", strings.Replace(good, "tags", "Tags", 1), 400},
		{"POST /api/v1/jobs", strings.Replace(good, "heron", "crow", 1), 404},
		{"GET /api/v1/jobs/none", "", 404},
		{"GET /api/v1/transpiled_circuits", "", 404},
		{"POST /identity/token", "apikey=k", 400},
	} {
		if status, text := c.call(tc.request, tc.body); status != tc.status {
			t.Errorf("%s %s\ngave %d %s", tc.request, tc.body, status, text)
		}
	}
	if c.server.Accepted() != 0 {
		t.Error("a refused job was stored")
	}
}

func TestValuesBindInSortedOrder(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	const circuit = `input float t2; input float t10; bit[2] c; sx $2; rz(t2) $2; sx $2; sx $3; rz(t10 + 1/2) $3; sx $3; c[0] = measure $2; c[1] = measure $3;`
	for _, values := range []string{"[[3.141592653589793, 0]]", `{"t10": 3.141592653589793, "t2": 0}`} {
		for _, typed := range []string{"false", "true"} {
			_, results := c.run(t, job("sampler", circuit, ", "+values+", 200", `, "support_qiskit": `+typed))
			if counts, err := ibm.DecodeCounts([]byte(results)); err != nil || counts[0].Map()["01"] != 200 {
				t.Errorf("%s gave %.300s: %v", values, results, err)
			}
		}
	}
}

func TestTheEstimatorBroadcastsAndChangesBasis(t *testing.T) {
	// The two rows turn qubit 0 to −Y and to +X.
	_, results := newCaller(t, emulator.Options{}).run(t, job("estimator", "input float a; sx $0; rz(a) $0; x $1;",
		`, [["IY"], [{"ZX": 2, "ZI": 0.5}]], [[0], [1.5707963267948966]], 0.01`, ""))
	var doc struct {
		Results []struct{ Data struct{ Evs [2][2]float64 } }
	}
	if err := json.Unmarshal([]byte(results), &doc); err != nil {
		t.Fatal(err, results)
	}
	for i, want := range [2][2]float64{{-1, 0}, {-0.5, -2.5}} {
		if got := doc.Results[0].Data.Evs[i]; math.Abs(got[0]-want[0])+math.Abs(got[1]-want[1]) > 0.1 {
			t.Errorf("observable %d has %v, want %v", i, got, want)
		}
	}
}

func TestTokensExpireAndListingsLagAndPage(t *testing.T) {
	now := time.Unix(1e9, 0)
	c := newCaller(t, emulator.Options{Now: func() time.Time { return now }, ListLag: time.Second, JobsPerMinute: 3})
	_, grant := c.call("POST /identity/token", "grant_type=urn:ibm:params:oauth:grant-type:apikey&apikey=k")
	c.authorization = "Bearer " + field(grant, "access_token")
	var seen []any
	for range 4 {
		status, _ := c.call("POST /api/v1/jobs", job("sampler", measured, "", ""))
		seen = append(seen, status)
	}
	for _, query := range []string{"", "limit=2", "limit=2&offset=2&tags=a&tags=b", "tags=a&tags=z"} {
		_, text := c.call("GET /api/v1/jobs?"+query, "")
		seen, now = append(seen, field(text, "count"), strings.Count(text, `"created"`)), now.Add(time.Second)
	}
	now = now.Add(time.Hour)
	status, _ := c.call("GET /api/v1/jobs", "")
	if got, want := fmt.Sprint(append(seen, status)), "[200 200 200 429 0 0 3 2 3 1 0 0 401]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzSubmit(f *testing.F) {
	f.Add(job("sampler", "input float a; rz(a) $2; cz $2, $3;"+measured, `, {"a": [1, 2]}, 3`, `, "support_qiskit": true`))
	f.Add(job("estimator", "input float a; rz(a) $1;", `, [["IY"], [{"ZX": 2}]], [[0], [1]], 0.5`, ""))
	f.Add(`{"type": "ionq.circuit.v1", "backend": "simulator", "input": {"qubits": 2, "circuit": [{"gate": "ry", "target": 0, "controls": [1], "rotation": 1}]}}`)
	c := newCaller(f, emulator.Options{Noise: true})
	f.Fuzz(func(t *testing.T, body string) {
		for base, authorization := range map[string]string{"/api/v1": "apikey any", "/v0.4": "apiKey any"} {
			c.authorization = authorization
			status, text := c.call("POST "+base+"/jobs", body)
			if status >= 500 {
				t.Fatal(text)
			}
			c.call("DELETE "+base+"/jobs/"+field(text, "id"), "")
		}
	})
}

func TestVersion1StateOpensWhole(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("..", "testdata", "v1"))); err != nil {
		t.Fatal(err)
	}
	configuration, err := os.ReadFile(filepath.Join(dir, "configuration.json"))
	if err != nil {
		t.Fatal(err)
	}
	c := newCaller(t, emulator.Options{StateDir: dir, Configuration: configuration})
	list, err := c.server.Jobs()
	if err != nil || len(list) != 2 {
		t.Fatalf("got %+v, %v", list, err)
	}
	_, found := c.call("GET /api/v1/jobs?tags="+list[1].Tags[1], "")
	_, results := c.call("GET /api/v1/jobs/"+list[1].ID+"/results", "")
	if counts, err := ibm.DecodeCounts([]byte(results)); err != nil || counts[0].Map()["001"] != 8 || field(found, "count") != "1" {
		t.Errorf("got %s and %s", found, results)
	}
}

package ibm_test

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

type caller struct{ *emulatortest.Caller }

func newCaller(tb testing.TB, o emulator.Options) caller {
	header := map[string]string{"Authorization": "apikey any", "Service-CRN": emulator.CRN}
	return caller{&emulatortest.Caller{Service: emulatortest.New(tb, o), Prefix: "/api/v1", Header: header}}
}

const (
	preamble = `OPENQASM 3.0; include "stdgates.inc"; `
	measured = " bit[1] c; c[0] = measure $2;"

	// With t10 at π and t2 at 0, this gives c[0] = 1 and c[1] = 0.
	twoInputs = `input float t2; input float t10; bit[2] c; sx $2; rz(t2) $2; sx $2; sx $3; rz(t10 + 1/2) $3; sx $3; c[0] = measure $2; c[1] = measure $3;`
)

func job(program, qasm, rest, params string) string {
	return fmt.Sprintf(`{"program_id": %q, "backend": "synthetic_heron", "tags": ["a", "b"], "params": {"version": 2, "pubs": [[%q%s]]%s}}`,
		program, preamble+qasm, rest, params)
}

func packed(header string, values ...float64) string {
	var data bytes.Buffer
	w := zlib.NewWriter(&data)
	_, _ = io.WriteString(w, header) // memory does not fail
	_ = binary.Write(w, binary.LittleEndian, values)
	_ = w.Close()
	return base64.StdEncoding.EncodeToString(data.Bytes())
}

func unpacked(t *testing.T, text string) []byte {
	t.Helper()
	r := testkit.Must(zlib.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(text))))(t)
	return testkit.Must(io.ReadAll(r))(t)
}

func execution(qasm, itemShape, shape string, values ...float64) string {
	return fmt.Sprintf(`{"program_id": "executor", "backend": "synthetic_heron", "params": {"schema_version": "v2.0", "options": {},
		"quantum_program": {"shots": 3, "passthrough_data": {"k": 1}, "circuits": {"data": [%q]},
		"items": [{"item_type": "circuit", "shape": %s, "circuit_arguments": {"dtype": "f64", "shape": %s, "data": %q}}]}}}`,
		preamble+qasm, itemShape, shape, packed("", values...))
}

// run returns a job's status and its results.
func (c caller) run(t *testing.T, body string) (state, results emulatortest.Answer) {
	t.Helper()
	path := "GET /jobs/" + c.Must(t, "POST /jobs", body).Get("id")
	return c.Call(path+"?exclude_params=true", ""), c.Call(path+"/results", "")
}

func TestWhatTheServiceFailsFails(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	for body, code := range map[string]string{
		job("sampler", "ry(1.0) $2;"+measured, "", ""):                             "1517",
		job("sampler", "id $2;"+measured, "", ""):                                  "1517",
		job("sampler", "cz $2, $4;"+measured, "", ""):                              "1517",
		job("sampler", "x $156;"+measured, "", ""):                                 "1517",
		job("sampler", "x $2"+measured, "", ""):                                    "1603",
		job("sampler", "rz(sin(1.0)) $2;"+measured, "", ""):                        "1603",
		job("sampler", "def f() { } if (true) x $2;"+measured, "", ""):             "1603",
		job("sampler", "input float a; input float b;"+measured, ", [[1.0]]", ""):  "1506",
		job("sampler", "input float a;"+measured, ", [[1.0], [2.0]], 6000000", ""): "1520",
		job("estimator", "x $2;", `, "ZZ"`, ""):                                    "1501",
		execution(twoInputs, "[]", "[1, 1]", 0):                                    "1506",
		execution(twoInputs, "[]", "[2, 2]", 0, 0):                                 "1506",
		execution(twoInputs, "[3]", "[2, 2]", 0, 0, 0, 0):                          "1506",
		execution(measured, "[]", "[8000000, 8000000, 0]"):                         "1506",
	} {
		state, _ := c.run(t, body)
		state.Want(t, "Failed "+code, "status", "state/reason_code")
	}
}

func TestWhatTheServiceRefusesIsRefused(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	good := job("sampler", measured, "", "")
	for _, tc := range []struct {
		request, body string
		status        int
	}{
		{"POST /jobs", job("sampler", measured, "", `, "resilience_level": 1`), 400},
		{"POST /jobs", job("estimator", measured, "", `, "options": {"resilience_level": 1}`), 400},
		{"POST /jobs", strings.Replace(execution(measured, "[]", "[0]"), "{}", `{"twirling": {}}`, 1), 400},
		{"POST /jobs", strings.Replace(good, "tags", "Tags", 1), 400},
		{"POST /jobs", strings.Replace(good, "heron", "crow", 1), 404},
		{"GET /jobs/none", "", 404},
		{"GET /transpiled_circuits", "", 404},
	} {
		if a := c.Call(tc.request, tc.body); a.Status != tc.status {
			t.Errorf("%s %s\ngave %d %s", tc.request, tc.body, a.Status, a.Body)
		}
	}
	c.Must(t, "GET /jobs", "").Want(t, "0", "count")
}

func TestValuesBindInSortedOrder(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	const header = "{'descr': '<f8', 'fortran_order': False, 'shape': (2,), }\n"
	array := packed("\x93NUMPY\x01\x00"+string([]byte{byte(len(header)), 0})+header, math.Pi, 0)
	for _, values := range []string{"[3.141592653589793, 0]", `{"t10": 3.141592653589793, "t2": 0}`, `{"__type__": "ndarray", "__value__": "` + array + `"}`} {
		_, plain := c.run(t, job("sampler", twoInputs, ", "+values+", 2", ""))
		plain.Want(t, "[0x1 0x1]", "results/0/data/c/samples")
	}
	_, typed := c.run(t, job("sampler", twoInputs, ", [3.141592653589793, 0], 2", `, "support_qiskit": true`))
	file := unpacked(t, typed.Get("__value__/pub_results/0/__value__/data/__value__/fields/c/__value__/array/__value__"))
	if !bytes.Contains(file, []byte("'shape': (2,1,)")) || !bytes.HasSuffix(file, []byte("\n\x01\x01")) {
		t.Errorf("the array is %q", file)
	}
}

func TestTheExecutorBroadcastsAndPacksBits(t *testing.T) {
	_, results := newCaller(t, emulator.Options{}).run(t, execution(twoInputs, "[2, 1]", "[2, 2]", math.Pi, 0, 0, math.Pi))
	results.Want(t, "[2 2 3 2] bool 1", "data/0/results/c/shape", "data/0/results/c/dtype", "passthrough_data/k")
	// Lowest bit first: three shots of (1, 0) and three of (0, 1), twice over.
	if got := fmt.Sprintf("%08b", unpacked(t, results.Get("data/0/results/c/data"))); got != "[10010101 01011010 10101001]" {
		t.Errorf("the bits are %s", got)
	}
}

func TestWhatIBMsClientWroteRuns(t *testing.T) {
	c := newCaller(t, emulatortest.Snapshot(t, "kingston"))
	read := func(name string) []byte {
		return testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "clients", name)))(t)
	}
	_, results := c.run(t, string(read("executor_qasm.request.json")))
	results.Want(t, "v2.0 [1 4096 12]", "schema_version", "data/0/results/c/shape")

	// Its typed values are three rows of two.
	var sent struct {
		Params struct{ Pubs [][]json.RawMessage }
	}
	testkit.Check(t, json.Unmarshal(read("sampler.request.json"), &sent))
	body := job("sampler", twoInputs, fmt.Sprintf(", %s, 1", sent.Params.Pubs[0][1]), "")
	if _, results = c.run(t, strings.Replace(body, "synthetic_heron", "ibm_kingston", 1)); results.Value("results/0/data/c/samples/2/0") == nil {
		t.Errorf("typed values gave %s", results.Body)
	}
}

func TestTheEstimatorBroadcastsAndChangesBasis(t *testing.T) {
	// The two rows turn qubit 0 to −Y and to +X.
	_, results := newCaller(t, emulator.Options{}).run(t, job("estimator", "input float a; sx $0; rz(a) $0; x $1;",
		`, [["IY"], [{"ZX": 2, "ZI": 0.5}]], [[0], [1.5707963267948966]], 0.01`, ""))
	for path, want := range map[string]float64{"0/0": -1, "0/1": 0, "1/0": -0.5, "1/1": -2.5} {
		if got, ok := results.Value("results/0/data/evs/" + path).(float64); !ok || math.Abs(got-want) > 0.1 {
			t.Errorf("value %s is %v, want %v", path, got, want)
		}
	}
}

func TestEachChoiceOfFormsServesItsOwn(t *testing.T) {
	for forms, want := range map[emulator.Forms]string{
		emulator.AllForms:    "200 200 124 2 2 0.03225806451612903",
		emulator.NewestForms: "400 200 <nil> 2 <nil> 0.03225806451612903",
		emulator.OldestForms: "200 400 124 <nil> 2 <nil>",
	} {
		c := newCaller(t, emulator.Options{Forms: forms, Quota: 124 * time.Second})
		got := fmt.Sprintln(
			c.Call("POST /jobs", job("sampler", measured, ", [], 1", "")).Status,
			c.Call("POST /jobs", execution(measured, "[]", "[0]")).Status,
			c.Call("GET /instances/usage", "").Get("usage_limit_seconds", "usage_limit_ru"),
			c.Call("GET /jobs", "").Get("jobs/0/usage/qpu_charge_time_seconds", "jobs/0/usage/value"))
		if got != want+"\n" {
			t.Errorf("forms %q gave %s, want %s", forms, got, want)
		}
	}
}

func TestCharges(t *testing.T) {
	c := newCaller(t, emulator.Options{Mocks: true})
	for body, want := range map[string]string{
		job("sampler", measured, ", [], 100000", ""):                                                       "28",
		job("sampler", measured, ", [], 100000", `, "options": {"execution": {"rep_delay": 0.0005}}`):      "53",
		job("estimator", "x $0;", `, "Z"`, `, "resilience_level": 0, "options": {"default_shots": 50000}`): "15",
		job("estimator", "x $0;", `, "Z"`, `, "resilience_level": 1, "options": {"default_shots": 50000}`): "28",
		strings.Replace(job("sampler", measured, ", [], 100000", ""), "{", `{"cost": 20, `, 1):             "20",
		strings.Replace(job("sampler", measured, "", ""), "synthetic_", "mock_synthetic_", 1):              "3",
	} {
		state, _ := c.run(t, body)
		c.Must(t, "GET /jobs/"+state.Get("id")+"/metrics", "").Want(t, want, "usage/qpu_charge_time_seconds")
	}
	c.Must(t, "GET /instances/usage", "").Want(t, "144", "usage_consumed_seconds") // the mock was free
}

func TestADedicatedSessionPaysByTheClock(t *testing.T) {
	for mode, want := range map[string]string{"dedicated": "[12 14 19 19]", "batch": "[2 4 4 4]"} {
		now := time.Unix(1e9, 0)
		c := newCaller(t, emulator.Options{Now: func() time.Time { return now }})
		id := c.Must(t, "POST /sessions", `{"backend": "synthetic_heron", "max_ttl": 40, "mode": "`+mode+`"}`).Get("id")
		body := strings.Replace(job("sampler", measured, ", [], 1", ""), "{", `{"session_id": "`+id+`", `, 1)
		var seen []string
		after := func(wait time.Duration) {
			now = now.Add(wait)
			seen = append(seen, c.Must(t, "GET /sessions/"+id, "").Get("usage/qpu_charge_time_seconds"))
		}
		c.Must(t, "POST /jobs", body)
		after(10 * time.Second)
		c.Must(t, "POST /jobs", body)
		after(0)
		after(5 * time.Second)
		c.Must(t, "PATCH /sessions/"+id, `{"accepting_jobs": false}`)
		after(time.Hour)
		if fmt.Sprint(seen) != want {
			t.Errorf("a %s session cost %v, want %s", mode, seen, want)
		}
		c.Must(t, "GET /instances/usage", "").Want(t, seen[3], "usage_consumed_seconds")
	}
}

func TestAQubitDecaysDuringADelay(t *testing.T) {
	c := newCaller(t, emulator.Options{
		Noise:         true,
		Configuration: []byte(`{"backend_name": "synthetic_heron", "n_qubits": 3, "basis_gates": ["x"], "dt": 4}`),
		Properties:    []byte(`{"qubits": [[], [], [{"name": "T1", "value": 100, "unit": "us"}]]}`),
	})
	for _, delay := range []string{"100us", "25000dt"} {
		_, results := c.run(t, job("sampler", "x $2; delay["+delay+"] $2;"+measured, ", [], 10000", ""))
		if left := float64(strings.Count(results.Body, "0x1")) / 10000; math.Abs(left-1/math.E) > 0.025 {
			t.Errorf("after %s, %.3f of the shots are still 1", delay, left)
		}
	}
}

func TestTokensExpireAndListingsLagAndPage(t *testing.T) {
	now := time.Unix(1e9, 0)
	c := newCaller(t, emulator.Options{Now: func() time.Time { return now }, ListLag: time.Second, JobsPerMinute: 3})
	iam := emulatortest.Caller{Service: c.Service, Header: map[string]string{"Content-Type": "application/x-www-form-urlencoded"}}
	iam.Call("POST /identity/token", "apikey=k").Want(t, "BXNIM0415E", "errorCode")
	grant := iam.Must(t, "POST /identity/token", "grant_type=urn:ibm:params:oauth:grant-type:apikey&apikey=k")
	c.Header["Authorization"] = "Bearer " + grant.Get("access_token")
	var seen []any
	for range 4 {
		seen = append(seen, c.Call("POST /jobs", job("sampler", measured, "", "")).Status)
	}
	for _, query := range []string{"", "limit=2", "limit=2&offset=2&tags=a&tags=b", "tags=a&tags=z"} {
		page := c.Call("GET /jobs?"+query, "")
		seen = append(seen, page.Get("count"), strings.Count(page.Body, `"created"`))
		now = now.Add(time.Second)
	}
	now = now.Add(time.Hour)
	seen = append(seen, c.Call("GET /jobs", "").Status)
	if got, want := fmt.Sprint(seen), "[200 200 200 429 0 0 3 2 3 1 0 0 401]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzSubmit(f *testing.F) {
	f.Add(job("sampler", "input float a; rz(a) $2; cz $2, $3;"+measured, `, {"a": [1, 2]}, 3`, `, "support_qiskit": true`))
	f.Add(job("sampler", measured, `, {"__type__": "ndarray", "__value__": "`+packed("\x93NUMPY\x01\x00")+`"}`, ""))
	f.Add(job("estimator", "input float a; rz(a) $1;", `, [["IY"], [{"ZX": 2}]], [[0], [1]], 0.5`, ""))
	f.Add(execution(twoInputs, "[2, 1]", "[1, 2]", 1, 2))
	c := newCaller(f, emulator.Options{Noise: true})
	f.Fuzz(func(t *testing.T, body string) {
		a := c.Call("POST /jobs", body)
		if a.Status >= 500 {
			t.Fatal(a.Body)
		}
		c.Call("DELETE /jobs/"+strings.Trim(a.Get("id"), "<>"), "")
	})
}

package ibm_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/pauli"
)

const key = "a-secret-key"

func account(h http.Handler) ibm.Account {
	return ibm.Account{APIKey: key, CRN: emulator.CRN, URL: emulatortest.URL, Transport: emulatortest.Transport{Handler: h}}
}

func open(t *testing.T, a ibm.Account, device string, o ibm.Options) *ibm.Backend {
	t.Helper()
	if o.JobsPerMinute == 0 {
		o.JobsPerMinute = -1
	}
	b := testkit.Must(testkit.Must(ibm.NewClient(a))(t).Open(t.Context(), device, &o))(t)
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func chain(t *testing.T, qubits, shots int) backend.Request {
	return backend.Request{Circuit: testkit.Must(circuit.HardwareEfficient(qubits, 1, circuit.Linear))(t), Params: [][]float64{make([]float64, 2*qubits)}, Shots: shots}
}

func TestConformance(t *testing.T) {
	for _, device := range []string{"synthetic_heron", "synthetic_eagle", "noisy", "kingston", "miami", "brussels", "manila"} {
		t.Run(device, func(t *testing.T) {
			o, suite := emulator.Options{}, &backendtest.Options{IgnoresSeeds: true}
			if device == "noisy" {
				o.Noise, suite.Tolerance, device = true, 0.08, ibm.LeastBusy
			} else if !strings.HasPrefix(device, "synthetic") {
				o = emulatortest.Snapshot(t, device)
			}
			a := account(nil)
			a.URL, a.Transport = testkit.Must(emulatortest.New(t, o).Listen("127.0.0.1:0"))(t), nil
			b := open(t, a, device, ibm.Options{})
			backendtest.Run(t, func(*testing.T) backend.Sampler { return b }, suite)
		})
	}
}

func TestEachFaultOfTheAccountGetsOneLine(t *testing.T) {
	for name, tc := range map[string]struct {
		service emulator.Options
		crn     string
		device  string
		qubits  int
		want    string
	}{
		"key":        {service: emulator.Options{Key: "another"}, want: "check Account.APIKey"},
		"CRN":        {crn: "crn:nonsense", want: "does not accept the CRN"},
		"region":     {service: emulator.Options{Region: "eu-de"}, want: "no such instance in this region"},
		"backend":    {device: "kingstone", want: "use one of synthetic_eagle, synthetic_heron"},
		"quota":      {service: emulator.Options{Quota: time.Second}, want: "quota is exhausted"},
		"width":      {qubits: 200, want: "needs 200 qubits"},
		"least busy": {device: ibm.LeastBusy, qubits: 200, want: "widest device online has 156"},
	} {
		server := emulatortest.New(t, tc.service)
		a := account(server)
		if tc.crn != "" {
			a.CRN = tc.crn
		}
		if tc.device == "" {
			tc.device = "synthetic_heron"
		}
		b, err := testkit.Must(ibm.NewClient(a))(t).Open(t.Context(), tc.device, nil)
		if err == nil {
			_, err = b.Sample(t.Context(), chain(t, max(2, tc.qubits), 10))
		}
		if text := fmt.Sprint(err); !strings.Contains(text, tc.want) || strings.Contains(text, "\n") || strings.Contains(text, key) || server.Accepted() > 0 {
			t.Errorf("%s: %d jobs, and %v", name, server.Accepted(), err)
		}
	}
}

func TestAGatewayIsNotTheKeysFault(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{Rates: map[emulator.Fault]float64{emulator.HTML403: 1}})
	_, err := testkit.Must(ibm.NewClient(account(server)))(t).Devices(t.Context())
	if text := fmt.Sprint(err); !strings.Contains(text, "gateway") || strings.Contains(text, "key") || len(text) > 200 || server.Calls(emulator.Token) != 1 {
		t.Errorf("after %d tries: %v", server.Calls(emulator.Token), err)
	}
}

func TestCredentialsStayWithTheService(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
	defer elsewhere.Close()
	var bomb bytes.Buffer
	packer := gzip.NewWriter(&bomb)
	testkit.Must(packer.Write(bytes.Repeat([]byte(" "), 17<<20)))(t)
	testkit.Check(t, packer.Close())
	service := emulatortest.New(t, emulator.Options{})
	for want, spoil := range map[string]http.HandlerFunc{
		"redirect": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
		},
		"[hidden]": func(w http.ResponseWriter, r *http.Request) {
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprintf(w, `{"message": "%s %s"}`, key, r.Header.Get("Authorization"))
		},
		"too large": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Encoding", "gzip")
			_, _ = w.Write(bomb.Bytes())
		},
	} {
		for _, path := range []string{"/identity/token", "/api/v1/backends"} {
			mux := http.NewServeMux()
			mux.Handle("/", service)
			mux.Handle(path, spoil)
			server := httptest.NewServer(mux)
			_, err := testkit.Must(ibm.NewClient(ibm.Account{APIKey: key, CRN: emulator.CRN, URL: server.URL}))(t).Devices(t.Context())
			if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(text, key) || strings.Contains(text, "eyJ") {
				t.Errorf("%s: got %v, want %q", path, err, want)
			}
			server.Close()
		}
	}
}

func TestJobsArePacedAndTokensRenewed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := emulatortest.New(t, emulator.Options{JobsPerMinute: 5, TokenLifetime: 30 * time.Second})
		b, start := open(t, account(server), "synthetic_eagle", ibm.Options{JobsPerMinute: 5}), time.Now()
		for range 11 {
			testkit.Must(b.Sample(t.Context(), chain(t, 2, 1)))(t)
		}
		if server.Calls(emulator.Submit) != 11 || time.Since(start) < 2*time.Minute || server.Calls(emulator.Token) != 3 {
			t.Errorf("%d submissions and %d tokens in %s", server.Calls(emulator.Submit), server.Calls(emulator.Token), time.Since(start))
		}
	})
}

func TestABatchCarriesTheOptionsAndOutlivesClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := emulatortest.New(t, emulator.Options{QueueDelay: time.Minute, OpenPlan: true})
		o := ibm.Options{Mode: "batch", Program: "sampler", Decoupling: "XY4", Twirling: "all"}
		b := open(t, account(server), "synthetic_eagle", o)
		for range 13 { // past the batch's ten minutes
			if _, err := b.Sample(t.Context(), chain(t, 2, 1)); err != nil && !strings.Contains(err.Error(), "1217") {
				t.Fatal(err)
			}
		}
		o.NoWait = true
		b = open(t, account(server), "synthetic_eagle", o)
		if _, err := b.Sample(t.Context(), chain(t, 2, 1)); !errors.Is(err, backend.ErrWaiting) || b.Close() != nil {
			t.Fatal(err)
		}
		time.Sleep(2 * time.Minute)
		list := testkit.Must(server.Jobs())(t)
		last := list[len(list)-1]
		if list[0].Session == "" || list[0].Session != list[1].Session || list[0].Session == list[12].Session || last.Status != "Completed" {
			t.Errorf("the batches are %s, %s and %s, and the last job is %s", list[0].Session, list[1].Session, list[12].Session, last.Status)
		}
		if sent := string(last.Request); !strings.Contains(sent, `"sequence_type":"XY4"`) || !strings.Contains(sent, `"enable_gates":true`) {
			t.Errorf("the options are missing from %s", sent)
		}
		o.Mode = "session"
		if _, err := open(t, account(server), "synthetic_eagle", o).Sample(t.Context(), chain(t, 2, 1)); !strings.Contains(fmt.Sprint(err), "no dedicated sessions") {
			t.Errorf("got %v", err)
		}
	})
}

func TestARefusedCancelIsNotReportedAsDone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := emulatortest.New(t, emulator.Options{QueueDelay: time.Hour})
		b := open(t, account(server), "synthetic_eagle", ibm.Options{JobOptions: backend.JobOptions{NoWait: true}})
		if _, err := b.Sample(t.Context(), chain(t, 2, 1)); !errors.Is(err, backend.ErrWaiting) {
			t.Fatal(err)
		}
		client, id := testkit.Must(ibm.NewClient(account(server)))(t), b.Usage().JobIDs[0]
		server.Inject(emulator.Cancel, emulator.RefuseCancel, emulator.StoreThen500)
		if client.Cancel(t.Context(), id) == nil {
			t.Error("a 409 passed for a cancellation")
		}
		if err := client.Cancel(t.Context(), id); err != nil || testkit.Must(server.Jobs())(t)[0].Status != "Cancelled" {
			t.Errorf("got %v", err)
		}
	})
}

func TestALargeRequestIsSplit(t *testing.T) {
	b := open(t, account(emulatortest.New(t, emulator.Options{})), "synthetic_eagle", ibm.Options{})
	req := chain(t, 2, 6_000_000)
	req.Params = append(req.Params, req.Params[0], req.Params[0])
	if u := testkit.Must(b.Quote(t.Context(), req))(t); u.Jobs != 3 || u.Shots != 18_000_000 {
		t.Errorf("got %+v", u)
	}
}

func TestResilienceUndoesNoise(t *testing.T) {
	const qubits, pairs = 2, 12
	b := circuit.NewBuilder(qubits).Gate(circuit.X, 0).Gate(circuit.X, 1)
	for range pairs {
		b.Gate(circuit.CX, 0, 1).Gate(circuit.Barrier)
	}
	o := backend.Observation{Circuit: testkit.Must(b.Build())(t), Params: [][]float64{{}}, Shots: 40_000,
		Observable: &pauli.Sum{Width: qubits, Terms: []pauli.Term{{Qubits: []int{0, 1}, Coef: 1}}}}
	var errs [3]float64
	for level := range errs {
		remote := open(t, account(emulatortest.New(t, emulator.Options{Noise: true})), "synthetic_eagle", ibm.Options{Resilience: &level})
		errs[level] = math.Abs(1 - testkit.Must(remote.Observe(t.Context(), o))(t)[0].Value)
	}
	if !(errs[0] > errs[1]+0.005 && errs[1] > errs[2]+0.005) {
		t.Errorf("the errors by level are %.4f", errs)
	}
}

func TestCountsCarryTheirQubitsCalibration(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{Noise: true})
	req := chain(t, 100, 2000)
	counts := testkit.Must(open(t, account(server), ibm.LeastBusy, ibm.Options{}).Sample(t.Context(), req))(t)[0]
	var expected, seen float64
	for _, r := range counts.Readout() {
		expected += r.ZeroAsOne
	}
	for bits, times := range counts.Map() {
		seen += float64(strings.Count(bits, "1")*times) / float64(req.Shots)
	}
	// Gate errors add to the misread bits.
	if expected < 0.3 || seen < expected || seen > 2*expected {
		t.Errorf("a shot of zeros has %.2f ones, and read-out alone should give %.2f", seen, expected)
	}
	sent := testkit.Must(server.Jobs())(t)[0].Request
	if n := strings.Count(string(sent), "cz "); n != 99 {
		t.Errorf("the chain took %d CZ gates, want 99", n)
	}
}

func TestTranspileShowsTheDeviceAndTheLayout(t *testing.T) {
	b := open(t, account(emulatortest.New(t, line(emulator.AllForms))), ibm.LeastBusy, ibm.Options{})
	native := testkit.Must(b.Transpile(t.Context(), chain(t, 3, 1).Circuit))(t)
	if u := b.Usage(); u.Device != "line" || fmt.Sprint(u.Layout) != fmt.Sprint(native.Measured()) {
		t.Errorf("the circuit is on %v, and the usage is %+v", native.Measured(), u)
	}
}

package cloud_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/backend/iqm"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/pauli"
)

type closingRemote interface {
	backend.Remote
	Close() error
}

// storedRuns open the runs whose journals are in testdata.
var storedRuns = map[string]func(context.Context, http.RoundTripper, backend.JobOptions) (closingRemote, error){
	"ibm": func(ctx context.Context, transport http.RoundTripper, o backend.JobOptions) (closingRemote, error) {
		c, _ := ibm.NewClient(ibm.Account{APIKey: "any", CRN: emulator.CRN, URL: emulatortest.URL, Transport: transport})
		return c.Open(ctx, "line", &ibm.Options{JobOptions: o, JobsPerMinute: -1, Mode: "session", Twirling: "all"})
	},
	"ionq": func(ctx context.Context, transport http.RoundTripper, o backend.JobOptions) (closingRemote, error) {
		c, _ := ionq.NewClient(ionq.Account{APIKey: "any", URL: emulatortest.URL, Transport: transport})
		return c.Open(ctx, "forte-1", &ionq.Options{JobOptions: o})
	},
	"iqm": func(ctx context.Context, transport http.RoundTripper, o backend.JobOptions) (closingRemote, error) {
		c, _ := iqm.NewClient(iqm.Account{Token: "any", URL: emulatortest.URL + "/iqm", Transport: transport})
		return c.Open(ctx, "garnet", &iqm.Options{JobOptions: o})
	},
}

var lineOfFive = emulator.Options{Configuration: []byte(`{"backend_name": "line", "n_qubits": 5,
	"basis_gates": ["cz", "rz", "sx", "x"], "coupling_map": [[0, 1], [1, 2], [2, 3], [3, 4]]}`)}

// storedRequests makes the requests that those journals answer, and describes the answers.
func storedRequests(t *testing.T, b backend.Remote) string {
	c := testkit.Must(circuit.HardwareEfficient(5, 1, circuit.Linear))(t)
	row := make([]float64, 10)
	row[1] = math.Pi
	o := backend.Observation{Circuit: c, Params: [][]float64{row, make([]float64, 10)}, Shots: 4,
		Observable: &pauli.Sum{Width: 5, Terms: []pauli.Term{{Coef: 10}, {Qubits: []int{0, 1}, Coef: 1}}}}
	counts := testkit.Must(b.Sample(t.Context(), o.Request()))(t)
	answer := fmt.Sprint(counts[0].Map(), counts[1].Map())
	if observer, ok := b.(backend.Observer); ok {
		answer += fmt.Sprint(testkit.Must(observer.Observe(t.Context(), o))(t))
	}
	return answer
}

type unreachable struct{}

func (unreachable) RoundTrip(*http.Request) (*http.Response, error) {
	return nil, errors.New("there is no network")
}

// Go programs wrote these journals, v1 with the first release. If this test fails, a
// key, a pin or a stored result has changed, and users' paid runs would be stranded.
func TestStoredRunsReplayWithNoNetworkAndThenGoOn(t *testing.T) {
	const shots = "map[00010:4] map[00000:4]"
	for _, tc := range []struct {
		version, vendor, answer string
		spent                   backend.Cost
	}{
		{"v1", "ibm", shots + "[{9 0} {11 0}]", backend.Cost{QPUSeconds: 4.004, Unpriced: true}},
		{"v1", "ionq", shots, backend.Cost{QPUSeconds: 0.04, Unpriced: true}},
		{"v2", "ibm", shots + "[{9 0} {11 0}]", backend.Cost{QPUSeconds: 4.026, Unpriced: true, Units: 0.06493, Unit: "resource units"}},
		{"v2", "ionq", shots, backend.Cost{QPUSeconds: 0.04, USD: 51.58}},
		{"v2", "iqm", shots, backend.Cost{QPUSeconds: 2, Unpriced: true, Units: 1, Unit: "credits"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			o := backend.JobOptions{Dir: t.TempDir(), Run: "stored"}
			testkit.Check(t, os.CopyFS(o.Dir, os.DirFS(filepath.Join("testdata", tc.version))))
			b := testkit.Must(storedRuns[tc.vendor](t.Context(), unreachable{}, o))(t)
			answer, u := storedRequests(t, b), b.Usage()
			testkit.Check(t, b.Close())
			if answer != tc.answer || u.ReplayedJobs != u.Jobs || !u.Emulated || fmt.Sprintf("%.4v", u.Cost()) != fmt.Sprintf("%.4v", tc.spent) {
				t.Errorf("%s %s: got %s for %+v", tc.version, tc.vendor, answer, u)
			}

			server := emulatortest.New(t, lineOfFive)
			b = testkit.Must(storedRuns[tc.vendor](t.Context(), emulatortest.Transport{Handler: server}, backend.JobOptions{Dir: o.Dir, Run: o.Run, MaxUSD: 200}))(t)
			storedRequests(t, b)
			if answer := storedRequests(t, b); answer != tc.answer || server.Accepted() != u.Jobs {
				t.Errorf("%s %s: going on took %d jobs, and gave %s", tc.version, tc.vendor, server.Accepted(), answer)
			}
			testkit.Check(t, b.Close())
		})
	}
}

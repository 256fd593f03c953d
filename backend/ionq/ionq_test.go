package ionq_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/cloudtest"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

const key = "a-secret-key"

var everyForms = []emulator.Forms{emulator.AllForms, emulator.NewestForms, emulator.OldestForms}

func client(t *testing.T, transport http.RoundTripper) *ionq.Client {
	return testkit.Must(ionq.NewClient(ionq.Account{APIKey: key, URL: emulatortest.URL, Transport: transport}))(t)
}

func open(t *testing.T, h http.Handler, device string, o ionq.Options) *ionq.Backend {
	t.Helper()
	b := testkit.Must(client(t, emulatortest.Transport{Handler: h}).Open(t.Context(), device, &o))(t)
	t.Cleanup(func() { testkit.Check(t, b.Close()) })
	return b
}

// chain has the gates of the README's example: 24 of one qubit, and 11 of two.
func chain(t *testing.T, rows, shots int) backend.Request {
	req := backend.Request{Circuit: testkit.Must(circuit.HardwareEfficient(12, 1, circuit.Linear))(t), Shots: shots}
	for range rows {
		req.Params = append(req.Params, make([]float64, 24))
	}
	return req
}

func TestConformance(t *testing.T) {
	for _, tc := range []struct {
		device, noise string
		suite         backendtest.Options
	}{
		{"simulator", "", backendtest.Options{}},
		{"simulator", "aria-1", backendtest.Options{IgnoresSeeds: true, Tolerance: 0.06}},
		{"forte-1", "", backendtest.Options{IgnoresSeeds: true, Tolerance: 0.06}},
	} {
		for _, forms := range everyForms {
			t.Run(fmt.Sprint(tc.device, tc.noise, "/", forms), func(t *testing.T) {
				server := emulatortest.New(t, emulator.Options{Noise: true, Forms: forms})
				o := ionq.Options{Noise: tc.noise, JobOptions: backend.JobOptions{MaxQPUSeconds: -1}}
				backendtest.Run(t, func(t *testing.T) backend.Sampler { return open(t, server, tc.device, o) }, &tc.suite)
			})
		}
	}
}

func TestNoFaultPaysTwiceOrLosesAResult(t *testing.T) {
	for forms, trials := range map[emulator.Forms]int{emulator.AllForms: 0, emulator.NewestForms: 20, emulator.OldestForms: 20} {
		cloudtest.Run(t, cloudtest.Config{
			Service: emulatortest.Unreliable(emulator.Options{Forms: forms}),
			Driver:  func(transport http.RoundTripper) (cloud.Driver, error) { return client(t, transport).Driver(nil) },
			Device:  "forte-1",
			Shots:   24,
			Trials:  trials,
			Secret:  key,
		})
	}
}

func TestTheQuoteIsWhatIsChargedInEitherUnitOfTime(t *testing.T) {
	for _, forms := range everyForms {
		server := emulatortest.New(t, emulator.Options{Forms: forms})
		b, req := open(t, server, "forte-1", ionq.Options{}), chain(t, 2, 4096)
		quote := testkit.Must(b.Quote(t.Context(), req))(t)
		testkit.Must(b.Sample(t.Context(), req))(t)
		job, u := testkit.Must(server.Jobs())(t)[0], b.Usage()
		const each = 4096 * (24*0.000164 + 11*0.001121)
		if math.Abs(quote.USD-2*each) > 0.02 || u.USD != job.Price || u.Unpriced || math.Abs(quote.QPUSeconds/job.Seconds-1) > 0.01 {
			t.Errorf("%q forms: quoted %+v and counted %+v for $%g and %g s", forms, quote.Cost(), u.Cost(), job.Price, job.Seconds)
		}
	}
}

func TestDebiasingIsOnlyPaidForIfAskedFor(t *testing.T) {
	var prices [2]float64
	for i, debias := range []bool{false, true} {
		server := emulatortest.New(t, emulator.Options{})
		b, req := open(t, server, "forte-1", ionq.Options{Debias: debias}), chain(t, 1, 500)
		quote := testkit.Must(b.Quote(t.Context(), req))(t)
		testkit.Must(b.Sample(t.Context(), req))(t)
		if prices[i] = testkit.Must(server.Jobs())(t)[0].Price; quote.USD != prices[i] {
			t.Errorf("debiasing %t: $%g was quoted and $%g charged", debias, quote.USD, prices[i])
		}
		if _, err := b.Quote(t.Context(), chain(t, 1, 499)); (err != nil) != debias {
			t.Errorf("debiasing %t, with 499 shots: %v", debias, err)
		}
	}
	if prices[0] >= prices[1] {
		t.Errorf("the prices are %v", prices)
	}
}

func TestOnlyTheKitHasADefaultCapInDollars(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	req := chain(t, 4, 10) // four times the minimum is $103
	driver := testkit.Must(client(t, emulatortest.Transport{Handler: server}).Driver(nil))(t)
	run := testkit.Must(cloud.Open(t.Context(), driver, "forte-1", nil))(t)
	if _, err := run.Sample(t.Context(), req); !errors.Is(err, backend.ErrCap) || !strings.Contains(err.Error(), "$103.16") || server.Accepted() > 0 {
		t.Errorf("%d jobs, and %v", server.Accepted(), err)
	}
	testkit.Must(open(t, server, "forte-1", ionq.Options{}).Sample(t.Context(), req))(t)
}

func TestCreditsAreNotTakenForDollars(t *testing.T) {
	b := open(t, emulatortest.New(t, emulator.Options{Credits: true}), "forte-1", ionq.Options{})
	testkit.Must(b.Sample(t.Context(), chain(t, 1, 10)))(t)
	if u := b.Usage(); u.USD != 0 || !u.Unpriced || u.Units != 25.79 || u.Unit != "credits" {
		t.Errorf("got %+v", u.Cost())
	}
}

func TestTheEstimateIsReadInItsEarlierForm(t *testing.T) {
	for answer, want := range map[string]backend.Cost{
		`{"estimated_cost": 12.5, "cost_unit": "USD", "estimated_execution_time": 2}`: {USD: 12.5, QPUSeconds: 2},
		`{"estimated_execution_time": 2000}`:                                          {Unpriced: true, QPUSeconds: 2},
	} {
		mux := http.NewServeMux()
		mux.Handle("/", emulatortest.New(t, emulator.Options{}))
		mux.HandleFunc("/v0.4/jobs/estimate", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, answer) })
		if got := testkit.Must(open(t, mux, "forte-1", ionq.Options{}).Quote(t.Context(), chain(t, 1, 100)))(t); got.Cost() != want {
			t.Errorf("%s: got %+v", answer, got.Cost())
		}
	}
}

func TestADryRunAndAKeyCheckAreFree(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{Key: key})
	target := open(t, server, "forte-1", ionq.Options{}).Target().(interface {
		DryRun(context.Context, backend.Request) (string, error)
		CheckKey(context.Context) error
	})
	testkit.Check(t, target.CheckKey(t.Context()))
	said := testkit.Must(target.DryRun(t.Context(), chain(t, 2, 100)))(t)
	if jobs := testkit.Must(server.Jobs())(t); len(jobs) != 1 || jobs[0].Price != 0 || !strings.Contains(said, "compiled") {
		t.Errorf("it said %q, and left %+v", said, jobs)
	}
	stranger := open(t, emulatortest.New(t, emulator.Options{Key: "another"}), "forte-1", ionq.Options{})
	if _, err := stranger.Quote(t.Context(), chain(t, 1, 1)); !strings.Contains(fmt.Sprint(err), "check Account.APIKey") {
		t.Errorf("with a bad key: %v", err)
	}
}

func TestItStopsWhereItCannotTell(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := emulatortest.New(t, emulator.Options{})
		b := open(t, server, "simulator", ionq.Options{})
		server.Inject(emulator.Submit, emulator.Drop)
		for range 2 {
			if _, err := b.Sample(t.Context(), chain(t, 1, 10)); !errors.Is(err, ionq.ErrUnknown) || !strings.Contains(err.Error(), "check IonQ's job list") {
				t.Fatalf("got %v", err)
			}
		}
		if n := server.Calls(emulator.Submit); n != 1 {
			t.Errorf("it was sent %d times", n)
		}
	})
}

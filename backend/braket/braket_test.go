package braket_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/braket"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/cloudtest"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/vqe"
)

const (
	keyID  = "AKIDEMULATOR"
	secret = "a-dummy-secret"
)

var uncapped = braket.Options{JobOptions: backend.JobOptions{MaxUSD: -1, MaxJobs: -1}}

func account(transport http.RoundTripper) braket.Account {
	return braket.Account{AccessKeyID: keyID, SecretAccessKey: secret, URL: emulatortest.URL, Transport: transport}
}

func client(t *testing.T, service http.Handler) *braket.Client {
	t.Helper()
	return testkit.Must(braket.NewClient(account(emulatortest.Transport{Handler: service})))(t)
}

func open(t *testing.T, service http.Handler, device string, o braket.Options) *cloud.Run {
	t.Helper()
	run := testkit.Must(client(t, service).Open(t.Context(), device, &o))(t)
	t.Cleanup(func() { testkit.Check(t, run.Close()) })
	return run
}

// flips asks for rows that each turn bit 0 to 1, and leave bit 1 at 0.
func flips(t *testing.T, rows, shots int) backend.Request {
	t.Helper()
	b := circuit.NewBuilder(2)
	b.Rotate(circuit.RY, b.Param("a"), 0).Gate(circuit.CZ, 0, 1)
	return backend.Request{Circuit: testkit.Must(b.Build())(t), Params: slices.Repeat([][]float64{{math.Pi}}, rows), Shots: shots}
}

func realDevice(t *testing.T, name string) []byte {
	t.Helper()
	return testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "braket", "device-"+name+".json")))(t)
}

func TestConformance(t *testing.T) {
	for _, device := range []string{"garnet", "forte-1", "SV1", "garnet placed by the service", "cepheus-1-108q"} {
		t.Run(device, func(t *testing.T) {
			var service emulator.Options
			if device == "cepheus-1-108q" {
				service.Configuration = realDevice(t, device)
			}
			server := emulatortest.New(t, service)
			o := uncapped
			name, _, placed := strings.Cut(device, " ")
			o.ServicePlaces = placed
			backendtest.Run(t, func(t *testing.T) backend.Sampler { return open(t, server, name, o) }, &backendtest.Options{IgnoresSeeds: true, Shots: 400})
		})
	}
}

// Garnet takes program sets and gives shots. Forte takes single tasks and gives probabilities.
func TestNoFaultPaysTwiceOrLosesAResult(t *testing.T) {
	for name, config := range map[string]cloudtest.Config{
		"garnet":  {Device: "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet", Shots: 24, Trials: 185}, // an ARN spares a search of five regions
		"forte-1": {Device: "forte-1", Trials: 15},
	} {
		config.Service = emulatortest.Unreliable(emulator.Options{})
		config.Driver = func(transport http.RoundTripper) (cloud.Driver, error) {
			return testkit.Must(braket.NewClient(account(transport)))(t).Driver(nil)
		}
		config.Secret = secret
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cloudtest.Run(t, config)
		})
	}
}

func TestTasksAndPrices(t *testing.T) {
	for _, tc := range []struct {
		device             string
		rows, shots, tasks int
		usd                float64
	}{
		{"arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet", 3, 100, 1, 0.30 + 300*0.00145},
		{"garnet", 101, 2, 2, 0.60 + 202*0.00145},
		{"garnet", 1, 20_001, 2, 0.60 + 20_001*0.00145},
		{"Forte-1", 2, 150, 2, 0.60 + 300*0.08},
		{"forte-1", 1, 7, 1, 0.30 + 100*0.08}, // it takes no fewer than 100
		{"sv1", 2, 50, 2, 2 * 0.075 * 3 / 60},
	} {
		server := emulatortest.New(t, emulator.Options{})
		run := open(t, server, tc.device, braket.Options{})
		req := flips(t, tc.rows, tc.shots)
		quote := testkit.Must(run.Quote(t.Context(), req))(t)
		for _, counts := range testkit.Must(run.Sample(t.Context(), req))(t) {
			if counts.Map()["01"] != tc.shots || counts.Shots() != tc.shots {
				t.Fatalf("%+v: got %v", tc, counts.Map())
			}
		}
		billed := 0.0
		for _, job := range testkit.Must(server.Jobs())(t) {
			billed += job.Price
		}
		used := run.Usage()
		for _, usd := range []float64{quote.USD, used.USD, billed} {
			if math.Abs(usd-tc.usd) > 1e-9 || server.Accepted() != tc.tasks || !used.Emulated {
				t.Errorf("%+v: %d tasks, quoted at $%g, counted as $%g and billed at $%g", tc, server.Accepted(), quote.USD, used.USD, billed)
			}
		}
	}
}

func TestAnIonTrapsFiguresHoldForEveryQubit(t *testing.T) {
	run := open(t, emulatortest.New(t, emulator.Options{}), "forte-1", braket.Options{})
	req := flips(t, 1, 100)
	type estimator interface {
		ShotError(*circuit.Circuit) (float64, bool)
	}
	chance, _ := run.Target().(estimator).ShotError(req.Circuit)
	readout := testkit.Must(run.Sample(t.Context(), req))(t)[0].Readout()
	if want := 1 - 0.9998*0.996*0.995*0.995; math.Abs(chance-want) > 1e-12 || math.Abs(readout[1].OneAsZero-0.005) > 1e-12 {
		t.Errorf("the chance of an error is %g, want %g, and the read-out is %v", chance, want, readout)
	}
}

func TestTheDefaultCapStopsADearRequest(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	if _, err := open(t, server, "forte-1", braket.Options{}).Sample(t.Context(), flips(t, 1, 4096)); !errors.Is(err, backend.ErrCap) || server.Accepted() > 0 {
		t.Errorf("a task of $328 gave %v", err)
	}
}

func TestAFailedSetKeepsTheRowsThatRan(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	server.Inject(emulator.Submit, emulator.JobFails)
	run := open(t, server, "garnet", braket.Options{})
	counts := testkit.Must(run.Sample(t.Context(), flips(t, 4, 10)))(t)
	jobs := testkit.Must(server.Jobs())(t)
	if len(jobs) != 2 || jobs[1].Circuits != 2 || counts[3].Shots() != 10 || math.Abs(run.Usage().USD-jobs[0].Price-jobs[1].Price) > 1e-9 {
		t.Errorf("$%g went on %d tasks, the last of %d rows", run.Usage().USD, len(jobs), jobs[len(jobs)-1].Circuits)
	}
}

func TestShortResultsAreUsed(t *testing.T) {
	for _, device := range []string{"garnet", "forte-1"} {
		server := emulatortest.New(t, emulator.Options{Rates: map[emulator.Fault]float64{emulator.ShortResult: 1}})
		if counts := testkit.Must(open(t, server, device, uncapped).Sample(t.Context(), flips(t, 2, 200)))(t); counts[1].Shots() != 199 {
			t.Errorf("%s gave %d shots, and the service took 199", device, counts[1].Shots())
		}
	}
}

// Soon after, the task is sent again under its token. Later, the token may be forgotten.
func TestALostAnswerMakesOneTask(t *testing.T) {
	for pause, submissions := range map[time.Duration]int{time.Second: 2, 24 * time.Hour: 1} {
		synctest.Test(t, func(t *testing.T) {
			server := emulatortest.New(t, emulator.Options{ListLag: time.Hour})
			o := braket.Options{JobOptions: backend.JobOptions{Dir: t.TempDir(), Run: "lost"}}
			ctx, kill := context.WithCancel(t.Context())
			server.SetScript(func(c emulator.Call) emulator.Fault {
				if c.Route != emulator.Submit || ctx.Err() != nil {
					return emulator.None
				}
				kill()
				return emulator.StoreThenDrop
			})
			first := testkit.Must(client(t, server).Open(ctx, "garnet", &o))(t)
			if _, err := first.Sample(ctx, flips(t, 2, 10)); !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			testkit.Check(t, first.Close())
			time.Sleep(pause)
			testkit.Must(open(t, server, "garnet", o).Sample(t.Context(), flips(t, 2, 10)))(t)
			if server.Calls(emulator.Submit) != submissions || server.Accepted() != 1 {
				t.Errorf("after %s, %d submissions made %d tasks", pause, server.Calls(emulator.Submit), server.Accepted())
			}
		})
	}
}

func TestAReplayMakesNoRequest(t *testing.T) {
	o := braket.Options{JobOptions: backend.JobOptions{Dir: t.TempDir(), Run: "replay"}}
	first := testkit.Must(client(t, emulatortest.New(t, emulator.Options{Noise: true})).Open(t.Context(), "garnet", &o))(t)
	want := testkit.Must(first.Sample(t.Context(), flips(t, 2, 500)))(t)[1]
	testkit.Check(t, first.Close())
	silent := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("a replay asked for %s", r.URL) })
	got := testkit.Must(open(t, silent, "garnet", o).Sample(t.Context(), flips(t, 2, 500)))(t)[1]
	if fmt.Sprint(got.Map(), got.Readout()) != fmt.Sprint(want.Map(), want.Readout()) || got.Readout()[0].OneAsZero == 0 {
		t.Errorf("got %v with %v, want %v", got.Map(), got.Readout(), want.Map())
	}
}

func TestEachMistakeGetsOneClearLine(t *testing.T) {
	for want, tc := range map[string]struct {
		service emulator.Options
		device  string
		options braket.Options
	}{
		"does not accept the credentials":       {service: emulator.Options{Key: "another"}, device: "garnet"},
		`not offered in the region "eu-west-9"`: {device: "arn:aws:braket:eu-west-9::device/qpu/iqm/Garnet"},
		"has no device arn:":                    {device: "arn:aws:braket:us-east-1::device/qpu/iqm/Garnet"},
		"is not the ARN of a Braket device":     {device: "arn:aws:s3:::bucket"},
		"use one of forte-1, sv1, garnet":       {device: "granite"},
		"aria-1 is retired":                     {device: "aria-1"},
		"garnet is offline":                     {service: emulator.Options{Offline: true}, device: "garnet"},
		"spending limit on garnet":              {service: emulator.Options{SpendingLimit: 0.3}, device: "garnet"},
		"aws s3 mb s3://amazon-braket-eu-north": {service: emulator.Options{NoBucket: true}, device: "garnet"},
		"there is no S3 bucket mine":            {device: "garnet", options: braket.Options{Bucket: "mine"}},
		"is not the name of a bucket":           {device: "garnet", options: braket.Options{Bucket: "s3://mine"}},
		"qubit 0, which is dead":                {device: "garnet", options: braket.Options{Layout: []int{0, 1}}},
		"Options.Layout cannot be used":         {device: "forte-1", options: braket.Options{Layout: []int{0, 1}}},
	} {
		server := emulatortest.New(t, tc.service)
		run, err := client(t, server).Open(t.Context(), tc.device, &tc.options)
		if err == nil {
			_, err = run.Sample(t.Context(), flips(t, 1, 100))
			testkit.Check(t, run.Close())
		}
		text := fmt.Sprint(err)
		if !strings.Contains(text, want) || strings.Contains(text, "\n") || strings.Contains(text, secret) || server.Accepted() > 0 {
			t.Errorf("got %q and %d tasks, want %q", text, server.Accepted(), want)
		}
		if errors.Is(err, backend.ErrCap) != (tc.service.SpendingLimit > 0) {
			t.Errorf("%q is wrongly taken for a cap, or not", text)
		}
	}
}

func TestAServiceThatEchoesTheKeysLeaksNothing(t *testing.T) {
	a := account(emulatortest.Transport{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Amzn-Errortype", "InvalidSignatureException")
		w.WriteHeader(http.StatusForbidden)
		fmt.Fprintf(w, `{"message": %q}`, r.Header.Get("X-Amz-Security-Token")+" "+r.Header.Get("Authorization"))
	})})
	a.SessionToken = "a-session-token"
	_, err := testkit.Must(braket.NewClient(a))(t).Devices(t.Context())
	if text := fmt.Sprint(err); !strings.Contains(text, "[hidden]") || strings.Contains(text, a.SessionToken) || strings.Contains(text, keyID) {
		t.Error(text)
	}
}

func TestABucketIsCreatedOnlyWithConsent(t *testing.T) {
	for _, device := range []string{"garnet", "sv1"} { // us-east-1 is created differently
		server := emulatortest.New(t, emulator.Options{NoBucket: true})
		asked := 0
		for _, agree := range []bool{false, true, false} {
			o := braket.Options{Confirm: func(context.Context, string) (bool, error) { asked++; return agree, nil }}
			_, _ = open(t, server, device, o).Sample(t.Context(), flips(t, 1, 1))
		}
		if asked != 2 || server.Accepted() != 2 {
			t.Errorf("%s: asked %d times for %d tasks, want 2 and 2", device, asked, server.Accepted())
		}
	}
}

func TestListingLimitsAndCancelling(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{QueueDelay: time.Hour, SpendingLimit: 10})
	driver := testkit.Must(client(t, server).Driver(nil))(t)
	run := testkit.Must(cloud.Open(t.Context(), driver, "garnet", &backend.JobOptions{NoWait: true}))(t)
	if _, err := run.Sample(t.Context(), flips(t, 1, 1000)); !errors.Is(err, backend.ErrWaiting) {
		t.Fatal(err)
	}
	const want = "[{forte-1 36 online true 0} {garnet 20 online true 1} {sv1 34 online true 0}]"
	if got := fmt.Sprint(testkit.Must(driver.Devices(t.Context()))(t)); got != want {
		t.Errorf("the devices are %s", got)
	}
	if left := testkit.Must(driver.(metered).Remaining(t.Context()))(t); left.USD != 10-1.75 {
		t.Errorf("$%g are left", left.USD)
	}
	job := run.Pending()[0]
	testkit.Check(t, driver.Cancel(t.Context(), job))
	if status := testkit.Must(driver.Status(t.Context(), job))(t); status.Phase != cloud.Cancelled || status.Tags[0] != job.Tag {
		t.Errorf("the status is %+v", status)
	}
	testkit.Check(t, run.Close())
}

// The chain is given dummy keys and an empty home, and may not ask for metadata.
func TestTheEnvironmentGivesKeysAndEndpoints(t *testing.T) {
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	config := filepath.Join(t.TempDir(), "config")
	t.Setenv("AWS_CONFIG_FILE", config)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", config+".none")
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:1")
	t.Setenv("AWS_ENDPOINT_URL_BRAKET", "http://127.0.0.1:2")
	server := emulatortest.New(t, emulator.Options{Key: keyID})
	hosts := map[string]bool{}
	a := braket.Account{Transport: emulatortest.Transport{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		hosts[r.URL.Host+strings.Join(strings.Split(r.Header.Get("Authorization"), "/")[2:4], " ")] = true
		server.ServeHTTP(w, r)
	})}}
	if err := testkit.Must(braket.NewClient(a))(t).CheckCredentials(t.Context()); !errors.Is(err, braket.ErrNoCredentials) {
		t.Errorf("with no keys: %v", err)
	}

	profile := "[default]\nregion = eu-west-2\naws_access_key_id = " + keyID + "\naws_secret_access_key = " + secret + "\n"
	testkit.Check(t, os.WriteFile(config, []byte(profile), 0o600))
	run := testkit.Must(testkit.Must(braket.NewClient(a))(t).Open(t.Context(), "sv1", nil))(t)
	testkit.Must(run.Sample(t.Context(), flips(t, 1, 1)))(t)
	testkit.Check(t, run.Close())
	if got := fmt.Sprint(hosts); got != "map[127.0.0.1:1eu-west-2 s3:true 127.0.0.1:1eu-west-2 sts:true 127.0.0.1:2eu-west-2 braket:true]" {
		t.Errorf("the requests went to %s", got)
	}

	t.Setenv("AWS_REGION", "eu-central-1")
	said := ""
	o := braket.Options{JobOptions: backend.JobOptions{Notify: func(line string) { said += line }}}
	testkit.Check(t, testkit.Must(testkit.Must(braket.NewClient(a))(t).Open(t.Context(), "sv1", &o))(t).Close())
	if !strings.Contains(said, `not offered in the region "eu-central-1", so it runs in us-east-1`) {
		t.Errorf("a region without Braket drew %q", said)
	}
}

var gateLine = regexp.MustCompile(`(?m)^([a-z]+)(?:\(.*\))? (?:\$|q\[)(\d+)(?:\]?, (?:\$|q\[)(\d+))?`)

// This reads the vendor's file and what was sent, and trusts neither the driver nor the emulator.
func TestASolveKeepsToEachRealDevice(t *testing.T) {
	knapsack := mkp.Instance{Values: []float64{7, 4, 5, 3, 6, 2}, Weights: []float64{4, 2, 3, 2, 5, 1}, Capacities: []float64{6, 7}}
	for _, name := range []string{"garnet", "emerald", "cepheus-1-108q", "forte-enterprise-1"} {
		var doc struct {
			Action       map[string]struct{ SupportedOperations []string }
			Paradigm     struct{ NativeGateSet []string }
			Standardized struct {
				TwoQubitProperties map[string]struct{ TwoQubitGateFidelity []struct{ Fidelity float64 } }
			}
		}
		capabilities := realDevice(t, name)
		testkit.Check(t, json.Unmarshal(capabilities, &doc))
		server := emulatortest.New(t, emulator.Options{Configuration: capabilities, Noise: true})
		run := open(t, server, server.Device("braket"), uncapped)
		testkit.Must(vqe.Solve(t.Context(), testkit.Must(knapsack.Problem())(t), &vqe.Options{Sampler: run, Iterations: 1, Shots: 100}))(t)
		wide := testkit.Must(circuit.HardwareEfficient(run.Limits().Qubits*2/3, 1, circuit.Linear))(t)
		testkit.Must(run.Sample(t.Context(), backend.Request{Circuit: wide, Params: [][]float64{make([]float64, len(wide.Params()))}, Shots: 100}))(t)

		pairs := 0
		for _, job := range testkit.Must(server.Jobs())(t) {
			sent := strings.ReplaceAll(string(job.Request), `\n`, "\n")
			listed := doc.Action["braket.ir.openqasm.program"].SupportedOperations
			verbatim := strings.Contains(sent, "verbatim")
			if verbatim {
				listed = doc.Paradigm.NativeGateSet
			}
			for _, gate := range gateLine.FindAllStringSubmatch(sent, -1) {
				if !slices.Contains(listed, gate[1]) || verbatim == (name == "forte-enterprise-1") {
					t.Fatalf("%s was sent %q", name, gate[0])
				}
				if gate[3] == "" {
					continue
				}
				pairs++
				known := doc.Standardized.TwoQubitProperties
				figures := append(known[gate[2]+"-"+gate[3]].TwoQubitGateFidelity, known[gate[3]+"-"+gate[2]].TwoQubitGateFidelity...)
				if verbatim && (len(figures) == 0 || figures[0].Fidelity <= 0.5) {
					t.Fatalf("%s was sent %q, on a dead pair", name, gate[0])
				}
			}
		}
		if pairs == 0 || run.Usage().Device != name {
			t.Errorf("%s was sent %d two-qubit gates, as %s", name, pairs, run.Usage().Device)
		}
	}
}

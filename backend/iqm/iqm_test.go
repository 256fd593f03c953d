package iqm_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/cloudtest"
	"github.com/slackfree/slackfree/backend/iqm"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

const token = "a-secret-token"

func account(transport http.RoundTripper) iqm.Account {
	return iqm.Account{Token: token, URL: emulatortest.URL + "/iqm", Transport: transport}
}

func client(t *testing.T, h http.Handler) *iqm.Client {
	return testkit.Must(iqm.NewClient(account(emulatortest.Transport{Handler: h})))(t)
}

func open(t *testing.T, h http.Handler, machine string, o *iqm.Options) *cloud.Run {
	t.Helper()
	run := testkit.Must(client(t, h).Open(t.Context(), machine, o))(t)
	t.Cleanup(func() { testkit.Check(t, run.Close()) })
	return run
}

func chain(t *testing.T, qubits, rows, shots int) backend.Request {
	req := backend.Request{Circuit: testkit.Must(circuit.HardwareEfficient(qubits, 1, circuit.Linear))(t), Shots: shots}
	for range rows {
		req.Params = append(req.Params, make([]float64, 2*qubits))
	}
	return req
}

func TestConformance(t *testing.T) {
	for name, o := range map[string]emulator.Options{"ideal": {}, "noisy": {Noise: true}, "oldest": {Forms: emulator.OldestForms}} {
		t.Run(name, func(t *testing.T) {
			suite := &backendtest.Options{IgnoresSeeds: true}
			if o.Noise {
				suite.Tolerance = 0.1
			}
			run := open(t, emulatortest.New(t, o), "Garnet", nil)
			backendtest.Run(t, func(*testing.T) backend.Sampler { return run }, suite)
		})
	}
}

func TestNoFaultPaysTwiceOrLosesAResult(t *testing.T) {
	cloudtest.Run(t, cloudtest.Config{
		Service: emulatortest.Unreliable(emulator.Options{}),
		Driver: func(transport http.RoundTripper) (cloud.Driver, error) {
			return testkit.Must(iqm.NewClient(account(transport)))(t).Driver(nil)
		},
		Device: "garnet",
		Shots:  24,
		Secret: token,
	})
}

func TestCreditsAreQuotedAndCharged(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	run := open(t, server, "garnet", nil)
	req := chain(t, 3, 101, 100) // one row more than a job takes
	quote := testkit.Must(run.Quote(t.Context(), req))(t)
	counts := testkit.Must(run.Sample(t.Context(), req))(t)
	paid := 0.0
	for _, job := range testkit.Must(server.Jobs())(t) {
		paid += job.Price
	}
	u := run.Usage()
	if u.Jobs != 2 || u.Units != paid || u.Unit != "credits" || !u.Unpriced || quote.Units != paid || len(counts[100].Readout()) != 3 {
		t.Errorf("%g credits were paid, the quote was %+v, and the usage is %+v", paid, quote, u)
	}
}

func TestAMockIsFreeAndSaysThatItsShotsAreRandom(t *testing.T) {
	var said []string
	o := &iqm.Options{JobOptions: backend.JobOptions{Notify: func(line string) { said = append(said, line) }}}
	run := open(t, emulatortest.New(t, emulator.Options{}), "garnet:mock", o)
	testkit.Must(run.Sample(t.Context(), chain(t, 2, 1, 10)))(t)
	if cost := run.Usage().Cost(); cost != (backend.Cost{}) || !strings.Contains(fmt.Sprint(said), "warning: garnet:mock is a mock") {
		t.Errorf("it cost %+v, and said %q", cost, said)
	}
}

func TestADryRunSpendsNothing(t *testing.T) {
	type dryRunner interface {
		DryRun(context.Context, backend.Request) (string, error)
	}
	for forms, want := range map[emulator.Forms]error{emulator.AllForms: nil, emulator.OldestForms: errors.ErrUnsupported} {
		server := emulatortest.New(t, emulator.Options{Forms: forms})
		_, err := open(t, server, "garnet", nil).Target().(dryRunner).DryRun(t.Context(), chain(t, 4, 1, 10))
		jobs := testkit.Must(server.Jobs())(t)
		if !errors.Is(err, want) || (len(jobs) == 1) != (want == nil) || len(jobs) > 0 && jobs[0].Price > 0 {
			t.Errorf("%q forms: %d jobs, and %v", forms, len(jobs), err)
		}
	}
}

func TestEachFaultOfTheAccountGetsOneLine(t *testing.T) {
	for want, tc := range map[string]struct {
		service emulator.Options
		machine string
		qubits  int
	}{
		"check Account.Token":            {emulator.Options{Key: "another"}, "garnet", 2},
		"use one of garnet, garnet:mock": {emulator.Options{}, "granite", 2},
		"add credits":                    {emulator.Options{Quota: time.Millisecond}, "garnet", 2},
		"needs 21 qubits":                {emulator.Options{}, "garnet", 21},
	} {
		server := emulatortest.New(t, tc.service)
		run, err := client(t, server).Open(t.Context(), tc.machine, nil)
		for range 2 { // the service lets the job that uses up the credits run
			if err == nil {
				_, err = run.Sample(t.Context(), chain(t, tc.qubits, 1, 10))
			}
		}
		if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(text, "\n") || strings.Contains(text, token) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnOfflineMachineIsCalledThat(t *testing.T) {
	for _, forms := range []emulator.Forms{emulator.AllForms, emulator.OldestForms} {
		server := emulatortest.New(t, emulator.Options{Offline: true, Forms: forms})
		var said string
		open(t, server, "garnet", &iqm.Options{JobOptions: backend.JobOptions{Notify: func(line string) { said += line }}})
		if garnet := testkit.Must(client(t, server).Devices(t.Context()))(t)[0]; garnet.Online || !strings.Contains(said, "its jobs will wait") {
			t.Errorf("%q forms: it is listed as %+v, and the run said %q", forms, garnet, said)
		}
	}
}

func TestALostAnswerStopsTheRunUntilItIsResolved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := emulatortest.New(t, emulator.Options{})
		run, req := open(t, server, "garnet", nil), chain(t, 2, 1, 10)
		req.Params[0][0] = math.Pi
		server.Inject(emulator.Submit, emulator.StoreThenDrop)
		_, err := run.Sample(t.Context(), req)
		unresolved, ok := errors.AsType[*cloud.UnresolvedError](err)
		if !ok {
			t.Fatalf("got %v", err)
		}
		testkit.Check(t, run.Resolve(t.Context(), unresolved.Job.Tag, testkit.Must(server.Jobs())(t)[0].ID))
		if counts := testkit.Must(run.Sample(t.Context(), req))(t); counts[0].Map()["01"] != 10 || server.Accepted() != 1 {
			t.Errorf("%d jobs gave %v", server.Accepted(), counts[0].Map())
		}
	})
}

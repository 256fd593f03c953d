package emulator_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/braket"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/emulator"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/backend/iqm"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func TestEveryVendorTakesJobsWithoutPause(t *testing.T) {
	const jobs = 6 // more than IBM takes in a minute
	server := emulator.Start(t, nil)
	req := backend.Request{Circuit: testkit.Must(circuit.NewBuilder(2).Gate(circuit.X, 1).Build())(t), Params: [][]float64{{}}, Shots: 10}
	for i, tc := range []struct {
		driver       cloud.Driver
		device, want string
	}{
		{testkit.Must(testkit.Must(ibm.NewClient(server.IBM()))(t).Driver(nil))(t), "synthetic_heron", "ibm 2 0"},
		{testkit.Must(testkit.Must(ionq.NewClient(server.IonQ()))(t).Driver(nil))(t), "simulator", "ionq 0 0"},
		{testkit.Must(testkit.Must(iqm.NewClient(server.IQM()))(t).Driver(nil))(t), "garnet", "iqm 2 1"},
		{testkit.Must(testkit.Must(braket.NewClient(server.Braket()))(t).Driver(nil))(t), "garnet", "braket 0 0.3145"},
	} {
		paced := func(line string) { t.Errorf("%s said %q", tc.device, line) }
		run := testkit.Must(cloud.Open(t.Context(), tc.driver, tc.device, &backend.JobOptions{Notify: paced}))(t)
		for range jobs {
			if counts := testkit.Must(run.Sample(t.Context(), req))(t)[0].Map(); counts["10"] != req.Shots {
				t.Errorf("%s gave %v", tc.device, counts)
			}
		}
		last := server.Jobs()[(i+1)*jobs-1]
		if got := fmt.Sprintf("%s %g %.4g", last.Vendor, last.QPUSeconds, last.Price); got != tc.want || !run.Usage().Emulated {
			t.Errorf("the last job is %+v, want %s", last, tc.want)
		}
		testkit.Check(t, run.Close())
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, o := range []emulator.Options{
		{Faults: map[string]float64{"storm": 1}},
		{Faults: map[string]float64{"500": math.NaN()}},
		{SpendingLimit: math.NaN()},
		{QueueDelay: -1},
		{Configuration: []byte("{}")},
	} {
		if _, err := emulator.New(&o); err == nil {
			t.Errorf("%+v was taken", o)
		}
	}
}

func TestAServerThatNeverStartedLeadsToNoRealService(t *testing.T) {
	for _, s := range []*emulator.Server{nil, {}} {
		_, ibmErr := ibm.NewClient(s.IBM())
		_, ionqErr := ionq.NewClient(s.IonQ())
		_, iqmErr := iqm.NewClient(s.IQM())
		_, braketErr := braket.NewClient(s.Braket())
		if ibmErr == nil || ionqErr == nil || iqmErr == nil || braketErr == nil || s.Jobs() != nil || s.Close() != nil {
			t.Error(ibmErr, ionqErr, iqmErr, braketErr)
		}
	}
}

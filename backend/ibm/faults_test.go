package ibm_test

import (
	"net/http"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/cloudtest"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

// line returns a small device, which keeps each run quick.
func line(forms emulator.Forms) emulator.Options {
	return emulator.Options{
		Forms: forms,
		Configuration: []byte(`{"backend_name": "line", "n_qubits": 5, "basis_gates": ["cz", "rz", "sx", "x"],
			"coupling_map": [[0, 1], [1, 2], [2, 3], [3, 4]]}`),
		Properties: []byte(`{"qubits": [[{"name": "readout_error", "value": 0.02}], [{"name": "readout_error", "value": 0.01}],
			[{"name": "readout_error", "value": 0.01}], [{"name": "readout_error", "value": 0.01}], [{"name": "readout_error", "value": 0.019}]]}`),
	}
}

// byTheClock has the service count the idle time of sessions too.
func byTheClock(o emulator.Options) func(*testing.T, uint64) cloudtest.Service {
	return func(t *testing.T, trial uint64) cloudtest.Service {
		service := emulatortest.Unreliable(o)(t, trial)
		client := testkit.Must(ibm.NewClient(account(service.Handler)))(t)
		service.Charged = func() backend.Cost {
			for {
				if quota, err := client.Quota(t.Context()); err == nil {
					return backend.Cost{QPUSeconds: quota.Used}
				}
			}
		}
		return service
	}
}

func TestNoFaultPaysTwiceOrLosesAResult(t *testing.T) {
	unreliable := emulatortest.Unreliable
	for name, tc := range map[string]struct {
		service func(*testing.T, uint64) cloudtest.Service
		options ibm.Options
		trials  int
	}{
		"executor":       {unreliable(line(emulator.AllForms)), ibm.Options{}, 120},
		"twirled":        {unreliable(line(emulator.NewestForms)), ibm.Options{Twirling: "all", Mode: "batch"}, 20},
		"falling back":   {unreliable(line(emulator.OldestForms)), ibm.Options{Twirling: "measure"}, 20},
		"paced sessions": {byTheClock(line(emulator.AllForms)), ibm.Options{Mode: "session", JobsPerMinute: 2}, 40},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			driver := func(transport http.RoundTripper) (cloud.Driver, error) {
				a := account(nil)
				a.Transport = transport
				return testkit.Must(ibm.NewClient(a))(t).Driver(&tc.options)
			}
			cloudtest.Run(t, cloudtest.Config{Service: tc.service, Driver: driver, Device: ibm.LeastBusy, Shots: 24, Trials: tc.trials, Secret: key})
		})
	}
}

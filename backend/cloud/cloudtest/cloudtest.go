// Package cloudtest checks that a driver of package cloud pays for nothing twice,
// loses no result and passes no cap, whatever goes wrong.
//
// [Run] makes a short run of requests many times over, against a stand-in for the
// service. In each trial it kills the process at random requests and tears its last
// write, loses requests and answers, puts a gateway's error page in an answer's
// place, and damages the journal. After each failure it starts the run again, as a
// user would, and in the end it compares the service's jobs with the run's.
//
// Trials run on the clock of package synctest, so waiting takes no time. The
// stand-in is called in process, and must not use the network.
package cloudtest

import (
	"cmp"
	"net/http"
	"testing"
	"testing/synctest"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
)

// Config describes the driver to check.
type Config struct {
	// Service starts a new stand-in for a trial. It may add faults of its own, such
	// as jobs that fail, drawn from the trial's number; but trial 0 must have none.
	// Its shots must be at least 70% right on three qubits.
	Service func(t *testing.T, trial uint64) Service
	// Driver returns a driver that sends every request through the transport.
	Driver func(transport http.RoundTripper) (cloud.Driver, error)
	Device string

	Shots  int    // for each row; 0: 100
	Trials int    // 0: 200; under go test -short, a tenth of them are run
	Secret string // the driver's key, which must reach no error, event or journal
}

// A Service is a stand-in for a vendor's service.
type Service struct {
	Handler http.Handler
	// Jobs returns every job that the service has accepted.
	Jobs func() []Job
	// Charged returns what the account has paid. If it is nil, only the cap on jobs is checked.
	Charged func() backend.Cost
}

// A Job is one that a service has accepted.
type Job struct {
	ID, Tag   string
	Completed bool // it ran all its rows
}

// Run checks a driver.
func Run(t *testing.T, c Config) {
	t.Helper()
	if c.Service == nil || c.Driver == nil {
		t.Fatal("cloudtest.Config needs a Service and a Driver")
	}
	c.Shots = cmp.Or(c.Shots, 100)
	trials := cmp.Or(c.Trials, 200)
	if testing.Short() {
		trials = (trials + 9) / 10
	}
	var undisturbed backend.Usage
	var met troubles
	for number := uint64(0); number <= uint64(trials) && !t.Failed(); number++ {
		synctest.Test(t, func(t *testing.T) {
			tr := newTrial(t, c, number, &met)
			if number == 0 {
				undisturbed = tr.finish()
				return
			}
			tr.check(undisturbed)
		})
	}
	t.Logf("%d trials met %+v", trials, met)
}

// troubles counts what the trials went through.
type troubles struct{ Kills, Faults, Caps, Damaged, Refused, Resolved int }

package emulatortest

import (
	"runtime/debug"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud/cloudtest"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
)

// Unreliable returns the service for package cloudtest: an emulator that has queues,
// late listings, short-lived tokens and every fault of its own, drawn for each trial.
func Unreliable(o emulator.Options) func(*testing.T, uint64) cloudtest.Service {
	debug.SetGCPercent(800) // trials make much garbage on a tiny heap, which would else be collected all the time
	return func(t *testing.T, trial uint64) cloudtest.Service {
		server := New(t, disturbed(o, trial))
		return cloudtest.Service{
			Handler: server,
			Jobs: func() (jobs []cloudtest.Job) {
				for _, job := range testkit.Must(server.Jobs())(t) {
					tag := job.Name
					if len(job.Tags) > 0 {
						tag = job.Tags[len(job.Tags)-1]
					}
					jobs = append(jobs, cloudtest.Job{ID: job.ID, Tag: tag, Completed: job.Status == "Completed"})
				}
				return jobs
			},
			Charged: func() (paid backend.Cost) {
				for _, job := range testkit.Must(server.Jobs())(t) {
					paid.QPUSeconds += job.Seconds
					paid.USD += job.Price
				}
				return paid
			},
		}
	}
}

func disturbed(o emulator.Options, trial uint64) emulator.Options {
	if trial == 0 {
		return o
	}
	random := seed.Rand(trial)
	o.Seed = trial
	o.QueueDelay = []time.Duration{0, 0, 0, 0, 0, 20, 100, 40_000}[random.IntN(8)] * time.Millisecond // polls are most of the work
	o.ListLag = time.Duration(random.IntN(3)*20) * time.Second
	o.TokenLifetime = time.Duration(20+random.IntN(100)) * time.Second
	rate := []float64{0, 0.003, 0.01}[random.IntN(3)]
	o.Rates = map[emulator.Fault]float64{}
	for _, f := range emulator.Faults() {
		o.Rates[f] = rate
	}
	for _, f := range []emulator.Fault{emulator.JobFails, emulator.JobTimesOut, emulator.ShortResult, emulator.TooEarly} {
		o.Rates[f] = 8 * rate // these have only one request in a job to strike
	}
	return o
}

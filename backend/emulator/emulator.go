// Package emulator lets a program or a test rehearse against stand-ins for the
// services of IBM, IonQ, IQM and Amazon Braket.
//
// A [Server] listens on loopback, and gives an account for each vendor's driver. No
// real key is needed and none is read. The code under test is then the code that
// will run on hardware: its circuits are checked, queued, simulated and billed as
// the vendors' specifications say, and it can be made to meet their faults.
//
//	func TestPlan(t *testing.T) {
//		client, err := ibm.NewClient(emulator.Start(t, nil).IBM())
//		...
//	}
//
// The devices are "synthetic_heron" and "synthetic_eagle" at IBM; "simulator",
// "forte-1" and "forte-enterprise-1" at IonQ; "garnet" and "garnet:mock" at IQM; and
// "garnet", "forte-1" and "sv1" at Braket. Their calibrations are made up.
package emulator

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend/braket"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/backend/iqm"
	core "github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
)

// Options shapes the services. A nil *Options means no noise, delay, limit or fault.
type Options struct {
	// Noise adds gate errors, decay and read-out errors at each device's rates.
	Noise bool
	// Seed fixes the shots and the faults, as long as requests come in the same order.
	Seed uint64

	// Configuration and Properties are the JSON of a real IBM device, which then
	// takes the synthetic ones' place. Or Configuration alone is the capabilities of
	// a real Braket device, which is then served under its own name.
	Configuration, Properties []byte

	// QueueDelay is how long each job waits before it runs.
	QueueDelay time.Duration
	// Quota is the QPU time of the IBM instance and of the IQM account. 0 is no limit.
	Quota time.Duration
	// SpendingLimit is the dollars that each of Braket's QPUs takes. 0 is no limit.
	SpendingLimit float64

	// Faults gives the chance, from 0 to 1, that a request meets each fault. The names
	// are those of "slackfree emulator --fault", such as "store-then-500" and "job-fails".
	// Drivers wait before they try again, so faults make a test slower.
	Faults map[string]float64
}

// A Server is every vendor's service at one address. It keeps its jobs in memory, so
// a journal can be resumed only against the same Server. It is safe for concurrent use.
type Server struct {
	core *core.Server
	url  string
}

// Start serves every vendor until the test ends. It fails the test on bad options.
func Start(tb testing.TB, o *Options) *Server {
	s, err := New(o)
	if tb == nil { // there is no test to end with, or to fail
		return s
	}
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := s.Close(); err != nil {
			tb.Error(err)
		}
	})
	return s
}

// New is [Start] for a program that is no test. The caller must close the server.
func New(o *Options) (*Server, error) {
	if o == nil {
		o = new(Options)
	}
	rates := map[core.Fault]float64{}
	for name, chance := range o.Faults {
		rates[core.Fault(name)] = chance
	}
	server, err := vendors.New(core.Options{
		Noise: o.Noise, Seed: o.Seed, Rates: rates,
		Configuration: slices.Clone(o.Configuration), Properties: slices.Clone(o.Properties),
		QueueDelay: o.QueueDelay, Quota: o.Quota, SpendingLimit: o.SpendingLimit,
	})
	if err != nil {
		return nil, err
	}
	url, err := server.Listen("127.0.0.1:0")
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return &Server{server, url}, nil
}

// Close stops the server, and forgets its jobs.
func (s *Server) Close() error {
	if s == nil || s.core == nil {
		return nil
	}
	return s.core.Close()
}

// URL returns the server's address, for a client of your own or a child process.
// IBM's API is under /api/v1, IonQ's under /v0.4 and IQM's under /iqm. Braket, S3
// and STS are at the address itself.
func (s *Server) URL() string {
	if s == nil || s.url == "" {
		return "no emulator was started" // never "", which would mean the real service
	}
	return s.url
}

// key is what every account signs in with.
const key = "none"

// IBM returns an account whose jobs are not paced, since the emulator takes any number.
func (s *Server) IBM() ibm.Account {
	return ibm.Account{APIKey: key, CRN: core.CRN, URL: s.URL() + "/api/v1", IAMURL: s.URL(), ListingLag: 100 * time.Millisecond, JobsPerMinute: -1}
}

// IonQ returns an account that is billed in dollars.
func (s *Server) IonQ() ionq.Account { return ionq.Account{APIKey: key, URL: s.URL() + "/v0.4"} }

// IQM returns an account that is billed in credits.
func (s *Server) IQM() iqm.Account { return iqm.Account{Token: key, URL: s.URL() + "/iqm"} }

// Braket returns an account that has its buckets, and never uses AWS's credential chain.
func (s *Server) Braket() braket.Account {
	return braket.Account{AccessKeyID: key, SecretAccessKey: key, URL: s.URL()}
}

// A Job is one that a service has accepted, as the vendor's console would show it.
type Job struct {
	ID     string
	Vendor string // "ibm", "ionq", "iqm" or "braket"
	Device string // as the service names it, which at Braket is an ARN
	Status string // "Queued", "Running", "Completed", "Cancelled" or "Failed", for every vendor
	Shots  int    // over all its circuits

	// These are 0 until it has ended. Price is in dollars, but in credits at IQM, and
	// IBM bills only time.
	QPUSeconds, Price float64
}

// Jobs returns every vendor's jobs, oldest first. Use it to check what was paid for.
func (s *Server) Jobs() []Job {
	if s == nil || s.core == nil {
		return nil
	}
	accepted, _ := s.core.Jobs() // memory does not fail
	var jobs []Job
	for _, j := range accepted {
		jobs = append(jobs, Job{ID: j.ID, Vendor: j.Vendor, Device: j.Backend, Status: j.Status, Shots: j.Shots, QPUSeconds: j.Seconds, Price: j.Price})
	}
	return jobs
}

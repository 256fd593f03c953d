package emulator

import (
	"time"

	"github.com/slackfree/slackfree/internal/fault"
)

// CRN is a well-formed instance name in us-east. Any other is accepted too.
const CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/emulator:emulator::"

// Options sets up a [Server]. The zero value is a noiseless service with no
// delay, limit or fault, which keeps its jobs in memory.
type Options struct {
	// Configuration and Properties are an IBM device's JSON documents. Without
	// a Configuration two synthetic devices are served. A device without
	// Properties has no noise.
	Configuration, Properties []byte

	Noise    bool   // simulate gate and read-out errors
	Seed     uint64 // with the number of jobs accepted before it, fixes a job's shots
	StateDir string // where jobs outlive the process; servers may share one

	Key      string        // the only key accepted; "" accepts any that is not empty
	Region   string        // the only region served; "" serves us-east and eu-de
	OpenPlan bool          // refuse dedicated sessions, and end batches after ten minutes
	Quota    time.Duration // the instance's QPU time; 0: no limit

	QueueDelay    time.Duration    // how long a job is queued
	RunDelay      time.Duration    // how long it then runs
	ListLag       time.Duration    // how long a new job is missing from listings
	TokenLifetime time.Duration    // 0: an hour
	JobsPerMinute int              // further submissions get 429; 0: no limit
	Now           func() time.Time // the clock for all of these; nil: time.Now

	// Rates gives each fault's chance per request, on the routes where it can
	// happen. The draws are fixed by Seed.
	Rates map[Fault]float64
}

func (o *Options) check() error {
	for _, d := range []struct {
		name  string
		value time.Duration
	}{{"Quota", o.Quota}, {"QueueDelay", o.QueueDelay}, {"RunDelay", o.RunDelay}, {"ListLag", o.ListLag}, {"TokenLifetime", o.TokenLifetime}} {
		if d.value < 0 {
			return fault.Badf("Options.%s is %s; use 0 or more", d.name, d.value)
		}
	}
	switch {
	case o.TokenLifetime > 0 && o.TokenLifetime < time.Second:
		return fault.Badf("Options.TokenLifetime is %s; use 1s or more", o.TokenLifetime)
	case o.JobsPerMinute < 0:
		return fault.Badf("Options.JobsPerMinute is %d; use 0 for no limit, or more", o.JobsPerMinute)
	case o.Region != "" && !knownRegion(o.Region):
		return fault.Badf("Options.Region is %q; use us-east or eu-de", o.Region)
	case o.Configuration == nil && o.Properties != nil:
		return fault.Badf("a device's properties need its configuration too")
	}
	return checkRates(o.Rates)
}

func knownRegion(name string) bool { return name == "us-east" || name == "eu-de" }

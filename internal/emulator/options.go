package emulator

import (
	"math"
	"time"

	"github.com/slackfree/slackfree/internal/fault"
)

// CRN is a well-formed name of an IBM instance in us-east. Any other is accepted too.
const CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/emulator:emulator::"

// Forms says which of a vendor's old and new ways of saying a thing are served.
type Forms string

// The choices of forms.
const (
	AllForms    Forms = ""       // both, as the services do today
	NewestForms Forms = "newest" // as they will once the old ones are gone
	OldestForms Forms = "oldest" // as they did before the new ones came
)

// Old reports whether the old forms are served.
func (f Forms) Old() bool { return f != NewestForms }

// New reports whether the new forms are served.
func (f Forms) New() bool { return f != OldestForms }

// Options sets up a [Server]. The zero value is a noiseless service with no
// delay, limit or fault, which keeps its jobs in memory.
type Options struct {
	// Configuration and Properties are an IBM device's JSON documents, and a
	// device without Properties has no noise. Or Configuration is a Braket
	// device's capabilities. Vendors that get no device serve synthetic ones.
	Configuration, Properties []byte

	Noise    bool   // simulate gate errors, decay and read-out errors
	Seed     uint64 // with the number of jobs accepted before it, fixes a job's shots
	StateDir string // where jobs outlive the process; servers may share one

	Key           string // the only key accepted; "" accepts any that is not empty
	Forms         Forms
	Offline       bool          // the devices take no jobs
	Quota         time.Duration // the QPU time of the IBM instance, and of the IQM account; 0: no limit
	SpendingLimit float64       // in dollars, on each of Braket's QPUs; 0: no limit
	Region        string        // IBM's only region; "" serves us-east and eu-de
	OpenPlan      bool          // IBM refuses dedicated sessions, and ends batches after ten minutes
	Mocks         bool          // IBM lists a free mock_NAME beside each device
	Credits       bool          // IonQ bills in credits, not in dollars
	NoBucket      bool          // S3 starts without Braket's default buckets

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
	setting := func(name, field string) fault.Setting { return fault.Setting{Name: name, Field: "Options." + field} }
	lifetime := setting("token-lifetime", "TokenLifetime")
	for _, d := range []struct {
		fault.Setting
		value time.Duration
	}{
		{setting("quota", "Quota"), o.Quota},
		{setting("queue-delay", "QueueDelay"), o.QueueDelay},
		{setting("run-delay", "RunDelay"), o.RunDelay},
		{setting("list-lag", "ListLag"), o.ListLag},
		{lifetime, o.TokenLifetime},
	} {
		if d.value < 0 {
			return fault.Badf("%s is %s; use 0 or more", d.Setting, d.value)
		}
	}
	switch {
	case o.TokenLifetime > 0 && o.TokenLifetime < time.Second:
		return fault.Badf("%s is %s; use 1s or more", lifetime, o.TokenLifetime)
	case o.JobsPerMinute < 0:
		return fault.Badf("%s is %d; use 0 for no limit, or more", setting("jobs-per-minute", "JobsPerMinute"), o.JobsPerMinute)
	case !(o.SpendingLimit >= 0) || math.IsInf(o.SpendingLimit, 0):
		return fault.Badf("%s is %g; use 0 for no limit, or more", setting("spending-limit", "SpendingLimit"), o.SpendingLimit)
	case o.Region != "" && o.Region != "us-east" && o.Region != "eu-de":
		return fault.Badf("%s is %q; use us-east or eu-de", setting("region", "Region"), o.Region)
	case o.Forms != AllForms && o.Forms != NewestForms && o.Forms != OldestForms:
		return fault.Badf("%s is %q; use newest or oldest", setting("forms", "Forms"), o.Forms)
	case o.Configuration == nil && o.Properties != nil:
		return fault.Badf("a device's properties need its configuration too")
	}
	return checkRates(o.Rates)
}

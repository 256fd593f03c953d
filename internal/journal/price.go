package journal

import "github.com/slackfree/slackfree/backend"

// The caps that a zero in [backend.JobOptions] stands for.
const (
	DefaultMaxJobs       = 50
	DefaultMaxQPUSeconds = 120
	DefaultMaxUSD        = 100
)

// A Price is the part of a [backend.Cost] that is not time.
type Price struct {
	USD      float64 `json:"usd,omitempty"`
	Unpriced bool    `json:"unpriced,omitempty"`
	Units    float64 `json:"units,omitempty"`
	Unit     string  `json:"unit,omitempty"`
}

// PriceOf returns the price in a cost.
func PriceOf(c backend.Cost) *Price {
	return &Price{USD: c.USD, Unpriced: c.Unpriced, Units: c.Units, Unit: c.Unit}
}

// with returns the price and a time as one cost. The first release stored no
// price, so its jobs were free only if they took no time.
func (p *Price) with(seconds float64) backend.Cost {
	if p == nil {
		return backend.Cost{QPUSeconds: seconds, Unpriced: seconds > 0}
	}
	return backend.Cost{QPUSeconds: seconds, USD: p.USD, Unpriced: p.Unpriced, Units: p.Units, Unit: p.Unit}
}

// Estimated returns what the job was expected to cost.
func (in *Intent) Estimated() backend.Cost { return in.Price.with(in.Estimate) }

// Cost returns what the job was charged, or the estimate until it has ended.
func (j *Job) Cost() backend.Cost {
	if j.Pending() {
		return j.Estimated()
	}
	return j.charged.with(j.Seconds)
}

// Cost returns what the session has been charged.
func (s Session) Cost() backend.Cost { return s.Price.with(s.Seconds) }

// Spent returns what all the run's jobs and sessions have cost, or may yet cost.
func (r *Run) Spent() backend.Usage {
	var u backend.Usage
	for _, job := range r.Jobs {
		job.AddTo(&u)
	}
	u.Charge(r.Idle())
	return u
}

// AddTo counts the job in u.
func (j *Job) AddTo(u *backend.Usage) {
	u.Jobs++
	u.Circuits += len(j.Rows)
	u.Shots += len(j.Rows) * j.Shots
	u.Emulated = u.Emulated || j.Emulator != ""
	u.Charge(j.Cost())
}

// Idle returns what the sessions have cost beyond their jobs.
func (r *Run) Idle() backend.Cost {
	var idle backend.Usage
	for _, s := range r.Sessions {
		var jobs backend.Usage
		for _, job := range r.Jobs {
			if job.Session == s.ID {
				jobs.Charge(job.Cost())
			}
		}
		c := s.Cost()
		c.QPUSeconds = max(0, c.QPUSeconds-jobs.QPUSeconds)
		c.USD = max(0, c.USD-jobs.USD)
		c.Units = max(0, c.Units-jobs.Units)
		idle.Charge(c)
	}
	return idle.Cost()
}

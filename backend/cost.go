package backend

import (
	"cmp"
	"context"

	"github.com/slackfree/slackfree/internal/fault"
)

// A Cost is what a job takes from an account. The zero Cost is free.
type Cost struct {
	QPUSeconds float64
	USD        float64 // US dollars, as far as they are known
	// Unpriced says that the job is billed, but at no known price in dollars. A USD
	// of 0 then does not mean that it is free, and no cap in dollars can hold it.
	Unpriced bool
	// Units is the price in the vendor's own unit, and Unit is that unit's name in
	// the plural, such as "credits". Both are zero if there is none.
	Units float64
	Unit  string
}

// Cost returns the time and the price in u.
func (u Usage) Cost() Cost {
	return Cost{QPUSeconds: u.QPUSeconds, USD: u.USD, Unpriced: u.Unpriced, Units: u.Units, Unit: u.Unit}
}

// Charge adds a cost to u. It does not convert between two vendors' own units.
func (u *Usage) Charge(c Cost) {
	u.QPUSeconds += c.QPUSeconds
	u.USD += c.USD
	u.Unpriced = u.Unpriced || c.Unpriced
	u.Units += c.Units
	u.Unit = cmp.Or(u.Unit, c.Unit)
}

// A Batch is a request that a run may make several times in a row.
type Batch struct {
	Request Request
	Times   int
	Observe bool // each is an [Observation] of that size, and not a request for shots
}

// A Forecast is what a sequence of requests would cost.
type Forecast struct {
	// New is the jobs that would be submitted before a cap stops the run.
	New Usage
	// Uncapped is the jobs that would be submitted were there no cap.
	Uncapped Usage
	// Replayed counts the jobs that the journal would answer, which are in neither.
	Replayed int
	// Cap is the error with which the first cap would stop the run, or nil.
	Cap error
}

// A Forecaster is a Sampler that can price its next requests against its journal
// and its caps. It submits nothing.
type Forecaster interface {
	Forecast(ctx context.Context, batches []Batch) (Forecast, error)
}

// ForecastOf prices a sequence of requests on s, or on what it wraps. A [Remote]
// that is no [Forecaster] is asked for quotes, and any other sampler is free.
func ForecastOf(ctx context.Context, s Sampler, batches []Batch) (Forecast, error) {
	if s == nil {
		return Forecast{}, fault.Badf("there is no sampler to price the requests on; give one")
	}
	if f, ok := find[Forecaster](s); ok {
		return f.Forecast(ctx, batches)
	}
	var total Usage
	for _, b := range batches {
		one, err := quote(ctx, s, b.Request)
		if err != nil {
			return Forecast{}, err
		}
		total.Device, total.Layout = one.Device, one.Layout
		for range b.Times {
			total.Jobs += one.Jobs
			total.Circuits += one.Circuits
			total.Shots += one.Shots
			total.Charge(one.Cost())
		}
	}
	return Forecast{New: total, Uncapped: total}, nil
}

func quote(ctx context.Context, s Sampler, req Request) (Usage, error) {
	if remote, ok := RemoteOf(s); ok {
		return remote.Quote(ctx, req)
	}
	return Usage{Circuits: len(req.Params), Shots: len(req.Params) * req.Shots}, req.Check()
}

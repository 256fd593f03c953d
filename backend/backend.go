// Package backend is the interface between circuits and whatever runs them.
//
// A backend knows circuits and devices, never problems. It needs one method,
// [Sampler.Sample], which runs one circuit at several rows of parameter values
// and returns the [Counts] of each row. A shot is one run of the circuit.
//
// Everything else is an optional interface: [Limiter], [Observer], [Remote],
// [Forecaster], [Rememberer] and [Resumer]. Ask for them with [LimitsOf], [RemoteOf],
// [ForecastOf], [Remember] and [Resumed], which see through a [Wrapper].
//
// Check a new backend with package backendtest. One that costs money is best
// written on package cloud, which adds a journal, caps and retries.
package backend

import (
	"context"
	"errors"
	"fmt"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// MaxShots is the most shots that one row of a [Request] may ask for.
const MaxShots = 100_000_000

// A Sampler returns one Counts per row of req.Params, in the same order, over
// the circuit's classical bits. It must be safe for concurrent use.
type Sampler interface {
	Sample(ctx context.Context, req Request) ([]*Counts, error)
}

// A Request asks for shots of one circuit at several rows of parameter values.
type Request struct {
	Circuit *circuit.Circuit
	// Params has at least one row. A circuit without parameters takes empty rows.
	Params [][]float64
	// Seeds has one seed per row, so that batching and splitting never change
	// the shots. If it is nil, row i has the seed i. Hardware ignores seeds.
	Seeds []uint64
	Shots int // per row
}

// Seed returns the seed of a row.
func (r Request) Seed(row int) uint64 {
	if r.Seeds == nil {
		return uint64(row)
	}
	return r.Seeds[row]
}

// Check returns the request's first fault. A Sampler calls it before any work.
func (r Request) Check() error {
	if err := checkRows(r.Circuit, r.Params); err != nil {
		return err
	}
	if r.Shots < 1 || r.Shots > MaxShots {
		return fault.Badf("%s is %d; use 1 to %d", fault.Setting{Name: "shots", Field: "Shots"}, r.Shots, MaxShots)
	}
	if r.Seeds != nil && len(r.Seeds) != len(r.Params) {
		return fault.Badf("the request has %d seeds for %d rows; give one per row, or none", len(r.Seeds), len(r.Params))
	}
	return nil
}

func checkRows(c *circuit.Circuit, rows [][]float64) error {
	if c == nil {
		return fault.Badf("the request has no circuit; set Circuit")
	}
	if len(rows) == 0 {
		return fault.Badf("the request has no rows; give Params at least one, empty if the circuit has no parameters")
	}
	for i, row := range rows {
		if err := c.CheckParams(row); err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
	}
	return nil
}

// Errors that end a run without failing it. Test for them with [errors.Is].
var (
	// ErrCap means that a request would pass a spending cap, and was not sent.
	ErrCap = errors.New("a spending cap is reached")
	// ErrWaiting means that a job was submitted and the backend was told not to
	// wait. The same request collects it later.
	ErrWaiting = errors.New("a job is waiting")
)

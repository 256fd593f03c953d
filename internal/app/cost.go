package app

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// A Cost is an amount of work on a backend, and its price.
type Cost struct {
	Jobs       int     `json:"jobs"`
	Circuits   int     `json:"circuits"`
	Shots      int     `json:"shots"`
	QPUSeconds float64 `json:"qpu_seconds"`
	USD        Dollars `json:"usd"`
	// Units is the price in the vendor's own Unit, such as credits.
	Units float64 `json:"units,omitempty"`
	Unit  string  `json:"unit,omitempty"`

	blind bool // some of an estimate is priced neither in dollars nor by its QPU seconds
}

// Dollars is a price in US dollars. In JSON it is null if any of it is unknown.
type Dollars struct {
	Known   float64
	Unknown bool // something is billed besides, at no known price in dollars
}

// Number returns the price as a result stores it.
func (d Dollars) Number() *float64 {
	if d.Unknown {
		return nil
	}
	return record.Number(d.Known)
}

// String gives the amount, without a sign, for a table.
func (d Dollars) String() string {
	if d.Unknown {
		return "unknown"
	}
	return fmt.Sprintf("%.2f", d.Known)
}

// MarshalJSON writes [Dollars.Number].
func (d Dollars) MarshalJSON() ([]byte, error) { return json.Marshal(d.Number()) }

// CostOf returns what a backend's account of its work comes to.
func CostOf(u backend.Usage) Cost {
	return Cost{}.Plus(Cost{
		Jobs: u.Jobs, Circuits: u.Circuits, Shots: u.Shots, QPUSeconds: u.QPUSeconds,
		USD: Dollars{Known: u.USD, Unknown: u.Unpriced}, Units: u.Units, Unit: u.Unit,
	})
}

// Plus returns the sum of two costs. Of two different vendors' units it keeps the first.
func (c Cost) Plus(d Cost) Cost {
	c.Jobs += d.Jobs
	c.Circuits += d.Circuits
	c.Shots += d.Shots
	c.QPUSeconds = rounded(c.QPUSeconds+d.QPUSeconds, 1e3)
	c.USD.Known = rounded(c.USD.Known+d.USD.Known, 1e6)
	c.USD.Unknown = c.USD.Unknown || d.USD.Unknown
	c.blind = c.blind || d.blind
	c.Unit = cmp.Or(c.Unit, d.Unit)
	if c.Unit == d.Unit {
		c.Units = rounded(c.Units+d.Units, 1e6)
	}
	return c
}

func rounded(x, perUnit float64) float64 { return math.Round(x*perUnit) / perUnit }

func (c Cost) String() string {
	return fmt.Sprintf("%s, %s, %s, %s", wording.Count(c.Jobs, "job"), wording.Count(c.Circuits, "circuit"),
		wording.Count(c.Shots, "shot"), c.Bill())
}

// Bill gives the QPU seconds and the money in words.
func (c Cost) Bill() string { return record.Bill(c.QPUSeconds, c.USD.Number(), c.Units, c.Unit) }

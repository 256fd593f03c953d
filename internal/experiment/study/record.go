package study

import (
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/experiment/grade"
)

// A Record is what one task found. The first release wrote only some of its fields.
type Record struct {
	Version  int    `json:"version"`
	Task     string `json:"task"`
	Instance string `json:"instance"`
	Setting
	Seed    uint64 `json:"seed"`
	Recipe  int    `json:"recipe,omitempty"`
	Release string `json:"release,omitempty"` // of slackfree
	Qubits  int    `json:"qubits"`
	grade.Reference

	MostLikely *grade.Grade  `json:"most_likely"`
	Best       *grade.Grade  `json:"best"`
	Minimum    *grade.Grade  `json:"minimum"` // the loss's own, for a small instance
	Starts     []grade.Grade `json:"starts,omitempty"`

	// For a baseline, Shots counts evaluations.
	Circuits    int     `json:"circuits"`
	Shots       int     `json:"shots"`
	ShotsToBest int     `json:"shots_to_best,omitempty"` // 0 without a feasible shot
	Seconds     float64 `json:"seconds"`                 // on the clock, without the search for the optimum

	Jobs       int      `json:"jobs,omitempty"`
	QPUSeconds float64  `json:"qpu_seconds,omitempty"`
	USD        *float64 `json:"usd"` // nil if no price is known
	Emulated   bool     `json:"emulated,omitempty"`

	Help     []string `json:"help,omitempty"` // a sentence for each classical help that the answer had
	Warnings []string `json:"warnings,omitempty"`
	// Error says why the setting cannot be run on the instance.
	Error string `json:"error,omitempty"`
}

// cost returns what the task paid.
func (r *Record) cost() app.Cost {
	if r.Jobs == 0 {
		return app.Cost{}
	}
	c := app.Cost{Jobs: r.Jobs, Circuits: r.Circuits, Shots: r.Shots, QPUSeconds: r.QPUSeconds, USD: app.Dollars{Unknown: true}}
	if r.USD != nil {
		c.USD = app.Dollars{Known: *r.USD}
	}
	return c
}

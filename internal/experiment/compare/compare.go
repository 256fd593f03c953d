// Package compare measures how estimates from shots differ from the exact loss,
// and how answers depend on shots and noise.
//
// [Ladder] repeats an estimate at each of several numbers of shots, its levels.
// [Solve] repeats whole runs instead. Both give a [Result], which is stored as JSON.
package compare

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
)

// Version is the format that this release writes. Fields may be added within a version.
const Version = 1

// A Result is one comparison.
type Result struct {
	Version int    `json:"version"`
	Kind    string `json:"kind"` // always "comparison"
	Name    string `json:"name"`
	Backend string `json:"backend"`
	Qubits  int    `json:"qubits"`
	Repeats int    `json:"repeats"`
	Bill

	// Without an exact value, errors are measured from the mean of the pool.
	Exact *float64 `json:"exact"`
	// Pool is the number of measured shots that were subsampled, or 0 if each repeat has its own.
	Pool       int     `json:"pool_shots"`
	Subsampled bool    `json:"subsampled"`
	Levels     []Level `json:"levels"`
	Rows       []Row   `json:"constraints"`
	Advice
	// Mitigated describes the whole pool, if it has a read-out calibration.
	Mitigated *Mitigated `json:"mitigated,omitempty"`
	Stages    []Stage    `json:"stages,omitempty"`

	Params       []float64 `json:"params"`
	RandomParams bool      `json:"random_params"`
	// Settings and Release say what was run, and by which version of slackfree.
	Settings *settings.Method `json:"settings,omitempty"`
	Release  string           `json:"release,omitempty"`

	Knapsack *mkp.Instance `json:"knapsack,omitempty"` // if the problem is one; it says what its rows are

	Solves   []Solves `json:"solves,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// A Bill is what a comparison's shots cost.
type Bill struct {
	Jobs       int      `json:"jobs"`
	QPUSeconds float64  `json:"qpu_seconds"`
	USD        *float64 `json:"usd"`      // nil if no price is known
	Emulated   bool     `json:"emulated"` // some shot came from our emulator
}

// BillOf returns what a backend has charged so far. One that is not remote, or is nil, is free.
func BillOf(s backend.Sampler) Bill {
	remote, ok := backend.RemoteOf(s)
	if !ok {
		return Bill{USD: new(0.0)}
	}
	u := remote.Usage()
	return Bill{Jobs: u.Jobs, QPUSeconds: u.QPUSeconds, USD: app.CostOf(u).USD.Number(), Emulated: u.Emulated}
}

// Errors describes repeated estimates of one loss.
type Errors struct {
	Mean   float64 `json:"mean"`
	Bias   float64 `json:"bias"`
	RMSE   float64 `json:"rmse"`
	StdErr float64 `json:"stderr"` // as the estimates report it, root mean square
}

// A Level describes the estimates from one number of shots.
type Level struct {
	Shots int `json:"shots"`
	Errors
	Coverage  float64 `json:"coverage"` // the share of 95% intervals that held the true loss
	Mitigated *Errors `json:"mitigated,omitempty"`
}

// Mitigated is a loss with read-out errors undone, and the shots that it needs.
type Mitigated struct {
	Loss   float64 `json:"loss"`
	StdErr float64 `json:"stderr"`
	Advice
}

// A Row is one constraint's chance of being violated.
type Row struct {
	Name    string    `json:"name"`
	Exact   *float64  `json:"p_violated_exact"`
	Sampled []float64 `json:"p_violated"` // the mean at each level
	RMSE    []float64 `json:"rmse"`
}

// Options shapes a comparison.
type Options struct {
	Levels    []int
	Repeats   int
	Precision Precision
	Seed      uint64
	Workers   int
}

// Check returns the first fault. It also sorts the levels.
func (o *Options) Check() error {
	const maxLevels, maxRepeats = 100, 100_000
	o.Levels = slices.Compact(slices.Sorted(slices.Values(o.Levels)))
	switch n := len(o.Levels); {
	case n == 0 || n > maxLevels || o.Levels[0] < 1 || o.Levels[n-1] > backend.MaxShots:
		return fault.Badf("%s takes up to %d counts of 1 to %d shots, such as 64,256,1024", fault.Setting{Name: "levels"}, maxLevels, backend.MaxShots)
	case o.Repeats < 1 || o.Repeats > maxRepeats:
		return fault.Badf("%s is %d; use 1 to %d", fault.Setting{Name: "repeats"}, o.Repeats, maxRepeats)
	}
	return nil
}

const kind = "comparison"

var kindKey = regexp.MustCompile(`"kind"\s*:\s*"` + kind + `"`)

// Is reports whether text looks like a comparison, and not some other JSON.
func Is(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && kindKey.Match(text)
}

// Decode reads a stored comparison.
func Decode(name string, text []byte) (*Result, error) {
	r := new(Result)
	lacksLevels := func(row Row) bool { return len(row.Sampled) != len(r.Levels) || len(r.Levels) == 0 }
	switch err := textio.DecodeJSON(name, text, r); {
	case r.Version > Version:
		return nil, fault.Atf(name, 0, "the comparison has version %d and this release reads up to %d; upgrade slackfree", r.Version, Version)
	case err != nil:
		return nil, err
	case r.Version < 1 || slices.ContainsFunc(r.Rows, lacksLevels):
		return nil, fault.Atf(name, 0, "the comparison is damaged; run compare again")
	}
	return r, nil
}

// rounding is how far two computations of one loss may differ by arithmetic alone.
func rounding(loss float64) float64 { return 1e-12 * math.Abs(loss) }

// Package record is the stored form of a solve: a versioned JSON document that
// describes itself, with the problem, the settings and the history.
package record

import (
	"bytes"
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// Version is the format that this release writes. Fields may be added within a version.
const Version = 1

// A Result is one solve. An absent value is nil, and null in JSON.
type Result struct {
	Version         int    `json:"version"`
	Qubits          int    `json:"qubits"`
	QubitsWithSlack int    `json:"qubits_with_slack"`
	Backend         string `json:"backend"`
	Emulated        bool   `json:"emulated"` // some shot came from our emulator
	StopReason      string `json:"stop_reason"`

	Best       *Answer    `json:"best"`
	MostLikely *Answer    `json:"most_likely"`
	Top        []*Answer  `json:"top,omitzero"` // the best distinct feasible shots, if they were asked for
	PFeasible  *float64   `json:"p_feasible"`
	POptimal   *float64   `json:"p_optimal"`
	Sampled    bool       `json:"p_sampled"` // the two chances, and Distribution, are shares of the final sample
	Loss       *float64   `json:"loss"`
	Reference  *Reference `json:"reference"`
	Params     []float64  `json:"params"`

	Baselines []Baseline `json:"baselines,omitzero"`
	// Signal is how well a device's shots follow the circuits, from 0 for random bits
	// to 1 for an ideal device. Contribution says in a sentence what it added.
	Signal       *float64 `json:"signal,omitempty"`
	Contribution string   `json:"contribution,omitempty"`

	// Help has a sentence for each classical help that the answer had, and
	// HelpControls what that help finds without any training.
	Help         []string   `json:"help"`
	HelpControls []Baseline `json:"help_controls,omitzero"`
	// Computed gives each variable that takes no qubit the way that its value is
	// found: "substitution", "bound" or "lp".
	Computed      map[string]string `json:"computed,omitempty"`
	KeptRows      []string          `json:"kept_rows"` // those that the circuit keeps by construction
	RepairedShots int               `json:"repaired_shots,omitempty"`
	// TruncationError is the simulator's estimate of the infidelity, if it was allowed any.
	TruncationError *float64 `json:"truncation_error,omitempty"`

	Circuits     int      `json:"circuits"`
	Shots        int      `json:"shots"`
	ShotsToBest  int      `json:"shots_to_best,omitempty"`
	Jobs         int      `json:"jobs"`
	ReplayedJobs int      `json:"replayed_jobs"`
	QPUSeconds   float64  `json:"qpu_seconds"`
	USD          *float64 `json:"usd"` // 0 if the run was free, and nil if no price is known
	Units        float64  `json:"units,omitempty"`
	Unit         string   `json:"unit,omitempty"` // the vendor's own, such as credits
	JobIDs       []string `json:"job_ids"`
	Device       *Device  `json:"device"`
	Layout       []int    `json:"layout"`

	Constraints  []Row     `json:"constraints"`
	Failures     []Failure `json:"failures"`
	Warnings     []string  `json:"warnings"`
	Distribution []Outcome `json:"distribution"`
	History      []Step    `json:"history"`

	Settings   settings.Method `json:"settings"`   // as resolved
	Given      settings.Method `json:"given"`      // as typed
	Provenance *Provenance     `json:"provenance"` // nil in a result of the first release

	ReadAs      []string        `json:"read_as"`
	ProblemJSON json.RawMessage `json:"problem"`
	Knapsack    *mkp.Instance   `json:"knapsack"`
	// Columns are an item table's value column and then its weight columns, with their units.
	Columns []modelfile.Column `json:"columns,omitempty"`

	// Problem is what ProblemJSON holds.
	Problem *problem.Problem `json:"-"`
}

// Provenance says what made a result.
type Provenance struct {
	Version string    `json:"version"` // of slackfree
	Time    time.Time `json:"time"`    // when the run ended
	Recipe  int       `json:"recipe"`  // the version of the training
	Command string    `json:"command,omitempty"`
	// Device holds every setting that a remote device was given, by name.
	Device map[string]any `json:"device,omitempty"`
}

// A Device is the chip that a remote run used, for drawing the layout.
type Device struct {
	Name        string       `json:"name"`
	Qubits      int          `json:"qubits,omitempty"`
	Couplings   [][2]int     `json:"couplings,omitempty"`
	Coordinates [][2]float64 `json:"coordinates,omitempty"`
}

// A Row is one constraint under a circuit's distribution.
type Row struct {
	Name      string     `json:"name"`
	Support   int        `json:"support"`
	PViolated *float64   `json:"p_violated"`
	Penalty   *float64   `json:"penalty"`
	Mitigated *Mitigated `json:"mitigated"`
}

// Mitigated is a row's figures with read-out errors undone.
type Mitigated struct {
	PViolated       *float64 `json:"p_violated"`
	PViolatedStdErr *float64 `json:"p_violated_stderr"`
	Penalty         *float64 `json:"penalty"`
	PenaltyStdErr   *float64 `json:"penalty_stderr"`
}

// A Failure is a row that shots broke in a run that saw nothing feasible.
type Failure struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

// An Outcome is the chance of all strings with one objective and feasibility.
type Outcome struct {
	Objective   float64 `json:"objective"`
	Feasible    bool    `json:"feasible"`
	Probability float64 `json:"probability"`
}

// A Step is one point of the training history.
type Step struct {
	Restart   int      `json:"restart"`
	Iteration int      `json:"iteration"`
	Circuits  int      `json:"circuits"`
	Shots     int      `json:"shots"`
	Loss      *float64 `json:"loss"`
	Best      *float64 `json:"best"` // the best feasible objective so far
}

// Number returns f for JSON: nil unless it is finite, and never a negative zero.
func Number(f float64) *float64 {
	if !numeric.Finite(f) {
		return nil
	}
	return new(f + 0)
}

// Float undoes [Number], with NaN for nil.
func Float(f *float64) float64 {
	if f == nil {
		return math.NaN()
	}
	return *f
}

var resultKey = regexp.MustCompile(`"stop_reason"\s*:`)

// Is reports whether text looks like a result, and not some other JSON.
func Is(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && resultKey.Match(text)
}

// Decode reads a result and the problem inside it.
func Decode(name string, text []byte) (*Result, error) {
	var head struct {
		Version int `json:"version"`
	}
	if err := textio.DecodeJSON(name, text, &head); err != nil {
		return nil, err
	}
	switch {
	case head.Version > Version:
		return nil, fault.Atf(name, 0, "the result has version %d and this release reads up to %d; upgrade slackfree", head.Version, Version)
	case head.Version < 1:
		return nil, fault.Atf(name, 0, `this is not a result: it has no "version"; give a file that solve --out wrote`)
	}
	r := new(Result)
	if err := textio.DecodeJSON(name, text, r); err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(r.ProblemJSON, []byte("{")) {
		return nil, fault.Atf(name, 0, `the result has no "problem"; give a whole file that solve --out wrote`)
	}
	f, err := modelfile.Read(name+` ("problem")`, bytes.NewReader(r.ProblemJSON), nil)
	if err != nil {
		return nil, err
	}
	r.Problem = f.Problem
	if err := r.check(); err != nil {
		return nil, fault.Atf(name, 0, "the result is damaged: %w; solve again to write a new one", err)
	}
	if r.Provenance == nil {
		r.fillIn()
	}
	return r, nil
}

// answers lists every answer in the result.
func (r *Result) answers() []*Answer {
	return slices.DeleteFunc(append([]*Answer{r.Best, r.MostLikely}, r.Top...), func(a *Answer) bool { return a == nil })
}

// fillIn sets what a result of the first release implies, but has no field for.
func (r *Result) fillIn() {
	for _, a := range r.answers() {
		a.Optimal = a.Feasible && r.Reference.isOptimum() && a.Objective == *r.Reference.Objective
	}
	r.Emulated = strings.HasSuffix(r.Backend, ":emulator")
	if r.Device == nil {
		r.USD = Number(0)
	}
}

// check makes sure that the parts which readers index by each other agree.
func (r *Result) check() error {
	if slices.Contains(r.Top, nil) {
		return fault.Badf(`an entry of "top" is empty`)
	}
	for _, a := range r.answers() {
		if len(a.X) != r.Problem.Bits() {
			return fault.Badf("an answer has %d bits and its problem %d", len(a.X), r.Problem.Bits())
		}
		if a.Rows != nil && len(a.Rows) != len(r.Problem.Rows()) {
			return fault.Badf("an answer has values for %d rows and its problem has %d", len(a.Rows), len(r.Problem.Rows()))
		}
	}
	if n := len(r.Constraints); n > 0 && n != len(r.Problem.Rows()) {
		return fault.Badf("it has figures for %d constraints and its problem has %d", n, len(r.Problem.Rows()))
	}
	if r.Knapsack != nil {
		p, err := r.Knapsack.Problem()
		if err != nil {
			return err
		}
		if p.Bits() != r.Problem.Bits() || len(p.Rows()) != len(r.Problem.Rows()) {
			return fault.Badf("its knapsack and its problem differ in size")
		}
	}
	if err := r.Given.Check(); err != nil {
		return err
	}
	return r.Settings.Check()
}

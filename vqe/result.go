package vqe

import (
	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
)

// An Answer is one string of bits that was read from the circuit.
type Answer struct {
	X         []bool    // the problem's bits, without slack
	Values    []float64 // the model's own variables
	Objective float64   // in the model's sense and units
	Feasible  bool
	// Probability is the chance of the string at the final angles: exact for an
	// exact mode, and otherwise its share of the final sample.
	Probability float64
	// Repaired says that the string was never measured as it is: Options.Repair made it.
	Repaired bool
}

// Why a run stopped.
const (
	StopConverged   = "converged"   // the stopping rule found no more to gain
	StopIterations  = "iterations"  // the budget of iterations is spent
	StopTimeLimit   = "time_limit"  // Options.TimeLimit has passed
	StopCap         = "cap"         // the backend reached a spending cap
	StopInterrupted = "interrupted" // the context ended
	StopFailed      = "failed"      // the backend gave an error
	StopSampled     = "sampled"     // there was nothing to train
)

// A Result is what [Solve] found. Its Answer is the best shot of the whole run
// on the named backend, feasible ones first.
type Result struct {
	Answer
	// MostLikely is the circuit's mode at Params. Where ModeExact is false, it
	// is the most frequent shot of the final sample.
	MostLikely Answer
	ModeExact  bool
	// Top has up to Options.Top of the run's best distinct feasible shots, the answer first.
	Top []Answer

	Circuit *circuit.Circuit // nil if the problem has no bits
	Params  []float64
	Qubits  int
	// StartParams are the angles at which the best restart began.
	StartParams []float64
	// KeptRows names the rows that hold in every shot of the circuit, without noise.
	KeptRows []string
	// Help has a sentence for each kind of classical help that the run had.
	Help []string

	// Counts is the final sample: the circuit at Params on the named backend.
	Counts *backend.Counts
	// Loss is the mean loss at Params, whatever was optimised; the adaptive
	// penalty is reported as the step penalty. It, PFeasible and Rows are exact
	// under exact estimation, and otherwise come from the final sample.
	Loss, PFeasible float64
	Rows            []estimator.RowEstimate
	// Failures lists the rows that failed most, if no shot was feasible.
	Failures []Failure

	// Circuits counts the sets of angles evaluated on the named backend and
	// Shots all their shots, over all restarts and with the final sample.
	Circuits, Shots int
	// ShotsToBest is what Shots was when the answer's objective was first reached,
	// with restarts counted as in [Step].
	ShotsToBest int
	// RepairedShots counts the shots in which Options.Repair mended a ladder.
	RepairedShots int
	StopReason    string // one of the Stop constants
	History       []Step // thinned evenly to a bounded length
	Restarts      []Restart
	Resolved      Resolved
	Warnings      []string
}

// A Failure is a row that shots broke.
type Failure struct {
	Row   int // the index in the problem's rows
	Name  string
	Share float64 // of the final sample
}

// A Step is one point of a run's history.
type Step struct {
	Restart, Iteration int
	// Circuits and Shots are the run's totals so far. Restarts count as running
	// one after another, or side by side on a remote backend.
	Circuits, Shots int
	Loss            float64 // the value being minimised
	// Best is the best feasible objective so far, if Feasible says there is one.
	Best     float64
	Feasible bool
}

// A Restart is where one start ended.
type Restart struct {
	Params     []float64
	Loss       float64 // the value being minimised
	Iterations int
	// MostLikely is the mode at Params. It is set under exact estimation, for
	// circuits of at most 20 qubits.
	MostLikely *Answer
}

// Resolved holds the settings that a run used, with nothing left automatic. Where
// it tried both [Score] and [Local], Optimizer and Shots are those of the best restart.
type Resolved struct {
	Penalty    string // a [penalty.Kind], or "custom"
	Optimizer  string // "lbfgs", "spsa", "nft", "score", "local" or "custom"
	Estimation Estimation
	Engine     sim.Engine // empty where the simulator picks one for each request, and on other backends
	Shots      int        // per circuit
	CVaR       float64
	// Restarts and Iterations are the most that the run could take.
	Restarts, Iterations int
	Start                Start
	Recipe               int
}

// Progress is the state of a run in training.
type Progress struct {
	// Done and Total count iterations and the final sample. Restarts that share
	// their requests to a remote backend count once. A run may stop before Total,
	// and Total changes when it drops or adds restarts.
	Done, Total int
	// Best is the best feasible objective so far, if Feasible says there is one.
	Best     float64
	Feasible bool
	Loss     float64 // the latest value being minimised
	Warming  bool    // these figures are of a warm start's simulation
}

// A Batch is a request that a run sends Times times, with other angles each time.
type Batch struct {
	Request backend.Request
	Times   int
	Observe bool // it is sent as a [backend.Observation]
}

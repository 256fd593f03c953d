// Package vqe solves a problem by training a circuit's angles and measuring it.
//
// [Solve] turns the problem into a loss, trains the angles from several starts
// and samples the best circuit. The answer is the best shot that was measured.
// No classical search feeds into it, and [Result.Help] names any classical help.
// A zero option is chosen to suit the problem and the other options, and the seed
// fixes the result whatever the number of workers.
package vqe

import (
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
)

// Options tunes [Solve]. A nil *Options means all defaults.
type Options struct {
	// Penalty is nil for [penalty.Adaptive] under [Score] and [Local], and for
	// [penalty.Step] under any other optimiser.
	Penalty penalty.Scheme
	// Ansatz is nil for one linear layer of [HardwareEfficient]. Where [Keepable]
	// lists rows, [Ladders] needs far fewer shots.
	Ansatz Ansatz
	// Sampler is nil for the local simulator. A [backend.Remote], or a wrapper of
	// one, gets the budget of [Hardware] unless the options come from another preset.
	Sampler backend.Sampler
	// Estimation says how the loss is computed during training.
	Estimation Estimation
	// Engine picks the local simulator's engine, unless Sampler is one that has its own.
	Engine sim.Engine
	// Observable gives the operator that [Observable] estimation measures. Nil
	// means the loss's exact Pauli form. Shots are always scored by the true loss.
	Observable func(*penalty.Loss) (*pauli.Sum, error)
	// Optimizer is nil for [Score] or [Local], as the problem and the budget suggest.
	// Where neither applies, it is [LBFGS] on exact values and [SPSA] on sampled ones.
	Optimizer Optimizer
	// Shots is the number per circuit. Setting it implies sampled estimation. It is
	// never cut to fit a backend's caps, so check [Price] before a paid run.
	Shots int
	// CVaR is the share of best shots, above 0 and at most 1, whose mean is
	// minimised. 0 leaves it to the optimiser.
	CVaR float64
	// Restarts is the number of starts, and Iterations the most steps in each.
	// Setting Iterations also keeps Score and Local from stopping for want of progress.
	Restarts, Iterations int
	// TimeLimit ends training; the final sample still follows. 0 means none.
	TimeLimit time.Duration
	// WarmStart trains on the local simulator first, and refines those angles
	// on Sampler. The simulated shots count towards no answer or total.
	WarmStart bool
	// SampleOnly trains nothing on Sampler: it takes the final sample alone, at the
	// angles of WarmStart, Initial, Start or Near. On a remote backend that is one job.
	SampleOnly bool
	// Initial is the first restart's angles. Setting it makes one restart the default.
	Initial []float64
	// Start is [StartCold] or [StartLP]. If it is empty, only a knapsack on the
	// budget of [Hardware] starts from its relaxation.
	Start Start
	// Near is a known solution to start close to, by the names of the variables.
	// It need not be feasible. One that it leaves out is at its bound nearest 0.
	Near map[string]float64
	// Repair mends the ladders that noise broke, before shots are judged. That is
	// a classical search in itself, so the result reports it.
	Repair bool
	// Top is how many of the run's best feasible shots to list. It changes nothing else.
	Top int
	// Recipe is the version of the training method. 0 means that which began the
	// run, if Sampler has a journal, and otherwise [LatestRecipe].
	Recipe int
	// Seed fixes the result. 0 is a seed like any other.
	Seed uint64
	// Workers is 0 for all cores.
	Workers int
	// Progress, if set, is called as training advances, one call at a time. It
	// should return quickly.
	Progress func(Progress)

	preset preset
}

// Estimation is a way to compute the loss.
type Estimation string

// The ways to compute the loss. The empty value means automatic.
const (
	Exact      Estimation = "exact"      // from the simulated state, without sampling error
	Shots      Estimation = "shots"      // from measured bits
	Observable Estimation = "observable" // by a [backend.Observer], from the loss's Pauli form
)

// Start is a place where the angles begin.
type Start string

// The starts. [Options.Start] takes the first two, and a result may report any.
const (
	StartCold     Start = "cold"     // no bit is favoured over its like
	StartLP       Start = "lp"       // near the optimum of the linear relaxation, where bits may be fractions
	StartSolution Start = "solution" // near Options.Near
	StartAngles   Start = "angles"   // at Options.Initial
	StartWarm     Start = "warm"     // where Options.WarmStart ended
)

// A preset decides what the options that are left at zero become. It is not
// written into them, so that changing one option never contradicts another.
type preset int

const (
	standard preset = iota
	fast
	thorough
	hardware
	paper
)

// Paper returns the protocol of Lee and Lau (arXiv:2504.12611): the step
// penalty, exact values and L-BFGS from three uniformly random starts. Its
// read-out is [Result.MostLikely].
//
// Any field of a preset may be changed, and the others adapt. With Shots, for
// instance, this one trains by SPSA.
func Paper() *Options { return &Options{Penalty: penalty.Step, Restarts: 3, preset: paper} }

// Fast returns options that spend a fraction of the default effort.
func Fast() *Options { return &Options{preset: fast} }

// Thorough returns options that spend several times the default effort.
func Thorough() *Options { return &Options{preset: thorough} }

// Hardware returns options for few circuits with many shots: one restart, and
// at most 38 circuits of 4,096 shots, the final sample included. A knapsack gets
// at most 10 circuits, of twice the shots, from its linear relaxation.
func Hardware() *Options { return &Options{preset: hardware} }

// The settings that errors name.
var (
	ansatzSetting     = fault.Setting{Name: "ansatz", Field: "Options.Ansatz"}
	cvarSetting       = fault.Setting{Name: "cvar", Field: "Options.CVaR"}
	engineSetting     = fault.Setting{Name: "engine", Field: "Options.Engine"}
	estimationSetting = fault.Setting{Name: "estimator", Field: "Options.Estimation"}
	initialSetting    = fault.Setting{Name: "params", Field: "Options.Initial"}
	iterationsSetting = fault.Setting{Name: "iterations", Field: "Options.Iterations"}
	nearSetting       = fault.Setting{Name: "start", Field: "Options.Near"}
	optimizerSetting  = fault.Setting{Name: "optimizer", Field: "Options.Optimizer"}
	recipeSetting     = fault.Setting{Name: "recipe", Field: "Options.Recipe"}
	repairSetting     = fault.Setting{Name: "repair", Field: "Options.Repair"}
	restartsSetting   = fault.Setting{Name: "restarts", Field: "Options.Restarts"}
	sampleOnlySetting = fault.Setting{Name: "sample-only", Field: "Options.SampleOnly"}
	shotsSetting      = fault.Setting{Name: "shots", Field: "Options.Shots"}
	startSetting      = fault.Setting{Name: "start", Field: "Options.Start"}
	timeLimitSetting  = fault.Setting{Name: "time-limit", Field: "Options.TimeLimit"}
	topSetting        = fault.Setting{Name: "top", Field: "Options.Top"}
	warmStartSetting  = fault.Setting{Name: "warm-start", Field: "Options.WarmStart"}
	workersSetting    = fault.Setting{Name: "workers", Field: "Options.Workers"}
)

// Limits that keep a run's records within memory.
const (
	maxRestarts   = 100_000
	maxIterations = 1_000_000_000
	maxTop        = 10_000
)

// Check returns the first fault of the options that shows without a problem.
// [Resolve] finds the others.
func (o *Options) Check() error {
	if o == nil {
		return nil
	}
	for _, count := range []struct {
		setting     fault.Setting
		value, most int
	}{
		{shotsSetting, o.Shots, backend.MaxShots},
		{restartsSetting, o.Restarts, maxRestarts},
		{iterationsSetting, o.Iterations, maxIterations},
		{topSetting, o.Top, maxTop},
		{recipeSetting, o.Recipe, LatestRecipe()},
	} {
		if count.value < 0 || count.value > count.most {
			return fault.Badf("%s is %d; use 1 to %d", count.setting, count.value, count.most)
		}
	}
	switch {
	case !(o.CVaR >= 0 && o.CVaR <= 1):
		return fault.Badf("%s is %g; use a share above 0 and up to 1, such as 0.1", cvarSetting, o.CVaR)
	case o.TimeLimit < 0:
		return fault.Badf("%s is %v; use a positive time, or 0 for none", timeLimitSetting, o.TimeLimit)
	case o.Workers < 0:
		return fault.Badf("%s is %d; use 1 or more, or 0 for all cores", workersSetting, o.Workers)
	case !slices.Contains([]Estimation{"", Exact, Shots, Observable}, o.Estimation):
		return fault.Badf("%s is %q; use exact, shots or observable", estimationSetting, o.Estimation)
	case !slices.Contains([]sim.Engine{sim.Auto, "auto", sim.Statevector, sim.MPS}, o.Engine):
		return fault.Badf("%s is %q; use auto, statevector or mps", engineSetting, o.Engine)
	case !slices.Contains([]Start{"", "auto", StartCold, StartLP}, o.Start):
		return fault.Badf("%s is %q; use auto, cold or lp", startSetting, o.Start)
	case o.Near != nil && o.namesStart():
		return fault.Badf("%s and %s both say where to start; leave one out", nearSetting, startSetting)
	case o.Initial != nil && (o.Near != nil || o.namesStart()):
		return fault.Badf("%s and %s both say where to start; leave one out", initialSetting, startSetting)
	case learnsFromShots(o.Optimizer) && (o.Estimation == Exact || o.Estimation == Observable):
		return fault.Badf("the %s optimiser learns from shots, so %s cannot be %s; use shots, or set %s to lbfgs, spsa or nft",
			nameOf(o.Optimizer), estimationSetting, o.Estimation, optimizerSetting)
	}
	return nil
}

func (o *Options) namesStart() bool { return o.Start == StartCold || o.Start == StartLP }

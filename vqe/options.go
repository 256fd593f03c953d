// Package vqe solves a problem by training a circuit's angles and measuring it.
//
// [Solve] turns the problem into a loss, trains the angles from several starts
// and samples the best circuit. The answer is the best shot that was measured:
// nothing repairs or searches around it. A zero option is chosen to suit the
// problem and the other options, and the seed fixes the result whatever the
// number of workers.
package vqe

import (
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
)

// Options tunes [Solve]. A nil *Options means all defaults.
type Options struct {
	// Penalty is nil for [penalty.Adaptive] under the score optimiser, and for
	// [penalty.Step] under any other.
	Penalty penalty.Scheme
	// Ansatz is nil for one linear layer of [HardwareEfficient].
	Ansatz Ansatz
	// Sampler is nil for the local simulator. A [backend.Remote] gets the
	// budget of [Hardware] unless the options come from another preset.
	Sampler backend.Sampler
	// Estimation says how the loss is computed during training.
	Estimation Estimation
	// Engine picks the local simulator's engine.
	Engine sim.Engine
	// Observable gives the operator that [Observable] estimation measures. Nil
	// means the loss's exact Pauli form. Shots are always scored by the true loss.
	Observable func(*penalty.Loss) (*pauli.Sum, error)
	// Optimizer is nil for [Score] where it applies, else for [LBFGS] on exact
	// values and [SPSA] on sampled ones.
	Optimizer Optimizer
	// Shots is the number per circuit. Setting it implies sampled estimation.
	Shots int
	// CVaR is the share of best shots, above 0 and at most 1, whose mean is
	// minimised. 0 leaves it to the optimiser.
	CVaR float64
	// Restarts is the number of starts, and Iterations the most steps in each.
	Restarts, Iterations int
	// TimeLimit ends training; the final sample still follows. 0 means none.
	TimeLimit time.Duration
	// WarmStart trains on the local simulator first, and refines those angles
	// on Sampler. The simulated shots count towards no answer or total.
	WarmStart bool
	// SampleOnly trains nothing on Sampler: it takes the final sample alone, at
	// the angles of WarmStart or Initial. On a remote backend that is one job.
	SampleOnly bool
	// Initial is the first restart's angles. Setting it makes one restart the default.
	Initial []float64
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
// at most 38 circuits of 4,096 shots, the final sample included.
func Hardware() *Options { return &Options{preset: hardware} }

// An Ansatz builds the circuit for a loss. The circuit must measure
// [penalty.Loss.Qubits] bits.
type Ansatz func(*penalty.Loss) (*circuit.Circuit, error)

// HardwareEfficient returns reps layers of CZ gates between reps+1 layers of RY gates.
func HardwareEfficient(reps int, e circuit.Entanglement) Ansatz {
	return func(l *penalty.Loss) (*circuit.Circuit, error) {
		return circuit.HardwareEfficient(l.Qubits(), reps, e)
	}
}

// QAOA returns reps rounds of the quantum approximate optimisation algorithm,
// with the loss as its cost.
func QAOA(reps int) Ansatz {
	return func(l *penalty.Loss) (*circuit.Circuit, error) {
		return circuit.QAOA(l, reps)
	}
}

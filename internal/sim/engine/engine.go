// Package engine is the bridge from a circuit to the simulation engines.
//
// [New] drops idle qubits and looks at what the gates do, not at how the circuit
// was built. A [Plan] holds no state. [Plan.Choose] asks each engine for its price,
// and refuses a job that fits none before memory is taken. To add an engine, write
// one type with the methods of [Engine], and list it in engines.
package engine

import (
	"context"

	"github.com/slackfree/slackfree/internal/fault"
)

// Kind is the name by which a user asks for an engine.
type Kind string

// The kinds of engine.
const (
	Auto        Kind = ""
	Statevector Kind = "statevector"
	MPS         Kind = "mps"
	Sweep       Kind = "sweep" // it cannot be asked for
)

// Parse checks the name of an engine. It takes "auto" for Auto.
func Parse(name string) (Kind, error) {
	switch k := Kind(name); k {
	case Auto, "auto":
		return Auto, nil
	case Statevector, MPS:
		return k, nil
	}
	return Auto, fault.Badf("%s is %.40q; use auto, statevector or mps", EngineSetting, name)
}

// A Task is what is wanted of a state.
type Task int

// The tasks, each done by the method of [Sampler] that has its name.
const (
	Counts Task = iota
	Probabilities
	MostLikely
)

// A Job is the work at one row of parameters. The choice of an engine never depends
// on the number of rows, so batching changes no shot.
type Job struct {
	Task    Task
	Shots   int // only for Counts
	MaxBond int // above 0, a matrix product state may truncate to it
}

// shots returns how many the job may draw.
func (job Job) shots() float64 {
	if job.Task == MostLikely {
		return modeShots
	}
	return float64(job.Shots)
}

// An Engine is one way to simulate.
type Engine interface {
	Kind() Kind
	// Price returns what a job would take. Rival is the time of the best engine so
	// far: one that cannot beat it may name that as its obstacle, to save the analysis.
	Price(p *Plan, job Job, rival float64) Cost
	// Open returns a state for a job that it has priced, which uses up to workers goroutines.
	Open(p *Plan, job Job, workers int) (State, error)
}

// engines lists the quickest to price first. Of two that cost the same, the first runs.
var engines = []Engine{vectorEngine{}, chainEngine{}, mpsEngine{}, sweepEngine{}}

// A State is a circuit's output on one engine. Its strings are packed, and are of
// the engine's own qubits. It may also be a [modeFinder] or a [truncator].
type State interface {
	// Layout returns the width of a string, and the qubit that each classical bit reads.
	Layout() (qubits int, reads Reads)
	// Set runs the circuit at finite parameters. The methods below read what it left.
	Set(ctx context.Context, params []float64) error
	// Draw fills dst with shots.
	Draw(ctx context.Context, seed uint64, dst []uint64) error
	// Enumerate visits each outcome whose chance is above floor, as a string that is
	// valid only during the call. It returns errTooMany if there are more than limit.
	Enumerate(ctx context.Context, floor float64, limit int, visit func(x []uint64, p float64)) error
}

// A modeFinder searches for its likeliest outcome. X is nil if it found none, and
// exact is false if another might be likelier.
type modeFinder interface {
	MostLikely(ctx context.Context) (x []uint64, p float64, exact bool, err error)
}

// A truncator may have dropped part of its state.
type truncator interface{ Infidelity() float64 }

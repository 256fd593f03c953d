package engine

import (
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/chain"
	"github.com/slackfree/slackfree/internal/sim/statevec"
)

// A Cost is what a job would take on one engine.
type Cost struct {
	Time  float64 // rough nanoseconds; only the ratio between engines matters
	Bytes float64
	// Obstacle says why the engine cannot do the job with any amount of memory.
	// It completes the sentence "the mps engine …".
	Obstacle string
}

// ChainObstacle says why the circuit cannot run as a matrix product state, or is empty.
func (p *Plan) ChainObstacle() string {
	switch {
	case p.layers == nil:
		return "runs only layers of RY and CZ gates (Options.Ansatz hea)"
	case p.chain == nil:
		return "needs the CZ gates to form a chain (Options.Entanglement linear)"
	case p.chain.Reps > chain.MaxReps:
		return fmt.Sprintf("takes at most %d CZ layers, not %d (Options.Reps)", chain.MaxReps, p.chain.Reps)
	}
	return ""
}

// Choose returns the engine that was asked for or, for Auto, the faster of
// those that can do the job. If there is none, the fault says what each would
// cost and ends with the remedy, which completes "…, or ".
func (p *Plan) Choose(asked Kind, vector, chain Cost, remedy string) (Kind, error) {
	vectorFault, chainFault := p.vectorFault(vector), chain.fault()
	switch {
	case chainFault == "" && (asked == MPS || asked == Auto && (vectorFault != "" || chain.Time < vector.Time)):
		return MPS, nil
	case vectorFault == "" && asked != MPS:
		return Statevector, nil
	case vectorFault == "":
		return Auto, fault.Badf("the mps engine %s; change that, or set Options.Engine to auto or statevector", chainFault)
	case chainFault == "":
		return Auto, fault.Badf("the statevector of %d qubits %s; set Options.Engine to auto or mps", p.qubits, vectorFault)
	}
	return Auto, fault.Badf("no engine can simulate these %d qubits: the statevector %s, and the mps engine %s; change that, use fewer qubits, or %s",
		p.qubits, vectorFault, chainFault, remedy)
}

func (p *Plan) vectorFault(c Cost) string {
	if p.qubits > statevec.MaxQubits {
		size := fmt.Sprintf("over 2^%d bytes", p.qubits)
		if c.Bytes < 0x1p70 {
			size = Size(max(c.Bytes, math.Ldexp(8, p.qubits)))
		}
		return fmt.Sprintf("would need %s of memory", size)
	}
	return c.fault()
}

func (c Cost) fault() string {
	if c.Obstacle != "" || Fits(c.Bytes) {
		return c.Obstacle
	}
	return fmt.Sprintf("would need %s of memory (%s is available)", Size(c.Bytes), Size(Available()))
}

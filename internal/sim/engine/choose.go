package engine

import (
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/fault"
)

// A Cost is what a job would take on one engine.
type Cost struct {
	// Time is rough nanoseconds on one core. It is the same on every machine, so that the choice is.
	Time  float64
	Bytes float64
	// Obstacle says why the engine cannot do the job with any amount of memory.
	// It completes the sentence "the mps engine …". It is an error so that it can name settings.
	Obstacle error
}

// mostTime is the longest job that Auto gives to an engine whose memory sets no limit.
const mostTime = 4e11

// quick returns the time of a job on which no further analysis could save what it costs.
func (p *Plan) quick() float64 { return 2e6 + 2000*float64(len(p.ops)) }

var errOutdone = fault.Errorf("would be slower")

// fault says why the job cannot be done, or is nil.
func (c Cost) fault() error {
	if c.Obstacle != nil || Fits(c.Bytes) {
		return c.Obstacle
	}
	return fmt.Errorf("would need %s of memory (%s is available)", Size(c.Bytes), Size(Available()))
}

// A Choice is the engine for a job. It is safe for concurrent use.
type Choice struct {
	plan   *Plan
	job    Job
	engine Engine // nil if none is sure to finish
	cost   Cost

	// attempt runs first if it is not nil, and may give up. Then engine takes over,
	// or the job fails with refusal.
	attempt *attempt
	refusal error
}

// Choose returns the engine that was asked for or, for Auto, the fastest of those
// that can do the job. How entangled a circuit is shows only as it runs, so where a
// matrix product state might be far faster than its price, that is tried first.
func (p *Plan) Choose(asked Kind, job Job) (*Choice, error) {
	if asked == Auto && job.Task == MostLikely && p.surestOnVector() {
		asked = Statevector
	}
	c := &Choice{plan: p, job: job, cost: Cost{Time: math.Inf(1)}}
	for _, e := range engines {
		if asked != Auto && asked != e.Kind() {
			continue
		}
		if cost := e.Price(p, job, c.cost.Time); cost.Time < c.cost.Time && cost.fault() == nil {
			c.engine, c.cost = e, cost
		}
	}
	// Only the statevector can hold a cost layer as a table.
	if c.engine == nil && asked != Statevector && len(p.diagonals) > 0 && p.lowered() != nil {
		return p.lowered().Choose(asked, job)
	}
	if asked != Statevector && (asked == Auto || c.engine == nil) {
		c.attempt = c.newAttempt(asked)
	}
	if c.engine != nil {
		return c, nil
	}
	c.refusal = c.refuse(asked)
	if c.attempt == nil {
		return nil, c.refusal
	}
	return c, nil
}

// surestOnVector reports whether the statevector, which always proves which outcome is likeliest, does so soon.
func (p *Plan) surestOnVector() bool {
	const anyCircuit, notAChain = 16, 22 // qubits
	return p.qubits <= anyCircuit || p.qubits <= notAChain && p.ChainObstacle() != nil
}

// refuse explains a job that no engine is sure to finish.
func (c *Choice) refuse(asked Kind) error {
	p := c.plan
	vectorFault := vectorEngine{}.Price(p, c.job, 0).fault()
	mpsFault := mpsEngine{}.Price(p, c.job, math.Inf(1)).fault()
	remedy := fault.Errorf("run on hardware (%s)", BackendSetting)
	if c.attempt != nil {
		mpsFault = c.attempt.fault()
		remedy = fault.Errorf("let it approximate with a small bond (%s), or %w", MaxBondSetting, remedy)
	}
	if asked == MPS && vectorFault != nil {
		asked = Auto
	}
	return p.refusal(asked, vectorFault, mpsFault, remedy)
}

// Pick chooses between two prices that a caller has worked out for a job of its
// own: that on the statevector, and that on the plan's [Chain]. If neither will
// do, the fault says what each would cost and ends with the remedy.
func (p *Plan) Pick(asked Kind, vector, chain Cost, remedy error) (Kind, error) {
	vectorFault, chainFault := vector.fault(), chain.fault()
	switch {
	case chainFault == nil && (asked == MPS || asked == Auto && (vectorFault != nil || chain.Time < vector.Time)):
		return MPS, nil
	case vectorFault == nil && asked != MPS:
		return Statevector, nil
	case vectorFault != nil && chainFault != nil:
		asked = Auto
	}
	return Auto, p.refusal(asked, vectorFault, chainFault, remedy)
}

// refusal words the faults of the engine that was asked for or, for Auto, of both.
func (p *Plan) refusal(asked Kind, vectorFault, mpsFault, remedy error) error {
	switch asked {
	case Statevector:
		return fault.Badf("the statevector of %d qubits %w; set %s to auto or mps", p.qubits, vectorFault, EngineSetting)
	case MPS:
		return fault.Badf("the mps engine %w; change that, or set %s to auto or statevector", mpsFault, EngineSetting)
	default:
		return fault.Badf("no engine can simulate these %d qubits: the statevector %w, and the mps engine %w; change that, use fewer qubits, or %w",
			p.qubits, vectorFault, mpsFault, remedy)
	}
}

// Kind returns the engine that is sure to finish the job, or that of the attempt if none is.
func (c *Choice) Kind() Kind {
	if c.engine == nil {
		return MPS
	}
	return c.engine.Kind()
}

// Large is [Plan.Large] for the chosen engine.
func (c *Choice) Large() bool { return c.plan.Large(c.Kind()) }

// Copies returns how many samplers should work side by side on so many cores.
func (c *Choice) Copies(cores int) int {
	if c.Large() {
		return 1
	}
	bytes := c.cost.Bytes
	if c.attempt != nil {
		bytes += c.attempt.bytes
	}
	return Copies(cores, bytes)
}

// Large reports whether the engine's state is so big that one copy should use
// every core, in place of one copy for each core.
func (p *Plan) Large(kind Kind) bool { return kind == Statevector && p.qubits > 21 }

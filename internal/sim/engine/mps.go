package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/mps"
)

// The share of a state's squared norm that counts as rounding error. For shots it
// is what a float64 cannot add to 1. Probabilities need their amplitudes to 1e-13.
const shotCutoff, exactCutoff = 1e-16, 1e-26

// mpsEngine is the general matrix product state. Its price assumes that every gate
// entangles as much as it could.
type mpsEngine struct{}

func (mpsEngine) Kind() Kind { return MPS }

// obstacle says why the engine should not run a job with any limits, or is nil.
func (mpsEngine) obstacle(p *Plan, job Job, rival float64) error {
	switch {
	case len(p.diagonals) > 0:
		return fault.Errorf("cannot take a cost layer of so many terms (%s qaoa)", ansatzSetting)
	case rival < p.quick() || chainEngine{}.takes(p, job):
		return errOutdone
	case math.IsInf(p.program().Cost(1).Prepare, 1):
		return fault.Errorf("would need too many swaps, as the gates join distant qubits")
	}
	return nil
}

// priceAt prices a job whose bonds stay within the given one. Reading is the part that follows the gates.
func (mpsEngine) priceAt(p *Plan, job Job, bond int) (c Cost, reading float64) {
	bound := p.program().Cost(bond)
	reading = job.shots() * bound.Shot
	if job.Task == Probabilities {
		reading = p.outcomes() * (200 + 10*bound.Shot/float64(p.qubits))
	}
	return Cost{Time: bound.Prepare + reading, Bytes: bound.Bytes}, reading
}

func (e mpsEngine) Price(p *Plan, job Job, rival float64) Cost {
	if err := e.obstacle(p, job, rival); err != nil {
		return Cost{Obstacle: err}
	}
	c, reading := e.priceAt(p, job, job.limits().Bond)
	if job.MaxBond == 0 && c.Time-reading > mostTime {
		c.Obstacle = fault.Errorf("might take too long")
	}
	return c
}

func (mpsEngine) Open(p *Plan, job Job, workers int) (State, error) {
	return p.newMPS(job.limits(), workers), nil
}

// limits returns those with which a matrix product state never gives up.
func (job Job) limits() mps.Limits {
	l := mps.Limits{Cutoff: exactCutoff, Bond: math.MaxInt32 - 1, Time: math.Inf(1)}
	if job.Task == Counts {
		l.Cutoff = shotCutoff
	}
	if job.MaxBond > 0 {
		l.Bond, l.Truncate = min(l.Bond, job.MaxBond), true
	}
	return l
}

// An attempt runs an exact matrix product state for as long as it stays cheap.
type attempt struct {
	limits mps.Limits
	bytes  float64
}

// newAttempt returns nil if none is worth making before the choice's own engine.
func (c *Choice) newAttempt(asked Kind) *attempt {
	const (
		stake    = 1. / 16 // the share of the sure engine's time that may be lost
		autoBond = 256     // past this, Auto would take long to refuse a circuit
		mostBond = 1 << 14
	)
	var e mpsEngine
	budget := min(stake*c.cost.Time, mostTime)
	if c.engine == Engine(e) || e.obstacle(c.plan, c.job, 4*budget) != nil {
		return nil
	}
	a := &attempt{limits: Job{Task: c.job.Task}.limits()}
	a.limits.Bond, a.limits.Time = autoBond, budget
	if asked == MPS {
		a.limits.Bond, a.limits.Time = mostBond, math.Inf(1)
	}
	if c.engine != nil && c.plan.program().Cost(2).Prepare > budget {
		return nil
	}
	for ; a.limits.Bond >= 2; a.limits.Bond /= 2 {
		if cost, reading := e.priceAt(c.plan, c.job, a.limits.Bond); reading < c.cost.Time/2 && Fits(cost.Bytes+c.cost.Bytes) {
			a.bytes = cost.Bytes
			return a
		}
	}
	return nil
}

// fault says why the attempt gave up.
func (a *attempt) fault() error {
	if math.IsInf(a.limits.Time, 1) {
		return fmt.Errorf("would need a bond above %d, which is all that memory allows", a.limits.Bond)
	}
	return fault.Errorf("would need a bond above %d or many minutes (%s mps lifts those limits)", a.limits.Bond, EngineSetting)
}

func (p *Plan) newProgram() *mps.Program {
	return mps.Compile(p.qubits, p.blocks(), fuse.Generic(p.ops))
}

type mpsState struct {
	plan *Plan
	*mps.State
	binding *Binding
}

func (p *Plan) newMPS(limits mps.Limits, workers int) State {
	return &mpsState{p, p.program().NewState(limits, workers), NewBinding(p.opAngles())}
}

func (m *mpsState) Layout() (int, Reads) { return m.plan.qubits, m.plan.reads }

func (m *mpsState) Set(ctx context.Context, params []float64) error {
	angles, err := m.binding.At(params)
	if err != nil {
		return err
	}
	return m.Prepare(ctx, angles)
}

func (m *mpsState) Enumerate(ctx context.Context, floor float64, limit int, visit func(x []uint64, p float64)) error {
	return m.State.Enumerate(ctx, m.plan.reads.measured(m.plan.qubits), floor, limit, visit)
}

// MostLikely looks for outcomes above a floor, of which there can be only 1/floor, and lowers it twice.
func (m *mpsState) MostLikely(ctx context.Context) (x []uint64, p float64, exact bool, err error) {
	for floor := 1.0 / 4; floor >= 1.0/modeShots && x == nil && err == nil; floor /= 32 {
		x, p, err = likeliestAbove(ctx, m, floor)
	}
	return x, p, true, err
}

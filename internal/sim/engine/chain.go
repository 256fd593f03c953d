package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/chain"
)

// ChainObstacle says why the circuit cannot run as a [Chain], or is nil.
func (p *Plan) ChainObstacle() error {
	switch {
	case p.layers == nil:
		return fault.Errorf("gives exact losses only for layers of RY and CZ gates (%s hea)", ansatzSetting)
	case p.chain == nil:
		return fault.Errorf("needs the CZ gates to form a chain (%s linear)", entanglementSetting)
	case p.chain.Reps > chain.MaxReps:
		return fault.Errorf("takes at most %d CZ layers, not %d (%s)", chain.MaxReps, p.chain.Reps, RepsSetting)
	}
	return nil
}

// chainEngine is the matrix product state of a [Chain], whose tensors are known in closed form.
type chainEngine struct{}

func (chainEngine) Kind() Kind { return MPS }

// takes reports whether the engine can do a job. It cannot sum over qubits that are not measured.
func (chainEngine) takes(p *Plan, job Job) bool {
	return p.ChainObstacle() == nil && (job.Task == Counts || p.chain.Complete)
}

func (e chainEngine) Price(p *Plan, job Job, _ float64) Cost {
	if !e.takes(p, job) {
		return Cost{Obstacle: errOutdone}
	}
	perSite := math.Ldexp(float64(p.chain.Reps+1), p.chain.Reps)
	c := Cost{Time: float64(p.chain.Sites) * (100 + 0.15*perSite*job.shots())}
	if job.Task == Probabilities {
		c.Time += p.outcomes() * (100 + 8*perSite)
	}
	return c
}

func (chainEngine) Open(p *Plan, _ Job, _ int) (State, error) {
	state, err := chain.New(p.chain.Sites, p.chain.Reps)
	return &chainState{Chain: p.chain, state: state, binding: NewBinding(p.chain.Angles), masks: make([]uint64, p.chain.Sites)}, err
}

type chainState struct {
	*Chain
	state   *chain.State
	binding *Binding
	masks   []uint64 // of one block of shots
}

func (c *chainState) Layout() (int, Reads) { return c.Sites, c.Reads }

func (c *chainState) Set(_ context.Context, params []float64) error {
	angles, err := c.binding.At(params)
	if err == nil {
		c.state.Set(angles)
	}
	return err
}

func (c *chainState) Draw(ctx context.Context, stream uint64, dst []uint64) error {
	block := 0
	for part := range slices.Chunk(dst, chain.BlockShots*backend.Words(c.Sites)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.state.Draw(c.masks, stream, block)
		c.state.Pack(part, c.masks)
		block++
	}
	return nil
}

func (c *chainState) Enumerate(ctx context.Context, floor float64, limit int, visit func(x []uint64, p float64)) error {
	// Find out first, without keeping any, whether the outcomes are too many.
	if !c.state.Enumerate(ctx, floor, limit, func([]uint64, float64) {}) {
		return cmp.Or(ctx.Err(), errTooMany)
	}
	c.state.Enumerate(ctx, floor, limit, visit)
	return ctx.Err()
}

func (c *chainState) MostLikely(context.Context) (x []uint64, p float64, exact bool, err error) {
	x, p, exact = c.state.MostLikely()
	return x, p, exact, nil
}

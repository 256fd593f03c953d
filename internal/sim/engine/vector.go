package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/statevec"
)

// A Vector is a statevector engine with the binding of its angles. Give each
// goroutine its own.
type Vector struct {
	statevec.Engine
	*Binding
}

// Clone returns a Vector with memory of its own, which uses up to workers goroutines.
func (v *Vector) Clone(workers int) *Vector {
	return &Vector{Engine: v.Engine.Clone(workers), Binding: NewBinding(v.angles)}
}

// NewVector returns the circuit's statevector engine. It fills the table of each
// Evolve, so check [Plan.VectorCost] first.
func (p *Plan) NewVector(workers int) (*Vector, error) {
	if l := p.layers; l != nil {
		return &Vector{statevec.NewReal(p.qubits, l.Reps, l.Pairs, workers), NewBinding(l.Angles)}, nil
	}
	if f := p.fusion(); f != nil {
		return &Vector{f.Engine(workers), NewBinding(p.opAngles())}, nil
	}
	for _, d := range p.diagonals {
		if at := NotFinite(p.Table(d)); at >= 0 {
			return nil, fault.Badf("the circuit's cost is %g at the bits %0*b; choose a penalty (%s) that is finite for every h",
				p.Table(d)[at], p.qubits, at, PenaltySetting)
		}
	}
	return &Vector{statevec.NewStaged(p.qubits, p.ops, p.Table, workers), NewBinding(p.opAngles())}, nil
}

// newFusion returns nil unless the statevector is fastest with its gates fused.
func (p *Plan) newFusion() *statevec.Fusion {
	if p.layers != nil || len(p.diagonals) > 0 || p.qubits < statevec.LeastFusedQubits || p.qubits > statevec.MaxQubits {
		return nil
	}
	f := statevec.Fuse(p.qubits, p.ops, p.blocks())
	if f.Time(statevec.Double) > statevec.StagedTime(p.qubits, p.ops) {
		return nil
	}
	return f
}

// VectorCost prices one run on the statevector in double precision, with the circuit's own tables.
func (p *Plan) VectorCost(gradient bool) Cost {
	if p.qubits > statevec.MaxQubits {
		return Cost{Obstacle: fmt.Errorf("would need %s of memory", p.vectorSize())}
	}
	const beyondCache, gradientTimes = 17, 2.5
	var c Cost
	perAmplitude := 0.0 // nanoseconds
	if p.qubits > beyondCache {
		perAmplitude = 0.5
	}
	switch l := p.layers; {
	case l != nil:
		perAmplitude += 0.02 * min(2+math.Ldexp(1, l.Reps), float64(p.qubits*(l.Reps+1)))
		c.Bytes = float64(statevec.NewReal(p.qubits, l.Reps, l.Pairs, 1).Bytes(gradient))
	case len(p.diagonals) > 0:
		perAmplitude += 0.5 + 0.1*float64(len(p.ops))
	case p.fusion() != nil:
		c.Time = p.fusion().Time(statevec.Double)
	default:
		c.Time = statevec.StagedTime(p.qubits, p.ops)
	}
	states := 1.0
	if gradient {
		states = 2
		perAmplitude *= gradientTimes
		c.Time *= gradientTimes
	}
	if p.layers == nil {
		c.Bytes = (2*states + float64(len(p.diagonals))) * p.TableBytes()
	}
	c.Time += math.Ldexp(perAmplitude, p.qubits)
	return c
}

// vectorSize words the memory of a state that is too wide to index.
func (p *Plan) vectorSize() string {
	const widestWithAUnit = 64
	if p.qubits > widestWithAUnit {
		return fmt.Sprintf("over 2^%d bytes", p.qubits)
	}
	return Size(2 * p.TableBytes())
}

// vectorEngine holds all 2^n amplitudes, and runs any circuit.
type vectorEngine struct{}

func (vectorEngine) Kind() Kind { return Statevector }

// single reports whether a job may run in single precision: shots of a state that
// is wide enough to gain, where rounding is under a hundredth of their own noise.
func (vectorEngine) single(p *Plan, job Job) bool {
	const leastQubits = 16
	return job.Task == Counts && p.qubits >= leastQubits && p.fusion() != nil &&
		p.fusion().SingleError() <= 0.01/math.Sqrt(float64(job.Shots))
}

func (e vectorEngine) Price(p *Plan, job Job, _ float64) Cost {
	c := p.VectorCost(false)
	if e.single(p, job) {
		c = Cost{Time: p.fusion().Time(statevec.Single), Bytes: p.TableBytes()}
	}
	// Nanoseconds for each amplitude that is read, each shot, and each byte that is touched for the first time.
	const perAmplitude, perShot, perFreshByte = 1, 15, 0.6
	c.Time += math.Ldexp(perAmplitude, p.qubits) + perShot*job.shots()
	if p.fusion() != nil {
		c.Time += perFreshByte * c.Bytes
	}
	if job.Task != Counts && !p.reads.Complete(p.qubits) {
		c.Bytes += math.Ldexp(8, slices.Max(append([]int{0}, p.reads...))+1) // the chances of the measured qubits
	}
	return c
}

func (e vectorEngine) Open(p *Plan, job Job, workers int) (State, error) {
	if e.single(p, job) {
		return &vectorState{p, p.fusion().Single(workers), NewBinding(p.opAngles())}, nil
	}
	v, err := p.NewVector(workers)
	if err != nil {
		return nil, err
	}
	return &vectorState{p, v.Engine, v.Binding}, nil
}

type vectorState struct {
	plan *Plan
	statevec.State
	binding *Binding
}

func (v *vectorState) Layout() (int, Reads) { return v.plan.qubits, v.plan.reads }

func (v *vectorState) Set(ctx context.Context, params []float64) error {
	angles, err := v.binding.At(params)
	if err != nil {
		return err
	}
	return v.Prepare(ctx, angles)
}

// marginals sums out the qubits that no bit reads, and returns what visits the result as [statevec.State.Visit] does.
func (v *vectorState) marginals(ctx context.Context) (func(context.Context, func(int, []float64)) error, error) {
	if v.plan.reads.Complete(v.plan.qubits) {
		return v.Visit, nil
	}
	mask := 0
	for _, q := range v.plan.reads {
		if q >= 0 {
			mask |= 1 << q
		}
	}
	sums := make([]float64, mask+1)
	err := v.Visit(ctx, func(first int, chances []float64) {
		for i, p := range chances {
			sums[(first+i)&mask] += p
		}
	})
	return func(ctx context.Context, visit func(int, []float64)) error {
		const block = 1 << 12
		for first := 0; first < len(sums) && ctx.Err() == nil; first += block {
			visit(first, sums[first:min(first+block, len(sums))])
		}
		return ctx.Err()
	}, err
}

func (v *vectorState) Enumerate(ctx context.Context, floor float64, limit int, visit func(x []uint64, p float64)) error {
	blocks, err := v.marginals(ctx)
	if err != nil {
		return err
	}
	x := make([]uint64, 1)
	each := func(visit func([]uint64, float64)) error {
		return blocks(ctx, func(first int, chances []float64) {
			for i, p := range chances {
				x[0] = uint64(first + i)
				if p > floor {
					visit(x, p)
				}
			}
		})
	}
	if err := each(func([]uint64, float64) { limit-- }); err != nil {
		return err
	}
	if limit < 0 {
		return errTooMany
	}
	return each(visit)
}

func (v *vectorState) MostLikely(ctx context.Context) (x []uint64, p float64, exact bool, err error) {
	if !v.plan.reads.Complete(v.plan.qubits) {
		x, p, err = likeliestAbove(ctx, v, 0)
		return x, p, true, err
	}
	index, p, err := v.State.MostLikely(ctx)
	return []uint64{index}, p, true, err
}

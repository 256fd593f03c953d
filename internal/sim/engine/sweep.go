package engine

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/gates"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// sweepEngine holds only the qubits between their first gate and their last. It
// suits shallow circuits on a grid, whose bonds would be large on a line.
type sweepEngine struct{}

func (sweepEngine) Kind() Kind { return Sweep }

func (sweepEngine) Price(p *Plan, job Job, rival float64) Cost {
	const (
		perAmplitude, perDraw = 4, 20 // nanoseconds
		longestPlanning       = 2e9
		widestList            = 64 // bits of the outcomes that it can list
		listed                = 1 << 12
	)
	n := float64(p.qubits)
	planning := n*n*(4+n/64) + 1000*float64(len(p.ops))
	time := planning + perDraw*n*job.shots()
	// It lists the values of the qubits that are not measured too.
	unlistable := len(p.reads) > widestList || !p.reads.Complete(p.qubits) && math.Ldexp(1, p.qubits) > maxOutcomes
	if rival < max(p.quick(), time) || planning > longestPlanning || len(p.diagonals) > 0 ||
		(chainEngine{}).takes(p, job) || job.Task == Probabilities && unlistable {
		return Cost{Obstacle: errOutdone}
	}
	program, err := p.sweep(fuse.Generic(p.ops))
	if err != nil {
		return Cost{Obstacle: err}
	}
	work := program.Work(int(job.shots()))
	if job.Task == Probabilities {
		work = program.Work(listed) * math.Ldexp(1.0/listed, min(p.qubits, bits.Len(maxOutcomes-1)))
	}
	time += perAmplitude * work
	if time > mostTime {
		return Cost{Obstacle: errOutdone}
	}
	const branches = 17 // the most states that it holds
	return Cost{Time: time, Bytes: math.Ldexp(16*branches, program.Width())}
}

func (sweepEngine) Open(p *Plan, _ Job, _ int) (State, error) {
	reads := make(Reads, len(p.reads))
	for bit := range reads {
		reads[bit] = bit
	}
	return &sweepState{plan: p, reads: reads, binding: NewBinding(p.opAngles())}, nil
}

// sweep compiles a circuit without an Evolve, given one angle for each op.
func (p *Plan) sweep(angles []float64) (*sweep.Program, error) {
	c := sweep.Circuit{Gates: make([]sweep.Gate, len(p.ops)), Readouts: make([]sweep.Readout, len(p.reads))}
	for i, op := range p.ops {
		if len(op.Qubits) == 1 {
			m := gates.Of(op.Gate, angles[i])
			c.Gates[i] = sweep.Gate{A: op.Qubits[0], B: -1, Matrix: m[:]}
		} else {
			m := gates.OfPair(op.Gate)
			c.Gates[i] = sweep.Gate{A: op.Qubits[0], B: op.Qubits[1], Matrix: m[:]}
		}
	}
	for bit, q := range p.reads {
		c.Readouts[bit].Qubit = q
	}
	return sweep.Compile(c)
}

// A sweepState's strings are the classical bits themselves.
type sweepState struct {
	plan    *Plan
	reads   Reads
	binding *Binding
	program *sweep.Program
}

func (s *sweepState) Layout() (int, Reads) { return len(s.reads), s.reads }

func (s *sweepState) Set(_ context.Context, params []float64) error {
	angles, err := s.binding.At(params)
	if err == nil {
		s.program, err = s.plan.sweep(angles)
	}
	return err
}

func (s *sweepState) Draw(ctx context.Context, stream uint64, dst []uint64) error {
	const shotsBetweenLooks = 1 << 14
	words := backend.Words(len(s.reads))
	for part := range slices.Chunk(dst, shotsBetweenLooks*words) {
		shots, err := s.program.Sample(ctx, len(part)/words, stream)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		clear(part[copy(part, shots):]) // a circuit without bits gives no words
		stream = seed.Derive(stream)
	}
	return nil
}

func (s *sweepState) Enumerate(ctx context.Context, floor float64, limit int, visit func(x []uint64, p float64)) error {
	chances, err := s.program.Probabilities(ctx, maxOutcomes)
	if err == nil && (chances == nil || len(chances) > limit) {
		return errTooMany
	}
	for x, p := range chances {
		if p > floor {
			visit([]uint64{x}, p)
		}
	}
	return err
}

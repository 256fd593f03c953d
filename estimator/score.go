package estimator

import (
	"cmp"
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/ansatz/learn"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

// Score finds a direction of descent from one circuit, on any backend.
//
// It ranks the shots and keeps a tail of the best distinct strings: 20, or the
// share Options.CVaR of the shots. Value is the tail's rank-weighted loss.
// Gradient is not its derivative but −Σ weight·∇log p(string), which is
// computed classically. StdErr comes only with [WantRows]. Best is the best shot
// of every call so far, and reuses the X that dst already holds.
//
// Under [penalty.Adaptive] every point moves the weights of the rows, so a Score
// serves one restart. On the local simulator a call allocates nothing unless it
// wants rows or counts.
type Score struct {
	loss    *penalty.Loss
	circuit *circuit.Circuit
	sampler backend.Sampler
	shots   int
	// direct says that the density draws the shots, as the simulator would.
	direct  bool
	density *ansatz.Density
	ranker  *loss.Ranker
}

// NewScore returns an estimator that runs c on s. The circuit must come from
// [circuit.HardwareEfficient]. Steps is how many points the restart will ask
// for, which sets the pace of adaptive weights.
func NewScore(l *penalty.Loss, c *circuit.Circuit, s backend.Sampler, steps int, opts *Options) (*Score, error) {
	o, err := opts.forShots(l, c, s)
	if err != nil {
		return nil, err
	}
	layered, ok := ansatz.Recognize(c)
	if !ok {
		return nil, fault.Badf("the score estimator needs a hardware-efficient circuit; make one with circuit.HardwareEfficient")
	}
	if err := learn.CheckMemory(l, o.Shots); err != nil {
		return nil, err
	}
	density, err := ansatz.NewDensity(layered)
	if err != nil {
		return nil, err
	}
	var share float64
	if opts != nil {
		share = opts.CVaR
	}
	simulator, local := s.(*sim.Simulator)
	return &Score{
		loss:    l,
		circuit: c,
		sampler: s,
		shots:   o.Shots,
		direct:  local && layered.IsChain() && cmp.Or(simulator.Engine(), o.Engine) != sim.Statevector,
		density: density,
		ranker:  loss.NewRanker(l, learn.Tail(learn.UsualTail, o.Shots, share), steps),
	}, nil
}

// Estimate implements [Estimator]. Each point is one request.
func (s *Score) Estimate(ctx context.Context, q Query, dst []Estimate) error {
	if s == nil || s.ranker == nil {
		return errUnmade
	}
	if err := q.check(s.circuit, dst); err != nil {
		return err
	}
	for i, point := range q.Points {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.estimate(ctx, point, q.seed(i), q.Want, &dst[i]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Score) estimate(ctx context.Context, point []float64, stream uint64, want Want, e *Estimate) error {
	bits := e.Best.X[:0]
	e.reset(want&WantGradient, len(point), 0)
	s.density.Set(point)
	if s.direct && want&(WantRows|WantCounts) == 0 {
		s.density.Draw(s.ranker.Masks(s.shots), stream)
		e.Circuits, e.Shots = 1, s.shots
	} else if err := s.measure(ctx, point, stream, want, e); err != nil {
		return err
	}
	ranking, err := s.ranker.Rank(ctx, seed.Derive(stream))
	if err != nil {
		return err
	}
	e.Value, e.Loss = ranking.Value, ranking.Mean
	if !numeric.Finite(e.Value) || !numeric.Finite(e.Loss) {
		return errOverflow
	}
	if want&WantGradient != 0 {
		s.density.Descent(e.Gradient, ranking.Strings, ranking.Weights)
	}
	best := s.ranker.Best()
	e.Best = s.shot(best, append(bits, best.X[:s.loss.Problem().Bits()]...))
	return nil
}

// measure takes the point's shots from the backend, and describes them in e.
func (s *Score) measure(ctx context.Context, point []float64, stream uint64, want Want, e *Estimate) error {
	req := backend.Request{Circuit: s.circuit, Params: [][]float64{point}, Seeds: []uint64{stream}, Shots: s.shots}
	counts, err := sample(ctx, s.sampler, req)
	if err != nil {
		return err
	}
	s.ranker.Load(counts[0])
	if want&WantRows != 0 {
		gradient := e.Gradient
		*e, err = FromCounts(s.loss, counts[0], nil)
		e.Gradient = gradient
		return err
	}
	if want&WantCounts != 0 {
		e.Counts = counts[0]
	}
	e.Circuits, e.Shots = 1, counts[0].Shots()
	return nil
}

// Goal returns the shot that the loss has rated best so far, with its slack
// bits. Under a fixed penalty it can differ from an estimate's Best, which
// puts feasible shots first. Its X is nil before the first estimate.
func (s *Score) Goal() Shot {
	if s == nil || s.ranker == nil {
		return Shot{}
	}
	goal := s.ranker.Goal()
	return s.shot(goal, append([]bool(nil), goal.X...))
}

func (s *Score) shot(from loss.Shot, x []bool) Shot {
	return Shot{X: x, Objective: objective(s.loss, from.Cost), Feasible: from.Feasible, Loss: from.Loss}
}

package compare

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/penalty"
)

// A Source gives the estimates of a ladder: see [Fresh] and [Pooled].
type Source interface {
	draw(ctx context.Context, shots int, stream uint64) (estimator.Estimate, error)
	// whole returns the estimate from all the shots there are, or nil if they have no end.
	whole() *estimator.Estimate
}

// A Point is a circuit at given angles, with the loss that its shots are scored by.
type Point struct {
	Loss    *penalty.Loss
	Circuit *circuit.Circuit
	Params  []float64
}

// RandomAngles returns uniformly random angles for c.
func RandomAngles(c *circuit.Circuit, stream uint64) []float64 {
	random := seed.Rand(stream)
	angles := make([]float64, len(c.Params()))
	for i := range angles {
		angles[i] = 2 * math.Pi * random.Float64()
	}
	return angles
}

// Exact computes the loss and its rows with no sampling error.
func (p Point) Exact(ctx context.Context, o estimator.Options) (*estimator.Estimate, error) {
	o.Evaluations = 1
	e, err := estimator.NewExact(p.Loss, p.Circuit, &o)
	if err != nil {
		return nil, err
	}
	one := make([]estimator.Estimate, 1)
	if err := e.Estimate(ctx, estimator.Query{Points: [][]float64{p.Params}, Want: estimator.WantRows}, one); err != nil {
		return nil, err
	}
	return &one[0], nil
}

// Request asks for shots at the point.
func (p Point) Request(shots int) backend.Request {
	return backend.Request{Circuit: p.Circuit, Params: [][]float64{p.Params}, Shots: shots}
}

// Fresh runs the circuit anew for each estimate. The sampler must be free of noise.
func Fresh(s backend.Sampler, p Point) Source { return fresh{s, p} }

type fresh struct {
	sampler backend.Sampler
	point   Point
}

func (fresh) whole() *estimator.Estimate { return nil }

func (f fresh) draw(ctx context.Context, shots int, stream uint64) (estimator.Estimate, error) {
	req := f.point.Request(shots)
	req.Seeds = []uint64{stream}
	counts, err := f.sampler.Sample(ctx, req)
	if err != nil {
		return estimator.Estimate{}, err
	}
	return estimator.FromCounts(f.point.Loss, counts[0], nil)
}

// Pooled draws each estimate from measured shots, with replacement.
func Pooled(l *penalty.Loss, counts *backend.Counts) (Source, error) {
	all, err := estimator.FromCounts(l, counts, nil)
	if err != nil {
		return nil, err
	}
	p := &pool{loss: l, all: all}
	total := 0
	for k := range counts.Len() {
		outcome, times := counts.At(k)
		total += times
		p.outcomes = append(p.outcomes, outcome...)
		p.ends = append(p.ends, total)
	}
	return p, nil
}

type pool struct {
	loss     *penalty.Loss
	all      estimator.Estimate
	outcomes []uint64
	ends     []int // the number of shots up to and including each outcome
}

func (p *pool) whole() *estimator.Estimate { return &p.all }

func (p *pool) draw(ctx context.Context, shots int, stream uint64) (estimator.Estimate, error) {
	random := seed.Rand(stream)
	times := make([]int, len(p.ends))
	for shot := range shots {
		if shot%(1<<16) == 0 && ctx.Err() != nil {
			return estimator.Estimate{}, ctx.Err()
		}
		k, _ := slices.BinarySearch(p.ends, 1+random.IntN(p.all.Shots))
		times[k]++
	}
	counts, err := backend.NewCounts(p.loss.Qubits(), p.outcomes, times)
	if err != nil {
		return estimator.Estimate{}, err
	}
	e, err := estimator.FromCounts(p.loss, counts, nil)
	if p.all.Mitigated != nil {
		e.Mitigated = mitigatedMean(p.all.Mitigated.Outcomes, times, shots)
	}
	return e, err
}

// mitigatedMean averages the outcomes' corrected losses. Correcting is costly,
// so it is done once for the pool, and not for each subsample.
func mitigatedMean(losses []float64, times []int, shots int) *estimator.MitigatedLoss {
	n := float64(shots)
	m := new(estimator.MitigatedLoss)
	for k, loss := range losses {
		m.Loss += float64(times[k]) / n * loss
	}
	for k, loss := range losses {
		if times[k] > 0 {
			m.StdErr = math.Hypot(m.StdErr, math.Sqrt(float64(times[k])/(n*max(1, n-1)))*(loss-m.Loss))
		}
	}
	return m
}

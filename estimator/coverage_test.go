package estimator_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

// A regime is a way to choose angles at which to count how often the interval holds.
type regime struct {
	name   string
	angles func(t testing.TB, rng *rand.Rand, l *penalty.Loss, c *circuit.Circuit) []float64
}

var (
	atRandom = regime{"random", func(_ testing.TB, rng *rand.Rand, _ *penalty.Loss, c *circuit.Circuit) []float64 {
		return randomAngles(rng, c)
	}}
	atTrained = regime{"trained", trainedAngles}
)

// trainedAngles sweeps the angles to their exact minima a few times, and then
// disturbs them by anything from nothing to what training on shots leaves.
func trainedAngles(t testing.TB, rng *rand.Rand, l *penalty.Loss, c *circuit.Circuit) []float64 {
	exact := testkit.Must(estimator.NewExact(l, c, &estimator.Options{Workers: 1}))(t)
	point, dst := randomAngles(rng, c), make([]estimator.Estimate, 1)
	at := func(i int, angle float64) float64 {
		point[i] = angle
		testkit.Check(t, exact.Estimate(t.Context(), estimator.Query{Points: [][]float64{point}}, dst))
		return dst[0].Loss
	}
	for range 3 {
		for i := range point {
			zero, quarter, half := at(i, 0), at(i, math.Pi/2), at(i, math.Pi)
			point[i] = math.Atan2(zero+half-2*quarter, half-zero)
		}
	}
	noise := math.Pow(10, -0.7-3*rng.Float64())
	for i := range point {
		point[i] += noise * rng.NormFloat64()
	}
	return point
}

// coverage returns, for each number of shots, the share of intervals that hold
// the exact loss, over the given number of instances and repeats at each.
func coverage(t testing.TB, r regime, scheme penalty.Scheme, shape mkp.Options, levels []int, instances, repeats int) []float64 {
	shares := make([]float64, len(levels))
	simulator := sim.New(&sim.Options{Workers: 1})
	for i := range instances {
		shape.Seed = uint64(i)
		l := lossOf(t, knapsack(t, shape), scheme)
		c := ansatz(t, l, 1)
		q := estimator.Query{Points: [][]float64{r.angles(t, seed.Rand(1, uint64(i)), l, c)}}
		dst := make([]estimator.Estimate, repeats)
		exact := testkit.Must(estimator.NewExact(l, c, &estimator.Options{Evaluations: 1}))(t)
		testkit.Check(t, exact.Estimate(context.Background(), q, dst))
		truth := dst[0].Loss
		for len(q.Points) < repeats {
			q.Points = append(q.Points, q.Points[0])
		}
		q.Want, q.Seeds = estimator.WantRows, make([]uint64, repeats)
		for level, shots := range levels {
			for k := range q.Seeds {
				q.Seeds[k] = seed.Derive(2, uint64(i), uint64(shots), uint64(k))
			}
			e := testkit.Must(estimator.NewShots(l, c, simulator, &estimator.Options{Shots: shots, Workers: 1}))(t)
			testkit.Check(t, e.Estimate(context.Background(), q, dst))
			for _, got := range dst {
				if got.Interval[0] <= truth && truth <= got.Interval[1] {
					shares[level] += 1 / float64(instances*repeats)
				}
			}
		}
	}
	return shares
}

// With 1,500 intervals a share of 95% has a standard error of 0.6%.
func TestIntervalsHoldTheExactLoss(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical, and slow under the race detector")
	}
	levels := []int{256, 4096}
	for _, k := range []penalty.Kind{penalty.Step, penalty.Hinge} {
		random, trained := coverage(t, atRandom, k, mkp.Options{}, levels, 150, 10), coverage(t, atTrained, k, mkp.Options{}, levels, 100, 10)
		t.Logf("%s at %v shots: %.3f at %s angles, %.3f at %s ones", k, levels, random, atRandom.name, trained, atTrained.name)
		for i := range levels {
			if random[i] < 0.93 || random[i] > 0.97 || trained[i] < 0.92 {
				t.Errorf("%s: the coverage at %d shots is off", k, levels[i])
			}
		}
	}
}

// Near a single string most samples hold nothing else, and the backend reports an error of 0.
func TestAnObservablesIntervalAllowsForWhatWasNotSeen(t *testing.T) {
	const repeats = 200
	l := lossOf(t, knapsack(t, mkp.Options{}), penalty.Step)
	c := ansatz(t, l, 0)
	point := slices.Repeat([]float64{0.02}, l.Qubits())
	truth := estimateAt(t, testkit.Must(estimator.NewExact(l, c, nil))(t), point, 0).Loss
	e := testkit.Must(estimator.NewObservable(testkit.Must(l.Pauli())(t), c, sim.New(nil), &estimator.Options{Shots: 256}))(t)
	dst := make([]estimator.Estimate, repeats)
	testkit.Check(t, e.Estimate(t.Context(), estimator.Query{Points: slices.Repeat([][]float64{point}, repeats)}, dst))
	held := 0
	for _, got := range dst {
		if got.Interval[0] == got.Interval[1] {
			t.Fatalf("the interval %v has no width", got.Interval)
		}
		if got.Interval[0] <= truth && truth <= got.Interval[1] {
			held++
		}
	}
	if held < repeats*9/10 {
		t.Errorf("%d of %d intervals hold the exact loss", held, repeats)
	}
}

package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

// forced returns a sampler on the given engine, whatever the others would cost.
func forced(p *Plan, e Engine, job Job) *Sampler {
	return (&Choice{plan: p, job: job, engine: e}).NewSampler(2)
}

// A trial is a circuit at some parameters, and the engines that can run it.
type trial struct {
	circuit *circuit.Circuit
	params  []float64
	engines []Engine
}

// trials returns random circuits of every gate, and chains. Every third measures only some qubits.
func trials(t *testing.T, r *rand.Rand, count, widest int) (all []trial) {
	for i := range count {
		n := 2 + i%(widest-1)
		b := gatestest.Random(r, n, 3, r.IntN(14*n))
		if i%4 == 3 {
			chain := testkit.Must(circuit.HardwareEfficient(n, i%5, circuit.Linear))(t)
			b = circuit.NewBuilder(n).Add(chain.Ops()...).Measure(r.Perm(n)...)
			for _, name := range chain.Params() {
				b.Param(name)
			}
		}
		if i%3 == 2 {
			b.Measure(append(r.Perm(n)[:1+r.IntN(n)], -1, r.IntN(n))...)
		}
		c := testkit.Must(b.Build())(t)
		next := trial{c, gatestest.Angles(r, len(c.Params())), []Engine{vectorEngine{}, mpsEngine{}, sweepEngine{}}}
		if (chainEngine{}).takes(New(c), Job{Task: Probabilities}) {
			next.engines = append(next.engines, chainEngine{})
		}
		all = append(all, next)
	}
	return all
}

func TestEveryEngineGivesTheReferenceProbabilities(t *testing.T) {
	count := 72
	if testing.Short() {
		count = 24
	}
	for i, c := range trials(t, seed.Rand(1), count, 13) {
		want := gatestest.Probabilities(t, c.circuit, c.params)
		for _, e := range c.engines {
			t.Run(fmt.Sprintf("%d/%T", i, e), func(t *testing.T) {
				sampler := forced(New(c.circuit), e, Job{Task: Probabilities})
				cpu.Each(t, func(t *testing.T) {
					gatestest.Equal(t, testkit.Must(sampler.Probabilities(t.Context(), c.params))(t), want, 1e-11)
				})
			})
		}
	}
}

func TestEveryEngineDrawsFromTheReference(t *testing.T) {
	const shots = 20_000
	for i, c := range trials(t, seed.Rand(2), 24, 7) {
		want := gatestest.Probabilities(t, c.circuit, c.params)
		for _, e := range c.engines {
			sampler := forced(New(c.circuit), e, Job{Shots: shots})
			seen := testkit.Must(sampler.Counts(t.Context(), c.params, 1, shots))(t).Map()
			for key, p := range want {
				if got := float64(seen[key]); math.Abs(got-shots*p) > 5*math.Sqrt(shots*p)+3 || p < 1e-12 && got > 0 {
					t.Fatalf("circuit %d on %T: %s was seen %g times, want about %g", i, e, key, got, shots*p)
				}
			}
		}
	}
}

func TestEveryEngineFindsTheLikeliestOutcome(t *testing.T) {
	for i, c := range trials(t, seed.Rand(3), 24, 9) {
		chances := gatestest.Probabilities(t, c.circuit, c.params)
		best := 0.0
		for _, p := range chances {
			best = max(best, p)
		}
		for _, e := range c.engines {
			x, p, exact, err := forced(New(c.circuit), e, Job{Task: MostLikely}).MostLikely(t.Context(), c.params)
			testkit.Check(t, err)
			key := ""
			for _, set := range x {
				key = map[bool]string{false: "0", true: "1"}[set] + key
			}
			tolerance := 1e-12
			if !exact {
				tolerance = 5 * math.Sqrt(best/modeShots)
			}
			if exact == (e.Kind() == Sweep) || math.Abs(p-best) > tolerance || best-chances[key] > 2*tolerance {
				t.Errorf("circuit %d on %T: got %s with %g (exact %t), and the best has %g", i, e, key, p, exact, best)
			}
		}
	}
}

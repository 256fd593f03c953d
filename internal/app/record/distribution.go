package record

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/problem"
)

const (
	maxExactQubits = 16  // up to here, the distribution lists every string
	maxOutcomes    = 256 // a result keeps the likeliest ones
)

// setDistribution takes p_feasible and p_optimal from one and the same
// distribution, so that they never contradict each other.
func (r *Result) setDistribution(ctx context.Context, run Run) {
	p, s := r.Problem, run.Solution
	chances := map[Outcome]float64{}
	var optimal float64
	known := r.Reference.isOptimum()
	add := func(x []bool, weight float64) {
		o := Outcome{Objective: p.Value(x), Feasible: p.Feasible(x)}
		chances[o] += weight
		if known && o.Feasible && isNear(o.Objective, *r.Reference.Objective) && r.Reference.shortfall(p, x) == 0 {
			optimal += weight
		}
	}
	total := 1.0
	switch all := exactProbabilities(ctx, run); {
	case p.Bits() == 0:
		add(nil, 1)
	case all != nil:
		x := make([]bool, p.Bits())
		for _, key := range slices.Sorted(maps.Keys(all)) {
			for i := range x {
				x[i] = key[len(key)-1-i] == '1'
			}
			add(x, all[key])
		}
	case s.Counts != nil:
		r.Sampled, total = true, float64(s.Counts.Shots())
		for k := range s.Counts.Len() {
			_, times := s.Counts.At(k)
			add(s.Counts.Unpack(k), float64(times))
		}
	default:
		return
	}
	for o, weight := range chances {
		o.Probability = weight
		r.Distribution = append(r.Distribution, o)
	}
	slices.SortFunc(r.Distribution, likeliestFirst)
	var feasible float64
	for i, o := range r.Distribution {
		if o.Feasible {
			feasible += o.Probability
		}
		r.Distribution[i].Probability /= total
	}
	r.PFeasible = Number(min(1, feasible/total))
	if known {
		r.POptimal = Number(min(1, optimal/total))
	}
	r.Distribution = r.Distribution[:min(len(r.Distribution), maxOutcomes)]
}

// isNear reports whether two objectives might be equal but for rounding.
func isNear(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

func likeliestFirst(a, b Outcome) int {
	order := cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(a.Objective, b.Objective))
	if order == 0 && a.Feasible != b.Feasible {
		if a.Feasible {
			return -1
		}
		return 1
	}
	return order
}

// exactProbabilities returns nil unless the run was on the simulator, is small,
// and has nothing to compute for each string.
func exactProbabilities(ctx context.Context, run Run) map[string]float64 {
	simulator, ok := run.Sampler.(*sim.Simulator)
	s := run.Solution
	if !ok || s.Circuit == nil || s.Qubits > maxExactQubits || run.File.Problem.Features()&(problem.Rules|problem.ComputedValues) != 0 {
		return nil
	}
	all, err := simulator.Probabilities(ctx, s.Circuit, s.Params)
	if err != nil {
		return nil // the final sample serves instead
	}
	return all
}

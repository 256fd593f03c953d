package learn

import (
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

func (s *local) Best() loss.Shot {
	if s.best.X != nil {
		return s.best
	}
	return s.lowest
}

func (s *local) Goal() loss.Shot {
	if s.source.Kind() == penalty.Adaptive {
		return s.Best()
	}
	return s.lowest
}

// judge keeps the block's best shots if they beat those so far. It returns the
// sum of the block's costs, and the least that is feasible.
func (s *local) judge() (total, cheapest float64) {
	b := &s.block
	costs := s.costs()
	cheapest = math.Inf(1)
	wantsLowest := s.best.X == nil || s.source.Kind() != penalty.Adaptive
	for shot := range bits.OnesCount64(b.live) {
		cost := costs.at(shot)
		total += cost
		feasible := b.broken>>shot&1 == 0
		if feasible {
			cheapest = min(cheapest, cost)
		}
		if feasible && (s.best.X == nil || s.clearlyBelow(cost, s.best.Cost)) {
			if found := s.unpack(shot); found.Feasible && (s.best.X == nil || found.Cost < s.best.Cost) {
				keep(&s.best, found)
			}
		}
		if wantsLowest && (s.lowest.X == nil || s.clearlyBelow(cost+b.fines.at(shot), s.lowest.Loss)) {
			if found := s.unpack(shot); s.lowest.X == nil || found.Loss < s.lowest.Loss {
				keep(&s.lowest, found)
			}
		}
	}
	return total, cheapest
}

// clearlyBelow reports whether a is below b by more than the rounding of a sum in another order.
func (s *local) clearlyBelow(a, b float64) bool { return a < b-s.source.Cost().Step/4 }

// costs returns the cost of each shot of the block.
func (s *local) costs() (costs lanes) {
	masks, live := s.block.masks, s.block.live
	costs.common = s.source.Cost().Constant
	for q, mask := range masks {
		if mask == 0 {
			continue
		}
		costs.add(s.cost[q], mask, live)
		if s.partners == nil {
			continue
		}
		for _, p := range s.partners[q] {
			if both := mask & masks[p.qubit]; both != 0 && p.qubit > q {
				costs.add(p.coef, both, live)
			}
		}
	}
	return costs
}

// unpack describes a shot of the block. The next call overwrites its bits.
func (s *local) unpack(shot int) loss.Shot {
	x := s.candidate
	for q, mask := range s.block.masks {
		x[q] = mask>>shot&1 == 1
	}
	cost := s.source.Cost().At(x)
	feasible := s.block.broken>>shot&1 == 0 && s.source.Problem().Feasible(x)
	found := loss.Shot{X: x, Cost: cost, Loss: cost + s.block.fines.at(shot), Feasible: feasible}
	if feasible && s.source.Kind() == penalty.Adaptive {
		found.Loss = cost
	}
	return found
}

func keep(dst *loss.Shot, from loss.Shot) {
	from.X = append(dst.X[:0], from.X...)
	*dst = from
}

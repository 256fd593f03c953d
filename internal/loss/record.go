package loss

import (
	"math"
	"math/bits"
)

// Best returns the best shot of all batches: the cheapest feasible one or,
// failing that, the one of lowest loss. Later batches overwrite its bits.
func (r *Ranker) Best() Shot {
	if r.best.X != nil {
		return r.best
	}
	return r.lowest
}

// Goal returns the string that the loss rates best so far. Under a fixed
// penalty that need not be feasible. Later batches overwrite it.
func (r *Ranker) Goal() Shot {
	if r.adaptive {
		return r.Best()
	}
	return r.lowest
}

// record keeps the batch's best shots if they beat those of earlier batches.
func (r *Ranker) record(cheapest float64) {
	if r.best.X == nil || cheapest < r.best.Cost {
		r.recordFeasible()
	}
	if r.adaptive && r.best.X != nil {
		return
	}
	top := r.tail.entries[0]
	loss := top.loss
	if r.adaptive {
		loss = r.costs[top.shot]
		for j := range r.rows {
			above, below := r.rows[j].broken(int(top.shot))
			loss += r.rows[j].lambda * max(above, below)
		}
	}
	loss += r.source.Cost().Constant
	if r.lowest.X == nil || loss < r.lowest.Loss {
		r.Unpack(r.candidate, int(top.shot))
		r.keep(&r.lowest, int(top.shot), false)
		r.lowest.Loss = loss
	}
}

func (r *Ranker) recordFeasible() {
	for {
		shot := r.cheapest()
		if shot < 0 || r.best.X != nil && r.costs[shot]+r.source.Cost().Constant >= r.best.Cost {
			return
		}
		r.Unpack(r.candidate, shot)
		if !r.rounded || r.source.Problem().Feasible(r.candidate) {
			r.keep(&r.best, shot, true)
			r.best.Loss = r.best.Cost
			if !r.adaptive {
				r.best.Loss = r.loss[shot] + r.source.Cost().Constant
			}
			return
		}
		r.reject(shot)
	}
}

// cheapest returns the feasible shot of least cost, or −1.
func (r *Ranker) cheapest() int {
	shot, least := -1, math.Inf(1)
	for block, mask := range r.feasible {
		for ; mask != 0; mask &= mask - 1 {
			if s := 64*block + bits.TrailingZeros64(mask); r.costs[s] < least {
				shot, least = s, r.costs[s]
			}
		}
	}
	return shot
}

// reject marks every shot that equals the candidate as infeasible.
func (r *Ranker) reject(shot int) {
	for block := shot / 64; block < r.blocks; block++ {
		var differs uint64
		for q, set := range r.candidate {
			mask := r.masks[block*r.qubits+q]
			if set {
				mask = ^mask
			}
			differs |= mask
		}
		r.feasible[block] &= differs
	}
}

// keep copies the candidate, which is the given shot, to dst.
func (r *Ranker) keep(dst *Shot, shot int, feasible bool) {
	dst.X = append(dst.X[:0], r.candidate...)
	dst.Cost = r.costs[shot] + r.source.Cost().Constant
	dst.Feasible = feasible
}

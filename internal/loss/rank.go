// Package loss evaluates a loss on batches of shots, and ranks them.
//
// A [Ranker] orders a batch by a loss whose row weights adapt, and keeps the best
// distinct strings. Shots are bit-sliced as in package lanes. A batch costs
// O(shots · non-zeros) vector operations and allocates nothing. Every type reuses
// its buffers, so give each goroutine its own.
package loss

import (
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A Ranker orders batches of shots by a loss. Under [penalty.Adaptive] each
// batch also moves the rows' prices, so a Ranker serves one restart.
type Ranker struct {
	source   *penalty.Loss
	adaptive bool
	rounded  bool // some row needs the problem's exact check
	cost     form
	costStep float64 // the cost of one step of that form
	unit     float64 // the cost's mean absolute coefficient
	rate     float64 // of the weights
	hash     limb
	rows     []row
	terms    []term // only under a fixed penalty

	batch
	costs, loss []float64 // by shot, without the cost's constant
	feasible    []uint64  // by block
	tail        tail
	strings     []uint64

	best, lowest Shot
	candidate    []bool
}

// A Shot is a measured string, slack bits included.
type Shot struct {
	X        []bool // nil before the first batch
	Cost     float64
	Loss     float64 // as [penalty.Loss.At] gives it
	Feasible bool
}

// A Ranking describes a batch. The next batch overwrites its slices.
type Ranking struct {
	Strings []uint64  // the tail's packed strings, best first
	Weights []float64 // theirs, summing to 1
	Value   float64   // the tail's weighted mean of the loss that ranked it
	// Mean is the batch's mean of [penalty.Loss.At].
	Mean float64
}

// NewRanker returns a ranker that keeps the best keep strings of each batch,
// and whose prices move at the pace that suits a run of the given steps.
func NewRanker(l *penalty.Loss, keep, steps int) *Ranker {
	cost, costStep := integerCost(l.Cost())
	r := &Ranker{
		source: l, adaptive: l.Kind() == penalty.Adaptive,
		cost: newForm(cost), costStep: costStep, unit: meanSize(cost) * costStep,
		rate: weightRate / math.Sqrt(float64(max(steps, 9))),
		tail: newTail(keep), candidate: make([]bool, l.Qubits()),
	}
	r.qubits = l.Qubits()
	r.strings = make([]uint64, keep*backend.Words(r.qubits))
	for q := range r.qubits {
		r.hash.linear = append(r.hash.linear, lanes.Term{Bit: int32(q), Coef: int32(seed.Derive(uint64(q)))})
	}
	r.addRows()
	if !r.adaptive {
		for i := range l.Terms() {
			r.terms = append(r.terms, newTerm(&l.Terms()[i]))
		}
	}
	return r
}

// meanSize returns the mean absolute non-zero coefficient, or 1 if there is none.
func meanSize(f problem.Form) float64 {
	terms := len(f.Quadratic)
	for _, t := range f.Linear {
		if t.Coef != 0 {
			terms++
		}
	}
	return float64(max(f.Max-f.Min, 1)) / float64(max(terms, 1))
}

func (r *Ranker) addRows() {
	l, p := r.source, r.source.Problem()
	automatic, _ := penalty.NewLoss(p, penalty.Adaptive) // automatic step weights never overflow
	for j := range p.Rows() {
		source := &p.Rows()[j]
		r.rounded = r.rounded || source.Rounded
		if source.Redundant() {
			continue
		}
		row := newRow(source)
		row.lambda, _ = l.Weights(j)
		row.weight = firstWeight * r.unit
		if usual, _ := automatic.Weights(j); row.lambda != usual {
			row.weight = row.lambda // the caller's own weight is where the row starts
		}
		r.rows = append(r.rows, row)
	}
}

// Bytes returns roughly the memory that a ranker for l takes with batches of the given size.
func Bytes(l *penalty.Loss, shots int) int64 {
	rows := l.Problem().Rows()
	return int64(shots+63)/64*8*int64(l.Qubits()+2*len(rows)+productBatch) + 28*int64(shots) + 24*int64(Terms(l))
}

// Terms returns how many coefficients the objective and the rows have.
func Terms(l *penalty.Loss) int {
	n := len(l.Cost().Linear) + len(l.Cost().Quadratic)
	for _, r := range l.Problem().Rows() {
		n += len(r.Linear) + len(r.Quadratic)
	}
	return n
}

// Masks starts a batch of the given size, and returns its masks for the caller to fill.
func (r *Ranker) Masks(shots int) []uint64 {
	if shots != r.shots {
		r.resize(shots)
		r.costs, r.loss = resized(r.costs, 64*r.blocks), resized(r.loss, 64*r.blocks)
		r.feasible = resized(r.feasible, r.blocks)
		for j := range r.rows {
			row := &r.rows[j]
			row.above, row.below = resized(row.above, r.blocks), resized(row.below, r.blocks)
		}
	}
	r.times = r.times[:0]
	return r.masks
}

// Load starts a batch that holds each distinct outcome of counts once.
func (r *Ranker) Load(counts *backend.Counts) {
	masks := r.Masks(counts.Len())
	clear(masks)
	for s := range counts.Len() {
		outcome, times := counts.At(s)
		r.times = append(r.times, float64(times))
		block := masks[s/64*r.qubits:]
		for w, word := range outcome {
			for ; word != 0; word &= word - 1 {
				block[64*w+bits.TrailingZeros64(word)] |= 1 << (s % 64)
			}
		}
	}
}

// Rank ranks the batch. The salt breaks ties.
func (r *Ranker) Rank(salt uint64) Ranking {
	offset := r.evaluate()
	r.tail.choose(r.loss[:r.shots], r.sum(&r.hash), uint32(salt))
	words := backend.Words(r.qubits)
	out := Ranking{Strings: r.strings[:words*len(r.tail.entries)], Weights: r.tail.weights, Value: offset, Mean: r.mean()}
	for k, e := range r.tail.entries {
		r.pack(out.Strings[k*words:(k+1)*words], int(e.shot))
		out.Value += out.Weights[k] * e.loss
	}
	r.record()
	if r.adaptive {
		r.adapt()
	}
	return out
}

// evaluate fills in each shot's cost, loss and feasibility, and returns the
// constant that the losses leave out.
func (r *Ranker) evaluate() (offset float64) {
	for s, g := range r.wideSum(&r.cost) {
		r.costs[s] = float64(g) * r.costStep
	}
	copy(r.loss, r.costs)
	for block := range r.feasible {
		r.feasible[block] = r.live(block)
	}
	offset = r.source.Cost().Constant
	for j := range r.rows {
		row := &r.rows[j]
		var price lanes.Price
		if r.adaptive {
			price = row.price()
		}
		row.charge(&r.batch, r.loss, price)
		offset -= price.Tilt * row.anchor()
		for block := range r.feasible {
			r.feasible[block] &^= row.above[block] | row.below[block]
		}
	}
	for i := range r.terms {
		r.terms[i].charge(&r.batch, r.loss)
	}
	return offset
}

func (r *Ranker) mean() float64 {
	values, fines := r.loss, 0.0
	if r.adaptive {
		values = r.costs
		for j := range r.rows {
			row := &r.rows[j]
			for block, above := range row.above {
				fines += row.lambda * r.count(block, above|row.below[block])
			}
		}
	}
	sum, seen := r.total(values)
	return r.source.Cost().Constant + (sum+fines)/seen
}

func (r *Ranker) adapt() {
	var feasible float64
	for k, e := range r.tail.entries {
		feasible += r.tail.weights[k] * float64(r.feasible[e.shot/64]>>(e.shot%64)&1)
	}
	for j := range r.rows {
		row := &r.rows[j]
		var above, below float64
		for k, e := range r.tail.entries {
			over, under := row.broken(int(e.shot))
			above, below = above+r.tail.weights[k]*over, below+r.tail.weights[k]*under
		}
		row.adapt(above, below, feasible, r.rate, r.unit)
	}
}

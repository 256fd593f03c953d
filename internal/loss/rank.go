package loss

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/penalty"
)

// A Ranker orders batches of shots by a loss. Under [penalty.Adaptive] each
// batch also moves the rows' prices, so a Ranker serves one restart.
type Ranker struct {
	source   *penalty.Loss
	adaptive bool
	rounded  bool    // some row needs the problem's exact check
	unit     float64 // the cost's mean absolute coefficient
	measured bool    // unit takes in the computed part of the cost, if there is one
	pace     Pace
	steps    int // of the restart
	hash     limb
	rows     []pricedRow
	terms    []term // only under a fixed penalty

	*Batch      // its costs and these losses leave out the cost's constant
	loss        []float64
	tail        tail
	tailStrings []uint64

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
	// Cheapest is the least cost of a feasible shot, or +Inf.
	Cheapest float64
}

// NewRanker returns a ranker that keeps the best keep strings of each batch,
// and whose prices move at the pace that suits a run of the given steps.
func NewRanker(l *penalty.Loss, keep, steps int) *Ranker {
	cost, costStep := integerCost(l.Cost())
	r := &Ranker{
		source: l, adaptive: l.Kind() == penalty.Adaptive,
		Batch: NewBatch(l.Problem(), l.Qubits()),
		unit:  meanSize(cost) * costStep, measured: l.Cost().Computed == nil,
		pace: UsualPace, steps: steps,
		tail: newTail(keep), candidate: make([]bool, l.Qubits()),
	}
	r.tailStrings = make([]uint64, keep*backend.Words(r.qubits))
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

func (r *Ranker) addRows() {
	for _, checked := range r.newRows() {
		source := &r.problem.Rows()[checked.index]
		r.rounded = r.rounded || source.Rounded
		if source.Redundant() {
			continue
		}
		row := newPricedRow(checked, source)
		row.lambda, _ = r.source.Weights(row.index)
		r.rows = append(r.rows, row)
	}
	r.startWeights()
}

func (r *Ranker) startWeights() {
	for j := range r.rows {
		row := &r.rows[j]
		row.weight = r.pace.FirstWeight * r.unit
		if row.lambda != r.source.AutomaticWeight() {
			row.weight = row.lambda // the caller's own weight is where the row starts
		}
	}
}

// measureUnit sets the unit from how much the costs of a batch vary. A linear
// cost of random bits varies by its typical coefficient times √(bits/4).
func (r *Ranker) measureUnit() {
	spread := stat.PopStdDev(r.costs[:r.shots], nil)
	r.measured = spread > 0
	if r.measured {
		r.unit = spread / math.Sqrt(float64(r.qubits)/4)
		r.startWeights()
	}
}

// Bytes returns roughly the memory that a ranker for l takes with batches of the given size.
func Bytes(l *penalty.Loss, shots int) int64 {
	rows := l.Problem().Rows()
	return int64(shots+63)/64*8*int64(l.Qubits()+2*len(rows)+productBatch) + 28*int64(shots) + 24*int64(Terms(l))
}

// Terms returns how many coefficients the objective and the rows have.
func Terms(l *penalty.Loss) int {
	n := len(l.Cost().Linear) + len(l.Cost().Quadratic) + len(l.Cost().Higher)
	for _, r := range l.Problem().Rows() {
		n += r.Terms()
	}
	return n
}

// Rank ranks the batch. The salt breaks ties. It fails only if [Batch.Compute] does.
func (r *Ranker) Rank(ctx context.Context, salt uint64) (Ranking, error) {
	if err := r.Compute(ctx); err != nil {
		return Ranking{}, err
	}
	offset := r.evaluate()
	r.tail.choose(r.loss[:r.shots], r.sum(&r.hash), uint32(salt))
	words := backend.Words(r.qubits)
	out := Ranking{Strings: r.tailStrings[:words*len(r.tail.entries)], Weights: r.tail.weights, Value: offset, Mean: r.mean()}
	for k, e := range r.tail.entries {
		r.pack(out.Strings[k*words:(k+1)*words], int(e.shot))
		out.Value += out.Weights[k] * e.loss
	}
	out.Cheapest = math.Inf(1)
	if shot := r.cheapest(); shot >= 0 {
		out.Cheapest = r.costs[shot] + r.source.Cost().Constant
	}
	r.record(out.Cheapest)
	if r.adaptive {
		r.adapt()
	}
	return out, nil
}

// evaluate fills in each shot's cost, loss and feasibility, and returns the
// constant that the losses leave out.
func (r *Ranker) evaluate() (offset float64) {
	r.startEvaluation()
	if !r.measured {
		r.measureUnit()
	}
	r.loss = append(r.loss[:0], r.costs...)
	offset = r.source.Cost().Constant
	for j := range r.rows {
		row := &r.rows[j]
		var price lanes.Price
		if row.scale == 0 {
			row.measureScale(r.Batch)
		}
		if r.adaptive && row.scale > 0 {
			price = row.price(&r.pace)
		}
		row.charge(r.Batch, r.loss, price)
		offset -= price.Tilt * row.anchor()
	}
	for i := range r.terms {
		r.terms[i].charge(r.Batch, r.loss)
	}
	return offset
}

// Frequencies sets each qubit's share of 1s over all the shots of the batch.
func (r *Ranker) Frequencies(dst []float64) {
	clear(dst)
	var seen float64
	for block := range r.blocks {
		seen += r.count(block, math.MaxUint64)
		for q, mask := range r.blockMasks(block) {
			dst[q] += r.count(block, mask)
		}
	}
	for q := range dst {
		dst[q] /= seen
	}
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
		feasible += r.tail.weights[k] * float64(bitstring.At(r.feasible, int(e.shot)))
	}
	for j := range r.rows {
		row := &r.rows[j]
		var above, below float64
		for k, e := range r.tail.entries {
			over, under := row.broken(int(e.shot))
			above += r.tail.weights[k] * over
			below += r.tail.weights[k] * under
		}
		row.adapt(above, below, feasible, r)
	}
}

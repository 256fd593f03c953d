// Package loss evaluates a problem on batches of shots, and ranks them.
//
// A [Batch] gives each shot's cost and the value of each row, whatever its kind.
// A [Ranker] orders a batch by a loss whose row weights adapt, and keeps the best
// distinct strings. Shots are bit-sliced as in package lanes. Polynomials cost
// O(shots · non-zeros) vector operations and allocate nothing. Every type reuses
// its buffers, so give each goroutine its own.
package loss

import (
	"context"
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/reuse"
	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/problem"
)

// A Batch is a set of shots, with room to evaluate a problem on them. Fill it by
// Masks, Load or LoadStrings.
type Batch struct {
	problem *problem.Problem
	cost    problem.Objective

	// The problem in the shapes that evaluation needs, each made when first used.
	forms     []Form // by row
	checks    []row  // the rows that can fail
	wholeCost *polynomial
	costStep  float64 // the cost of one step of wholeCost
	chunks    []chunk
	computer  *problem.Computer

	qubits, shots, blocks int
	masks                 []uint64  // qubit q of block b is masks[b*qubits+q]
	strings               []uint64  // the same shots, packed; empty until they are needed
	bytes                 []uint8   // and byte by byte
	times                 []float64 // how often each shot was seen; empty if once each

	computations []problem.Computation // by shot; empty if nothing is computed
	violations   [][]violation         // by row
	costs        []float64             // by lane
	feasible     []uint64              // by block

	small    []int32
	large    []int64
	products []uint64 // the masks of up to productBatch products, by block
	coefs    [productBatch]lanes.Term
	waiting  int // how many of those are not yet added
}

// A violation is the value of a computed row at a shot that breaks it.
type violation struct {
	shot  int
	steps int64
}

// NewBatch returns an empty batch of shots on so many qubits: p's bits, then any slack.
func NewBatch(p *problem.Problem, qubits int) *Batch {
	b := &Batch{problem: p, cost: p.Cost(), qubits: qubits, forms: make([]Form, len(p.Rows()))}
	if p.Features()&(problem.ComputedValues|problem.Rules) != 0 {
		b.computer = p.NewComputer()
		b.violations = make([][]violation, len(p.Rows()))
	}
	return b
}

// Masks starts a batch of the given size, and returns its masks for the caller to
// fill: that of qubit q in block k is at k*qubits+q.
func (b *Batch) Masks(shots int) []uint64 {
	b.shots = shots
	b.blocks = bitstring.Words(shots)
	b.masks = reuse.Sized(b.masks, b.blocks*b.qubits)
	b.products = reuse.Sized(b.products, b.blocks*productBatch)
	b.small = reuse.Sized(b.small, 64*b.blocks)
	b.large = reuse.Sized(b.large, 64*b.blocks)
	b.strings = b.strings[:0]
	b.times = b.times[:0]
	b.computations = b.computations[:0]
	return b.masks
}

// Load starts a batch that holds each distinct outcome of counts once.
func (b *Batch) Load(counts *backend.Counts) {
	b.Masks(counts.Len())
	for s := range counts.Len() {
		outcome, times := counts.At(s)
		b.strings = append(b.strings, outcome...)
		b.times = append(b.times, float64(times))
	}
	b.slice()
}

// LoadStrings starts a batch of n strings, each packed in [backend.Words] words.
func (b *Batch) LoadStrings(packed []uint64, n int) {
	b.Masks(n)
	b.strings = append(b.strings, packed[:n*backend.Words(b.qubits)]...)
	b.slice()
}

// slice sets the masks from the strings.
func (b *Batch) slice() {
	words := backend.Words(b.qubits)
	for block := range b.blocks {
		for w := range words {
			var square [64]uint64
			for lane := range min(64, b.shots-64*block) {
				square[lane] = b.strings[(64*block+lane)*words+w]
			}
			bitstring.Transpose(&square)
			copy(b.blockMasks(block)[64*w:], square[:])
		}
	}
}

// Strings returns the shots, each packed in [backend.Words] words.
func (b *Batch) Strings() []uint64 {
	if len(b.strings) > 0 {
		return b.strings
	}
	words := backend.Words(b.qubits)
	b.strings = reuse.Sized(b.strings, words*b.shots)
	for block := range b.blocks {
		for w := range words {
			var square [64]uint64
			copy(square[:], b.blockMasks(block)[64*w:])
			bitstring.Transpose(&square)
			for lane := range min(64, b.shots-64*block) {
				b.strings[(64*block+lane)*words+w] = square[lane]
			}
		}
	}
	return b.strings
}

func (b *Batch) blockMasks(block int) []uint64 { return b.masks[block*b.qubits:][:b.qubits] }

// Times returns how often each shot was seen, after Load. Otherwise it is empty.
func (b *Batch) Times() []float64 { return b.times }

// Compute finds what needs continuous variables or a rule, if anything does.
func (b *Batch) Compute(ctx context.Context) error {
	if b.computer == nil {
		return nil
	}
	b.computations = reuse.Sized(b.computations, b.shots)
	if err := b.computer.Compute(ctx, b.Strings(), b.computations); err != nil {
		return err
	}
	for j := range b.violations {
		b.violations[j] = b.violations[j][:0]
	}
	for s, c := range b.computations {
		for _, v := range c.Broken {
			b.violations[v.Row] = append(b.violations[v.Row], violation{s, v.Steps})
		}
	}
	return nil
}

// Forget makes what is computed next depend on no earlier batch.
func (b *Batch) Forget() {
	if b.computer != nil {
		b.computer.Forget()
	}
}

// Sums returns the value of row j's form at each shot. A computed row needs
// Compute or Evaluate first. The next evaluation overwrites the result.
func (b *Batch) Sums(j int) []int64 { return b.Values(b.form(j)) }

// Values is Sums for any form.
func (b *Batch) Values(f Form) []int64 { return f.wide(b)[:b.shots] }

func (b *Batch) form(j int) Form {
	if b.forms[j] == nil {
		b.forms[j] = Compile(&b.problem.Rows()[j].Form, j)
	}
	return b.forms[j]
}

// Evaluate finds each shot's cost, and whether it keeps every row.
func (b *Batch) Evaluate(ctx context.Context) error {
	if err := b.Compute(ctx); err != nil {
		return err
	}
	if b.checks == nil {
		b.checks = b.newRows()
	}
	b.startEvaluation()
	for k := range b.checks {
		b.checks[k].charge(b, b.costs, lanes.Price{})
	}
	for s := range b.costs {
		b.costs[s] += b.cost.Constant
	}
	for k := range b.checks {
		if j := b.checks[k].index; b.problem.Rows()[j].Rounded {
			b.checkExactly(j)
		}
	}
	return nil
}

// startEvaluation sets the costs, without their constant, and counts every shot as feasible.
func (b *Batch) startEvaluation() {
	b.costs = reuse.Sized(b.costs, 64*b.blocks)
	b.wholeCosts(b.costs)
	b.feasible = reuse.Sized(b.feasible, b.blocks)
	for block := range b.feasible {
		b.feasible[block] = b.live(block)
	}
}

func (b *Batch) checkExactly(j int) {
	x := make([]bool, b.qubits)
	for block, mask := range b.feasible {
		for ; mask != 0; mask &= mask - 1 {
			lane := bits.TrailingZeros64(mask)
			b.Unpack(x, 64*block+lane)
			if !b.problem.Holds(j, x) {
				b.feasible[block] &^= 1 << lane
			}
		}
	}
}

// Costs returns each shot's objective, negated if it is maximised, after Evaluate.
func (b *Batch) Costs() []float64 { return b.costs[:b.shots] }

// Feasible returns, for each block, the mask of the shots that keep every row, after Evaluate.
func (b *Batch) Feasible() []uint64 { return b.feasible }

// Unpack writes the first len(x) bits of a shot to x.
func (b *Batch) Unpack(x []bool, shot int) {
	for q, mask := range b.blockMasks(shot / 64)[:len(x)] {
		x[q] = mask>>(shot%64)&1 == 1
	}
}

// live returns the mask of the shots that exist in a block.
func (b *Batch) live(block int) uint64 { return math.MaxUint64 >> max(0, 64*(block+1)-b.shots) }

// count returns how often the shots in a block's mask were seen.
func (b *Batch) count(block int, mask uint64) (n float64) {
	mask &= b.live(block)
	if len(b.times) == 0 {
		return float64(bits.OnesCount64(mask))
	}
	for ; mask != 0; mask &= mask - 1 {
		n += b.times[64*block+bits.TrailingZeros64(mask)]
	}
	return n
}

// total returns the sum of a value over all that was seen, and how much that is.
func (b *Batch) total(values []float64) (sum, seen float64) {
	if len(b.times) == 0 {
		for _, v := range values[:b.shots] {
			sum += v
		}
		return sum, float64(b.shots)
	}
	for s, times := range b.times {
		sum += times * values[s]
		seen += times
	}
	return sum, seen
}

// pack writes one shot as a packed string.
func (b *Batch) pack(dst []uint64, shot int) {
	masks, lane := b.masks[shot/64*b.qubits:][:b.qubits], shot%64
	for w := range dst {
		var word uint64
		part := masks[64*w : min(64*w+64, len(masks))]
		for q := len(part) - 1; q >= 0; q-- {
			word = word<<1 | part[q]>>(lane&63)&1
		}
		dst[w] = word
	}
}

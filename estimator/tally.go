package estimator

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/reuse"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A tally evaluates a program on weighted outcomes: the distinct outcomes of
// some counts, or a block of a statevector's.
type tally struct {
	*program
	counts  *backend.Counts // nil for a block
	batch   *loss.Batch
	batchOf *program // the program that batch was made for
	packed  []uint64 // the outcomes of a block
	total   float64  // the weight of the whole distribution

	// One element for each outcome. Weights are whole numbers of shots, so that
	// a sum of them is exact; shares are weights over the total.
	weights, share []float64
	costs, losses  []float64
	broken         []bool
	g              []int64 // the form that the batch evaluated last

	memo   []float64 // a term's penalties over the values that were seen
	unseen unseen
}

// outcomes returns the batch, with no memory of earlier outcomes: which worker
// takes which counts must not change a result.
func (t *tally) outcomes() *loss.Batch {
	if t.batchOf != t.program {
		t.batch = loss.NewBatch(t.loss.Problem(), t.loss.Qubits())
		t.batchOf = t.program
	}
	t.batch.Forget()
	return t.batch
}

// takeCounts evaluates counts. If rows is not empty, it also adds to their figures,
// and finds what an unseen outcome could add to the loss.
func (t *tally) takeCounts(ctx context.Context, counts *backend.Counts, rows []RowEstimate) error {
	n := counts.Len()
	t.counts, t.total = counts, float64(counts.Shots())
	t.outcomes().Load(counts)
	t.weights, t.share = reuse.Sized(t.weights, n), reuse.Sized(t.share, n)
	for k := range n {
		_, times := counts.At(k)
		t.weights[k], t.share[k] = float64(times), float64(times)/t.total
	}
	if len(rows) > 0 || len(t.rows) == 0 {
		t.unseen.reset(t.loss)
	}
	return t.evaluate(ctx, rows)
}

// takeBlock evaluates the statevector's indices from first on, which have the
// given chances. Direct says that each index is its own outcome.
func (t *tally) takeBlock(ctx context.Context, reads engine.Reads, direct bool, first int, chances []float64, rows []RowEstimate) error {
	t.counts, t.total = nil, 1
	words := backend.Words(len(reads))
	t.packed = reuse.Zeroed(t.packed, words*len(chances))
	for k := range chances {
		index, outcome := uint64(first+k), t.packed[k*words:]
		if direct {
			outcome[0] = index
			continue
		}
		for bit, q := range reads {
			if q >= 0 {
				outcome[bit/64] |= index >> q & 1 << (bit % 64)
			}
		}
	}
	t.outcomes().LoadStrings(t.packed, len(chances))
	t.weights = append(t.weights[:0], chances...)
	t.share = append(t.share[:0], chances...)
	return t.evaluate(ctx, rows)
}

func (t *tally) evaluate(ctx context.Context, rows []RowEstimate) error {
	if err := t.batch.Compute(ctx); err != nil {
		return err
	}
	n := len(t.weights)
	t.costs = reuse.Sized(t.costs, n)
	t.losses = reuse.Sized(t.losses, n)
	t.broken = reuse.Zeroed(t.broken, n)
	t.batch.FloatCosts(t.costs)
	copy(t.losses, t.costs)
	for j := range t.rows {
		figures, err := t.loadRow(j, len(rows) > 0 && t.counts != nil)
		if err != nil {
			return err
		}
		if len(rows) > 0 {
			rows[j].PViolated += figures.PViolated
			rows[j].Penalty += figures.Penalty
			rows[j].Sampled = t.counts != nil
		}
	}
	return nil
}

func (t *tally) loadRow(j int, detail bool) (figures RowEstimate, err error) {
	row := &t.rows[j]
	t.g = t.batch.Values(row.form)
	figures.PViolated = t.markBroken(j) / t.total
	for i := range row.terms {
		term := &row.terms[i]
		if term.slackForm != nil {
			t.g = t.batch.Values(term.slackForm)
		} else if i > 0 { // an earlier side's slack is in t.g
			t.g = t.batch.Values(row.form)
		}
		lo, hi := t.g[0], t.g[0]
		for _, g := range t.g {
			lo, hi = min(lo, g), max(hi, g)
		}
		mean := t.addPenalty(term.Term, lo, hi)
		if !numeric.Finite(mean) {
			return figures, notFinite(row.Row)
		}
		figures.Penalty += mean
		if detail {
			t.unseen.add(row.Row, term, lo, hi, mean)
		}
	}
	return figures, nil
}

// markBroken marks the outcomes that break row j, whose form is in t.g, and
// returns their weight.
func (t *tally) markBroken(j int) (weight float64) {
	row := t.rows[j].Row
	broken, weights := t.broken[:len(t.g)], t.weights[:len(t.g)]
	if row.Rounded || row.Lower > row.Upper {
		for k, g := range t.g {
			if !row.Rounded || !t.holdsExactly(j, k, g) {
				broken[k] = true
				weight += weights[k]
			}
		}
		return weight
	}
	// One unsigned comparison tests both bounds, with no branch to mispredict.
	lower, span := uint64(row.Lower), uint64(row.Upper)-uint64(row.Lower)
	for k, g := range t.g {
		w, flag := math.Float64bits(weights[k]), true
		if was := broken[k]; uint64(g)-lower <= span {
			w, flag = 0, was
		}
		broken[k] = flag
		weight += math.Float64frombits(w)
	}
	return weight
}

// holdsExactly asks the problem wherever a rounded form is too near a bound to tell.
func (t *tally) holdsExactly(j, k int, g int64) bool {
	p, row := t.loss.Problem(), t.rows[j].Row
	margin := int64(p.Bits())*int64(p.Bits()) + int64(len(row.Higher)) + 1 // each monomial is off by under one unit
	near := func(bound int64) bool { return g-margin <= bound && bound <= g+margin }
	if near(row.Lower) || near(row.Upper) {
		x := make([]bool, p.Bits())
		t.batch.Unpack(x, k)
		return p.Holds(j, x)
	}
	return row.Holds(g)
}

// addPenalty adds a term's penalty to each loss, and returns its mean. The
// term's form is in t.g, and lies from lo to hi.
func (t *tally) addPenalty(term *penalty.Term, lo, hi int64) (mean float64) {
	losses, share := t.losses[:len(t.g)], t.share[:len(t.g)]
	if hi-lo >= int64(len(t.g)) {
		for k, g := range t.g {
			v := term.Penalty(g)
			losses[k] += v
			mean += share[k] * v
		}
		return mean
	}
	t.memo = reuse.Sized(t.memo, int(hi-lo+1))
	memo := t.memo
	for i := range memo {
		memo[i] = term.Penalty(lo + int64(i))
	}
	for k, g := range t.g {
		v := memo[g-lo]
		losses[k] += v
		mean += share[k] * v
	}
	return mean
}

// mean returns the mean over shots of one value for each outcome.
func (t *tally) mean(values []float64) (sum float64) {
	for k, v := range values {
		sum += t.share[k] * v
	}
	return sum
}

// feasibleShare returns the share of shots that keep every row.
func (t *tally) feasibleShare() float64 {
	var weight float64
	for k, broken := range t.broken {
		if !broken {
			weight += t.weights[k]
		}
	}
	return weight / t.total
}

// A candidate is an outcome that may become the best shot.
type candidate struct {
	counts     *backend.Counts // nil if there is none
	index      int
	feasible   bool
	cost, loss float64
}

// beats ranks feasible outcomes first and by their objective, and others by their loss.
func (c candidate) beats(d candidate) bool {
	switch {
	case d.counts == nil:
		return true
	case c.feasible != d.feasible:
		return c.feasible
	case c.feasible && c.cost != d.cost:
		return c.cost < d.cost
	}
	return c.loss < d.loss
}

func (t *tally) best() candidate {
	at := func(k int) candidate { return candidate{t.counts, k, !t.broken[k], t.costs[k], t.losses[k]} }
	best := at(max(0, slices.Index(t.broken, false)))
	for k, cost := range t.costs {
		if best.feasible && cost > best.cost {
			continue
		}
		if c := at(k); c.beats(best) {
			best = c
		}
	}
	return best
}

// shot has the problem itself confirm the candidate.
func (c candidate) shot(p *problem.Problem) Shot {
	x := slices.Clip(c.counts.Unpack(c.index)[:p.Bits()])
	return Shot{X: x, Objective: p.Value(x), Feasible: p.Feasible(x), Loss: c.loss}
}

func notFinite(row *problem.Row) error {
	return fault.Badf("row %q: the penalty overflows or is not a number at a value that the row can take; set %s to one that is finite for every h",
		row.Name, fault.Setting{Name: "penalty", Field: "Options.Penalty"})
}

var errOverflow = fault.Badf("the loss overflows; scale the objective down, or set a smaller %s", fault.Setting{Name: "lambda", Field: "Weights.Lambda"})

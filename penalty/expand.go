package penalty

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/problem"
)

// maxPauliTerms is the largest expansion.
const maxPauliTerms = 1_000_000

// A Truncation shortens a Pauli form. The zero value keeps it exact. Any other
// can move the minimum, so score answers with the [Loss] itself.
type Truncation struct {
	// MaxOrder drops every term on more qubits than this. 0 means no limit.
	MaxOrder int
	// Tolerance drops each row's smallest terms, up to this share of the row's
	// weight: the sum of its squared coefficients, the constant left out.
	Tolerance float64
}

// An Expansion is a loss as a sum of Z strings. Like a Loss, it can be the
// cost of a QAOA circuit.
type Expansion struct {
	// Discarded is the weight of what was dropped, which is the mean squared
	// error over all strings of bits.
	Discarded float64
	// Bound says that Discarded is only an upper bound. That happens on large
	// problems whose rows overlap enough to drop the same terms.
	Bound bool

	sum pauli.Sum
}

// Qubits returns the loss's width.
func (e *Expansion) Qubits() int { return e.sum.Width }

// Fill is as [Loss.Fill], for the terms that were kept.
func (e *Expansion) Fill(dst []float64) { e.sum.Fill(dst) }

// Pauli returns the terms that were kept, lowest order first. It never fails.
func (e *Expansion) Pauli() (*pauli.Sum, error) { return &e.sum, nil }

// DiscardedShare returns Discarded as a share of the weight of all terms but
// the constant.
func (e *Expansion) DiscardedShare() float64 {
	if e.Discarded == 0 {
		return 0
	}
	return e.Discarded / (e.Discarded + weightOf(e.sum.Terms))
}

// Pauli returns the loss as an exact sum of Z strings. A row on t bits has up
// to 2^t terms, so wide rows need [Loss.Expand] with a truncation.
func (l *Loss) Pauli() (*pauli.Sum, error) {
	e, err := l.Expand(Truncation{})
	if err != nil {
		return nil, err
	}
	return e.Pauli()
}

// Expand returns the loss as a sum of Z strings. An expansion of more than a
// million terms is refused before it is computed.
func (l *Loss) Expand(cut Truncation) (*Expansion, error) {
	if err := l.checkExpandable(cut); err != nil {
		return nil, err
	}
	if e, ok := l.expansions.Load(cut); ok {
		return e.(*Expansion), nil
	}
	order := cmp.Or(cut.MaxOrder, math.MaxInt)
	if size := l.expansionSize(order); cut.Tolerance == 0 && size > maxPauliTerms {
		return nil, tooManyTerms(size)
	}
	var total termSet
	var remainders []remainder
	take := func(p piece, tolerance float64, support []int) {
		dropped := p.cut(order, tolerance)
		dropped.support = support
		if dropped.weight > 0 {
			remainders = append(remainders, dropped)
		}
		total.add(p.terms...)
	}
	take(l.costPiece(), 0, nil)
	for i := range l.terms {
		t := &l.terms[i]
		p, err := t.expand(order, cut.Tolerance)
		if err != nil {
			return nil, fmt.Errorf("row %q: %w", l.problem.Rows()[t.Row].Name, err)
		}
		take(p, cut.Tolerance, t.Support())
		if len(total.terms) > maxPauliTerms {
			return nil, tooManyTerms(l.expansionSize(order))
		}
	}
	e := &Expansion{sum: pauli.Sum{Width: l.qubits, Terms: total.sorted()}}
	e.Discarded, e.Bound = combine(remainders)
	if e.Bound && l.qubits <= maxTransformBits {
		e.Discarded, e.Bound = l.meanSquaredError(e), false
	}
	l.expansions.Store(cut, e)
	return e, nil
}

func (l *Loss) checkExpandable(cut Truncation) error {
	if cut.MaxOrder < 0 || !(cut.Tolerance >= 0 && cut.Tolerance < 1) {
		return fault.Badf("%s must be 0 or more, and %s a share from 0 to below 1", orderSetting, toleranceSetting)
	}
	if l == nil || l.problem == nil {
		return fault.Badf("the loss is nil or empty; make one with penalty.NewLoss")
	}
	if err := l.problem.Require("a Pauli form", problem.HigherTerms|problem.Indicators); err != nil {
		return err
	}
	if size := l.higherCostSize(); size > 4*maxPauliTerms {
		return fault.Badf("the objective's products make up to %.3g Pauli terms and the limit is %d; use shorter products", size, 4*maxPauliTerms)
	}
	return nil
}

func tooManyTerms(size float64) error {
	text := fmt.Sprintf("up to %.0f", size)
	if math.IsInf(size, 1) {
		text = "over 1e308"
	} else if size >= 1e12 {
		text = fmt.Sprintf("up to %.2g", size)
	}
	return fault.Badf("the Pauli form has %s terms and the limit is %d; shrink it with %s (try 2) or a larger %s", text, maxPauliTerms, orderSetting, toleranceSetting)
}

// expansionSize bounds the number of terms on at most order qubits.
func (l *Loss) expansionSize(order int) float64 {
	size := float64(1+len(l.cost.Linear)+len(l.cost.Quadratic)) + l.higherCostSize()
	widest := 2
	for _, m := range l.cost.Higher {
		widest = max(widest, min(order, len(m.Vars)))
	}
	for i := range l.terms {
		t := &l.terms[i]
		size += t.size(order)
		widest = max(widest, min(order, len(t.Support()), t.degree()))
	}
	return min(size, subsets(l.qubits, widest))
}

// higherCostSize bounds the terms that the cost's products of three bits or more give.
func (l *Loss) higherCostSize() float64 {
	var size float64
	for _, m := range l.cost.Higher {
		size += math.Ldexp(1, len(m.Vars))
	}
	return size
}

// subsets counts the sets of at most k out of n.
func subsets(n, k int) float64 {
	count, choose := 1.0, 1.0
	for i := 1; i <= min(k, n) && !math.IsInf(count, 1); i++ {
		choose *= float64(n-i+1) / float64(i)
		count += choose
	}
	return math.Round(count)
}

func (l *Loss) meanSquaredError(e *Expansion) float64 {
	whole := make([]float64, 1<<l.qubits)
	kept := make([]float64, 1<<l.qubits)
	l.Fill(whole)
	e.Fill(kept)
	var sum float64
	for x, v := range whole {
		sum += (v - kept[x]) * (v - kept[x])
	}
	return sum / float64(len(whole))
}

// A remainder is what a truncation dropped from one row, or from the objective.
type remainder struct {
	weight  float64
	order   int   // no dropped term is on fewer qubits
	support []int // nil for the objective, which may be on any qubit
}

// combine adds the remainders' weights up where no two can hold the same term.
// Otherwise it returns the triangle inequality's bound.
func combine(remainders []remainder) (weight float64, bound bool) {
	var norm float64
	holders := map[int][]int{} // for each qubit, the remainders on it so far
	for j, r := range remainders {
		weight, norm = weight+r.weight, norm+math.Sqrt(r.weight)
		bound = bound || r.support == nil && len(remainders) > 1
		if bound {
			continue
		}
		common := map[int]int{}
		for _, q := range r.support {
			for _, other := range holders[q] {
				common[other]++
				bound = bound || common[other] >= max(r.order, remainders[other].order)
			}
			holders[q] = append(holders[q], j)
		}
	}
	if bound {
		return norm * norm, true
	}
	return weight, false
}

// A termSet adds up terms on the same qubits.
type termSet struct {
	terms []pauli.Term
	index map[string]int
	key   []byte
}

func (s *termSet) add(terms ...pauli.Term) {
	if s.index == nil {
		s.index = map[string]int{}
	}
	for _, t := range terms {
		s.key = s.key[:0]
		for _, q := range t.Qubits {
			s.key = binary.AppendUvarint(s.key, uint64(q))
		}
		if i, ok := s.index[string(s.key)]; ok {
			s.terms[i].Coef += t.Coef
		} else {
			s.index[string(s.key)] = len(s.terms)
			s.terms = append(s.terms, t)
		}
	}
}

// sorted returns the non-zero terms by order and then by qubits, and ends the set's use.
func (s *termSet) sorted() []pauli.Term {
	terms := slices.DeleteFunc(s.terms, func(t pauli.Term) bool { return t.Coef == 0 })
	slices.SortFunc(terms, func(a, b pauli.Term) int {
		return cmp.Or(cmp.Compare(len(a.Qubits), len(b.Qubits)), slices.Compare(a.Qubits, b.Qubits))
	})
	return terms
}

func weightOf(terms []pauli.Term) float64 {
	var sum float64
	for _, t := range terms {
		if len(t.Qubits) > 0 {
			sum += t.Coef * t.Coef
		}
	}
	return sum
}

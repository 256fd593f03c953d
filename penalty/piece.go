package penalty

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/internal/base/walsh"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/problem"
)

// Limits on expanding one row.
const (
	maxTransformBits  = 20      // the widest support whose values are all listed
	maxSumTable       = 1 << 25 // the numbers that the programme over sums may hold
	maxSumWork        = 2e10    // its terms times its range
	maxHornerProducts = 8 * maxPauliTerms
	// roundoff is the size, relative to a row's largest penalty, below which a
	// coefficient is what floating point left of an exact zero.
	roundoff = 0x1p-52
)

// A piece is the Pauli form of one row's penalty, or of the objective.
type piece struct {
	terms []pauli.Term
	// unlisted is the weight of the terms that were never computed. They are
	// all on more than order qubits.
	unlisted float64
	order    int
}

// cut drops the terms above order, then the smallest ones within tolerance.
func (p *piece) cut(order int, tolerance float64) remainder {
	dropped := remainder{weight: p.unlisted, order: math.MaxInt}
	if p.unlisted > 0 {
		dropped.order = p.order + 1
	}
	budget := tolerance * (p.unlisted + weightOf(p.terms))
	dropIf := func(unwanted func(pauli.Term) bool) {
		p.terms = slices.DeleteFunc(p.terms, func(t pauli.Term) bool {
			drop := len(t.Qubits) > 0 && unwanted(t)
			if drop {
				dropped.weight += t.Coef * t.Coef
				dropped.order = min(dropped.order, len(t.Qubits))
			}
			return drop
		})
	}
	dropIf(func(t pauli.Term) bool { return len(t.Qubits) > order })
	if tolerance > 0 {
		slices.SortStableFunc(p.terms, func(a, b pauli.Term) int { return cmp.Compare(math.Abs(a.Coef), math.Abs(b.Coef)) })
		dropIf(func(t pauli.Term) bool { return dropped.weight+t.Coef*t.Coef <= budget })
	}
	return dropped
}

// addProduct adds coef times some bits, which are in increasing order. A bit is
// (1 − Z)/2, so each subset of them gives a term.
func (s *termSet) addProduct(coef float64, factors ...int) {
	size := math.Ldexp(coef, -len(factors))
	for subset := range uint(1) << len(factors) {
		t := pauli.Term{Qubits: pick(factors, subset), Coef: size}
		if len(t.Qubits)%2 == 1 {
			t.Coef = -size
		}
		s.add(t)
	}
}

// pick returns the elements of a list at the positions that a mask has set.
func pick(list []int, mask uint) (picked []int) {
	for ; mask != 0; mask &= mask - 1 {
		picked = append(picked, list[bits.TrailingZeros(mask)])
	}
	return picked
}

func (l *Loss) costPiece() piece {
	var s termSet
	s.add(pauli.Term{Coef: l.cost.Constant})
	for i, c := range l.cost.Linear {
		s.addProduct(c, i)
	}
	for _, q := range l.cost.Quadratic {
		s.addProduct(q.Coef, q.I, q.J)
	}
	for _, m := range l.cost.Higher {
		s.addProduct(m.Coef, m.Vars...)
	}
	return piece{terms: s.sorted()}
}

// inZ returns offset + slope·g as Z strings, for a form that is a polynomial.
func (t *Term) inZ(offset, slope float64) []pauli.Term {
	var s termSet
	s.add(pauli.Term{Coef: offset})
	for _, a := range t.Linear {
		s.addProduct(slope*float64(a.Coef), a.Bit)
	}
	for _, q := range t.Quadratic {
		s.addProduct(slope*float64(q.Coef), q.I, q.J)
	}
	for _, m := range t.Higher {
		s.addProduct(slope*float64(m.Coef), m.Bits...)
	}
	return s.sorted()
}

// degree bounds the order of the term's Pauli form.
func (t *Term) degree() int {
	if t.penaltyDegree() == math.MaxInt || len(t.When) > 0 {
		return math.MaxInt
	}
	longest := 1
	if len(t.Quadratic) > 0 {
		longest = 2
	}
	for _, m := range t.Higher {
		longest = max(longest, len(m.Bits))
	}
	return longest * t.penaltyDegree()
}

// size bounds the number of its terms on at most order qubits, the constant left out.
func (t *Term) size(order int) float64 {
	size := subsets(len(t.Support()), min(order, t.degree()))
	if t.degree() < math.MaxInt { // each comes from a product of the form's own Z strings
		size = min(size, subsets(int(min(t.stringsOfForm(), 2*maxPauliTerms)), t.penaltyDegree()))
	}
	return size - 1
}

// stringsOfForm bounds the Z strings of a polynomial form.
func (t *Term) stringsOfForm() float64 {
	size := float64(len(t.Linear) + 3*len(t.Quadratic))
	for _, m := range t.Higher {
		size += math.Ldexp(1, len(m.Bits))
	}
	return size
}

func (t *Term) expand(order int, tolerance float64) (piece, error) {
	support := t.Support()
	byAlgebra := t.degree() < math.MaxInt && t.stringsOfForm() <= maxPauliTerms
	isLinear := len(t.Linear) == t.Terms() && len(t.When) == 0
	switch {
	case t.powers != nil && len(support) < maxTransformBits: // stored runs rely on the last digits of this way
		return t.expandValues(support), nil
	case byAlgebra && t.Polynomial && t.Max-t.Min >= 2:
		return t.expandSquare()
	case byAlgebra && t.powers != nil && t.size(math.MaxInt) <= maxPauliTerms:
		return t.expandPowers()
	case len(support) <= maxTransformBits:
		return t.expandValues(support), nil
	case !isLinear:
		return piece{}, fault.Badf("it has products or a condition, on %d bits, and such a row has a Pauli form only up to %d; "+
			"for products, use a polynomial penalty such as unbalanced", len(support), maxTransformBits)
	}
	return t.expandSums(order, tolerance)
}

// expandSquare multiplies out a penalty that is a parabola in g.
func (t *Term) expandSquare() (piece, error) {
	// In u = g − mid, three values give the parabola f0 + slope·u + curve·u².
	reach := (t.Max - t.Min) / 2
	mid, d := t.Min+reach, float64(reach)
	below := t.penalty(t.Min)
	f0 := t.penalty(mid)
	above := t.penalty(mid + reach)
	slope, curve := (above-below)/(2*d), (above-2*f0+below)/(2*d*d)

	var out termSet
	u := t.inZ(-float64(mid), 1)
	if size := subsets(len(u), 2); size > 4*maxPauliTerms {
		return piece{}, fault.Badf("its square has %.0f products and the limit is %d; use the step penalty with %s", size, 4*maxPauliTerms, orderSetting)
	}
	out.add(pauli.Term{Coef: f0})
	for i, a := range u {
		out.add(pauli.Term{Qubits: a.Qubits, Coef: slope * a.Coef}, pauli.Term{Coef: curve * a.Coef * a.Coef})
		for _, b := range u[:i] {
			out.add(pauli.Term{Qubits: eitherNotBoth(a.Qubits, b.Qubits), Coef: 2 * curve * a.Coef * b.Coef})
		}
	}
	return piece{terms: out.sorted()}, nil
}

// eitherNotBoth multiplies two Z strings.
func eitherNotBoth(a, b []int) []int {
	out := slices.Clone(a)
	for _, q := range b {
		if i, found := slices.BinarySearch(out, q); found {
			out = slices.Delete(out, i, i+1)
		} else {
			out = slices.Insert(out, i, q)
		}
	}
	return out
}

// expandValues transforms the penalty's values on all strings of its support.
func (t *Term) expandValues(support []int) piece {
	local := func(bit int) int { return slices.Index(support, bit) }
	narrow := Term{Form: problem.Form{Min: t.Min, Max: t.Max, Idle: t.Idle}, penalty: t.penalty}
	for _, a := range t.Linear {
		narrow.Linear = append(narrow.Linear, problem.BitTerm{Bit: local(a.Bit), Coef: a.Coef})
	}
	for _, q := range t.Quadratic {
		narrow.Quadratic = append(narrow.Quadratic, problem.BitProduct{I: local(q.I), J: local(q.J), Coef: q.Coef})
	}
	for _, m := range t.Higher {
		m.Bits = slices.Clone(m.Bits)
		for k, bit := range m.Bits {
			m.Bits[k] = local(bit)
		}
		narrow.Higher = append(narrow.Higher, m)
	}
	for _, l := range t.When {
		narrow.When = append(narrow.When, problem.BitLiteral{Bit: local(l.Bit), Negated: l.Negated})
	}
	values := make([]float64, 1<<len(support))
	(&Loss{qubits: len(support), terms: []Term{narrow}}).Fill(values)
	floor := roundoff * largest(values)
	for x := range values {
		values[x] /= float64(len(values))
	}
	walsh.Transform(values)
	var p piece
	for mask, c := range values {
		if math.Abs(c) > floor {
			p.terms = append(p.terms, pauli.Term{Qubits: pick(support, uint(mask)), Coef: c})
		}
	}
	return p
}

func largest(values []float64) float64 { return max(slices.Max(values), -slices.Min(values)) }

// expandSums computes terms one by one over the partial sums of a linear form.
// Under a tolerance it raises the order until what is left is small enough.
func (t *Term) expandSums(order int, tolerance float64) (piece, error) {
	n, stride := len(t.Linear), t.Stride()
	span := (t.Max-t.Min)/stride + 1
	if table := float64(n) * float64(span) / 2; table > maxSumTable {
		return piece{}, fault.Badf("its %d bits add up to %d different sums, whose table would take %.0f MiB of %d allowed; round its coefficients to fewer digits",
			n, span, table*8/(1<<20), maxSumTable*8>>20)
	}
	// A bit with a negative coefficient is counted inverted, which flips its Z.
	weights, values := make([]int, n), make([]float64, span)
	for i, a := range t.Linear {
		weights[i] = int(max(a.Coef, -a.Coef) / stride)
	}
	for s := range values {
		values[s] = t.penalty(t.Min + int64(s)*stride)
	}
	row, floor := walsh.NewRow(weights, values), roundoff*largest(values)

	order = min(order, n)
	p := piece{order: order}
	if tolerance > 0 {
		p.order = 1
	}
	for ; ; p.order++ {
		size := subsets(n, p.order)
		if size > maxPauliTerms {
			return piece{}, tooManyTerms(size)
		}
		if size*float64(span) > maxSumWork {
			return piece{}, fault.Badf("%.0f terms over %d sums pass the limit of %g steps; shrink it with %s or a larger %s",
				size, span, float64(maxSumWork), orderSetting, toleranceSetting)
		}
		p.terms = append(p.terms[:0], pauli.Term{Coef: row.Mean})
		row.Coefficients(p.order, func(set []int, c float64) {
			if math.Abs(c) > floor {
				p.terms = append(p.terms, t.termOn(set, c))
			}
		})
		p.unlisted = max(0, row.Variance-weightOf(p.terms))
		if p.order == order || p.unlisted <= tolerance*row.Variance {
			return p, nil
		}
	}
}

// termOn names a coefficient's qubits, given as positions in the form.
func (t *Term) termOn(set []int, c float64) pauli.Term {
	qubits := make([]int, len(set))
	for k, i := range set {
		qubits[k] = t.Linear[i].Bit
		if t.Linear[i].Coef < 0 {
			c = -c
		}
	}
	return pauli.Term{Qubits: qubits, Coef: c}
}

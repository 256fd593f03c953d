package exact

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/slackfree/slackfree/problem"
)

const (
	maxTableau = 1 << 21 // entries; rows beyond it are left out of the relaxation
	tolerance  = 1e-9
	staleAfter = 5000 // pivots, after which the tableau is built anew
)

// A relaxation is a linear program in n bits and one further variable for each
// row's value. Every variable has two bounds, so any basis can be made dual
// feasible, and the dual simplex starts from wherever the last node left it.
type relaxation struct {
	*budget
	n         int
	rows      [][]problem.Term // scaled to a largest coefficient of 1
	terms     int
	cost      []float64 // of the bits
	low, high []float64
	value     []float64
	reduced   []float64 // the bits' costs under the duals of the last bound

	// Variable basic[r] is the sum over k of tableau[r][k] times variable outside[k].
	tableau        [][]float64
	basic, outside []int
	prices         []float64 // the reduced cost of each of outside
	pivots         int
	scratch        []float64
}

func newRelaxation(n int, rows []*problem.Row, b *budget) *relaxation {
	lp := &relaxation{budget: b, n: n, cost: make([]float64, n), low: make([]float64, n), high: make([]float64, n),
		reduced: make([]float64, n), prices: make([]float64, n), scratch: make([]float64, n), outside: make([]int, n)}
	floats.AddConst(1, lp.high)
	for _, row := range rows {
		if len(row.Quadratic) > 0 || len(row.Linear) == 0 || (len(lp.rows)+1)*n > maxTableau {
			continue
		}
		var largest float64
		for _, t := range row.Linear {
			largest = max(largest, math.Abs(float64(t.Coef)))
		}
		terms := make([]problem.Term, len(row.Linear))
		for k, t := range row.Linear {
			terms[k] = problem.Term{Var: t.Bit, Coef: float64(t.Coef) / largest}
		}
		lp.rows, lp.terms, lp.tableau = append(lp.rows, terms), lp.terms+len(terms), append(lp.tableau, make([]float64, n))
		lp.low, lp.high = append(lp.low, float64(max(row.Lower, row.Min))/largest), append(lp.high, float64(min(row.Upper, row.Max))/largest)
	}
	lp.value, lp.basic = make([]float64, len(lp.low)), make([]int, len(lp.rows))
	lp.reset()
	return lp
}

func (lp *relaxation) reset() {
	for k := range lp.outside {
		lp.outside[k] = k
	}
	for r, terms := range lp.rows {
		lp.basic[r] = lp.n + r
		clear(lp.tableau[r])
		for _, t := range terms {
			lp.tableau[r][t.Var] = t.Coef
		}
	}
	lp.pivots = 0
}

func (lp *relaxation) costOf(v int) float64 {
	if v < lp.n {
		return lp.cost[v]
	}
	return 0
}

// solve returns a lower bound, which is +Inf if the rows cannot hold, and whether
// it is the optimum.
func (lp *relaxation) solve() (bound float64, solved bool) {
	if lp.pivots > staleAfter {
		lp.reset()
	}
	lp.start()
	for step := 0; step < 200+20*len(lp.rows)+2*lp.n && lp.spend(lp.n*(4+len(lp.rows)/4)); step++ {
		r, target := lp.leaving()
		if solved = r < 0; solved {
			break
		}
		k := lp.entering(r, target)
		if k < 0 {
			if lp.refutes(r) {
				return math.Inf(1), true
			}
			lp.pivots = staleAfter + 1
			break
		}
		lp.pivot(r, k, target)
	}
	return lp.lagrangian(lp.cost, lp.prices, problem.Term{}), solved
}

// start prices the variables outside the basis, and puts each at its cheaper bound.
func (lp *relaxation) start() {
	for k, v := range lp.outside {
		lp.prices[k] = lp.costOf(v)
	}
	for r, v := range lp.basic {
		if c := lp.costOf(v); c != 0 {
			floats.AddScaled(lp.prices, c, lp.tableau[r])
		}
	}
	for k, v := range lp.outside {
		if price := lp.prices[k]; price < -tolerance || price <= tolerance && lp.value[v] >= lp.high[v] {
			lp.value[v] = lp.high[v]
		} else {
			lp.value[v] = lp.low[v]
		}
		lp.scratch[k] = lp.value[v]
	}
	for r, v := range lp.basic {
		lp.value[v] = floats.Dot(lp.tableau[r], lp.scratch)
	}
	lp.spend(lp.n*len(lp.rows)/2 + 2*lp.terms)
}

// leaving returns the basic variable that is furthest out of bounds, or −1, and that bound.
func (lp *relaxation) leaving() (row int, target float64) {
	row = -1
	worst := 1e-7
	for r, v := range lp.basic {
		nearest := min(max(lp.value[v], lp.low[v]), lp.high[v])
		if off := math.Abs(lp.value[v] - nearest); off > worst {
			row, target, worst = r, nearest, off
		}
	}
	return row, target
}

// entering returns the cheapest column that moves row r towards target, or −1.
func (lp *relaxation) entering(r int, target float64) int {
	best, ratio, size, rising := -1, math.Inf(1), 0.0, target > lp.value[lp.basic[r]]
	for k, a := range lp.tableau[r] {
		v := lp.outside[k]
		if math.Abs(a) < 1e-8 || lp.low[v] == lp.high[v] || (a > 0) != (rising == (lp.value[v] == lp.low[v])) {
			continue
		}
		if q := math.Abs(lp.prices[k] / a); q < ratio-tolerance || q < ratio+tolerance && math.Abs(a) > size {
			best, ratio, size = k, q, math.Abs(a)
		}
	}
	return best
}

func (lp *relaxation) pivot(r, k int, target float64) {
	in, out, pivot := lp.outside[k], lp.basic[r], lp.tableau[r]
	step := (target - lp.value[out]) / pivot[k]
	for i, v := range lp.basic {
		lp.value[v] += step * lp.tableau[i][k]
	}
	lp.value[in], lp.value[out] = lp.value[in]+step, target
	inverse := 1 / pivot[k]
	floats.Scale(-inverse, pivot)
	pivot[k] = inverse
	substitute := func(row []float64) {
		if f := row[k]; f != 0 {
			row[k] = 0
			floats.AddScaled(row, f, pivot)
		}
	}
	for i, row := range lp.tableau {
		if i != r {
			substitute(row)
		}
	}
	substitute(lp.prices)
	lp.basic[r], lp.outside[k] = in, out
	lp.pivots++
}

// lagrangian returns the bound that holds for any multipliers of the rows. Those
// of the rows outside the basis are given by column, and at most one other is not 0.
func (lp *relaxation) lagrangian(cost, byColumn []float64, other problem.Term) float64 {
	clear(lp.reduced)
	copy(lp.reduced, cost)
	var bound, size float64
	weigh := func(v int, y float64) {
		bound += min(y*lp.low[v], y*lp.high[v])
		for _, t := range lp.rows[v-lp.n] {
			lp.reduced[t.Var] -= y * t.Coef
		}
		size += math.Abs(y) * float64(len(lp.rows[v-lp.n]))
	}
	for k, v := range lp.outside {
		if v >= lp.n {
			weigh(v, byColumn[k])
		}
	}
	if other.Coef != 0 && other.Var >= lp.n {
		weigh(other.Var, other.Coef)
	}
	for i, d := range lp.reduced {
		bound += min(d*lp.low[i], d*lp.high[i])
	}
	if bound -= 1e-13 * size; math.IsNaN(bound) {
		clear(lp.reduced)
		return -math.MaxFloat64
	}
	return bound
}

// refutes reports whether the rows, combined as in tableau row r, cannot hold.
func (lp *relaxation) refutes(r int) bool {
	v, sign := lp.basic[r], 1.0
	if lp.value[v] < lp.low[v] {
		sign = -1
	}
	ray := floats.ScaleTo(lp.scratch, sign, lp.tableau[r])
	return lp.lagrangian(nil, ray, problem.Term{Var: v, Coef: -sign}) > tolerance
}

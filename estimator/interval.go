package estimator

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/reuse"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// moments describes a sample. The sums are of deviations from the mean divided
// by scale, since a penalty may be too large to square.
type moments struct {
	n, mean, scale float64
	squares, cubes float64
	least, most    float64
}

// moments takes one value for each outcome.
func (t *tally) moments(values []float64) moments {
	m := moments{n: t.total, least: values[0], most: values[0]}
	for k, v := range values {
		m.mean += t.share[k] * v
		if v < m.least {
			m.least = v
		}
		if v > m.most {
			m.most = v
		}
	}
	if m.least == m.most && numeric.Finite(m.mean) {
		m.mean = m.least
		return m
	}
	m.scale = max(m.most-m.least, 0x1p-1000)
	inverse := 1 / m.scale
	for k, v := range values {
		d := (v - m.mean) * inverse
		square := t.weights[k] * d * d
		m.squares += square
		m.cubes += square * d
	}
	return m
}

func (m moments) stdErr() float64 { return m.scale * math.Sqrt(m.squares/(m.n*max(1, m.n-1))) }

// interval returns a 95% interval for the mean, given how far above and below
// it an outcome that was not seen could lie.
func (m moments) interval(up, down float64) [2]float64 {
	return [2]float64{
		max(m.mean-m.margin(-1, down), m.least-down, -math.MaxFloat64),
		min(m.mean+m.margin(+1, up), m.most+up, math.MaxFloat64),
	}
}

// margin returns how far the true mean may lie from the sample's in the
// direction sign. It inverts a score test, as Wilson's interval does for a
// share: were the mean δ further out, the variance would be s² + b·δ, where b is
// the third central moment over the second. One imagined shot at the distance
// jump joins the sample for b. It decides b when the shots hardly vary, giving
// a margin near 3·jump/n, and is lost among them when they vary widely.
func (m moments) margin(sign, jump float64) float64 {
	b := jump
	if m.squares > 0 {
		var imagined float64 // its part of the second moment
		if jump > 0 {
			ratio := m.scale / jump
			imagined = 1 / (1 + m.squares*ratio*ratio)
		}
		b = imagined*jump + (1-imagined)*sign*m.scale*(m.cubes/m.squares)
	}
	// Solve δ + skew·b/n = z·√((s² + b·δ)/n) for δ.
	const z = numeric.Z95
	b /= m.n
	return (z*z/2-skew)*b + math.Hypot(z*m.stdErr(), z*math.Sqrt(z*z/4-skew)*b)
}

// skew is the Cornish–Fisher term (z² − 1)/6, which shares the misses evenly
// between the two ends of the interval.
var skew = (numeric.Z95*numeric.Z95 - 1) / 6

// A reach says how far flipping bits can move a form.
type reach struct {
	support []int
	stride  int64
	moves   []move
}

// A move is the most that some number of flips changes a form by.
type move struct {
	by     int64
	chance float64 // relative to one flip: each further flip halves it
}

// computedUnit is a violation of 1 in a computed form. Such a form has no
// coefficients, so a flip is taken to move it by that much.
const computedUnit = 1_000_000

func reachOf(f *problem.Form) reach {
	r := reach{support: f.Support(), stride: f.Stride()}
	sizes := make([]int64, len(r.support))
	add := func(bit int, coef int64) {
		i, _ := slices.BinarySearch(r.support, bit)
		sizes[i] += max(coef, -coef)
	}
	for _, t := range f.Linear {
		add(t.Bit, t.Coef)
	}
	for _, q := range f.Quadratic {
		add(q.I, q.Coef)
		add(q.J, q.Coef)
	}
	for _, m := range f.Higher {
		for _, bit := range m.Bits {
			add(bit, m.Coef)
		}
	}
	for _, l := range f.When { // which switches the whole form on or off
		add(l.Bit, f.Max-f.Min)
	}
	if f.Computed != nil {
		for _, bit := range r.support {
			add(bit, computedUnit)
		}
	}
	slices.Sort(sizes)
	slices.Reverse(sizes)
	var by int64
	next := 1
	for i, size := range sizes {
		by = min(by+size, f.Max-f.Min)
		if flips := i + 1; flips == next || flips == len(sizes) {
			r.moves = append(r.moves, move{by, math.Ldexp(1, -i)})
			next += max(1, next/2)
		}
	}
	return r
}

// unseen holds, for each bit, how much flipping it could raise and lower the loss.
type unseen struct{ up, down []float64 }

func (u *unseen) reset(l *penalty.Loss) {
	u.up = reuse.Zeroed(u.up, l.Qubits())
	u.down = reuse.Sized(u.down, l.Qubits())
	cost := l.Cost()
	for bit, c := range cost.Linear {
		u.up[bit] = math.Abs(c)
	}
	for _, q := range cost.Quadratic {
		u.up[q.I] += math.Abs(q.Coef)
		u.up[q.J] += math.Abs(q.Coef)
	}
	for _, m := range cost.Higher {
		for _, bit := range m.Vars {
			u.up[bit] += math.Abs(m.Coef)
		}
	}
	copy(u.down, u.up)
}

// add probes a term's penalty around the values lo to hi that its form was seen to take.
func (u *unseen) add(row *problem.Row, t *compiledTerm, lo, hi int64, mean float64) {
	if len(t.moves) == 0 {
		return
	}
	var up, down float64
	probe := func(g int64, chance float64) {
		if d := chance * (t.Penalty(g) - mean); numeric.Finite(d) {
			up, down = max(up, d), max(down, -d)
		}
	}
	for _, m := range t.moves {
		from, to := max(lo-m.by, t.Min), min(hi+m.by, t.Max)
		probe(from, m.chance)
		probe(to, m.chance)
		if from == t.Min && to == t.Max {
			break
		}
	}
	// A penalty need not be monotone, so look inside the range of one flip too.
	const grid = 16
	from, to := max(lo-t.moves[0].by, t.Min), min(hi+t.moves[0].by, t.Max)
	for g, step := from, ((to-from)/t.stride/grid+1)*t.stride; g < to; g += step {
		probe(g, 1)
	}
	for _, bound := range [...]int64{row.Lower, row.Upper} {
		if from < bound && bound < to {
			probe(bound-(bound-from)%t.stride, 1)
		}
	}
	for _, bit := range t.support {
		u.up[bit] += up
		u.down[bit] += down
	}
}

// maxJump leaves room for the sums that an interval takes.
const maxJump = math.MaxFloat64 / 8

// jumps returns the most that one flip could raise and lower the loss.
func (t *tally) jumps() (up, down float64) {
	for bit := range t.unseen.up {
		up, down = max(up, t.unseen.up[bit]), max(down, t.unseen.down[bit])
	}
	if t.loss.Cost().Computed != nil {
		// It has no coefficients, so a flip is taken to change it by as much as its size.
		size := max(1, -slices.Min(t.costs), slices.Max(t.costs))
		up, down = up+size, down+size
	}
	return min(up, maxJump), min(down, maxJump)
}

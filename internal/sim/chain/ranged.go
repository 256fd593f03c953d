package chain

import "math"

// rangedSums gives a column to every partial sum in a range, so that adding a
// coefficient is a shift. Where the function is affine towards an end, a sum
// that can only finish in that tail leaves the range for two merged columns.
type rangedSums struct {
	*form
	reach     []int64 // the greatest sum before each qubit
	low, high tail
}

// The merged columns come first. Both hold departed mass: one weighted by its
// tail's slope, the other by its tail's value at the sum so far.
const (
	slopeColumn = iota
	valueColumn
	merged
)

// A tail is the line that a function follows from an edge to an end of its range.
type tail struct {
	edge         int64
	value, slope float64
}

func newRangedSums(f *form) *rangedSums {
	r := &rangedSums{form: f, reach: make([]int64, len(f.coefs)+1), low: tail{edge: -1}, high: tail{edge: f.span + 1}}
	for k, a := range f.coefs {
		r.reach[k+1] = r.reach[k] + abs(a)
	}
	return r
}

// findTails reads the function from both ends, if the budget allows, and
// reports whether it is affine throughout.
func (r *rangedSums) findTails(budget *int64) (affine bool) {
	if r.span > *budget {
		return false
	}
	r.low = r.findTail(0, r.span, 1)
	if r.low.edge == r.span {
		*budget -= r.span
		return true
	}
	r.high = r.findTail(r.span, r.low.edge+1, -1)
	*budget -= r.low.edge + r.span - r.high.edge
	return false
}

// findTail checks every value from end towards limit. A constant tail must be
// equal to the last bit. A sloped one may be off its line by the few units in
// the last place that computing a line in floating point leaves.
func (r *rangedSums) findTail(end, limit, inwards int64) tail {
	first, u := r.at(end), end
	for u != limit && r.at(u+inwards) == first {
		u += inwards
	}
	if u != end || u == limit {
		return tail{u, first, 0}
	}
	least, greatest := math.Inf(-1), math.Inf(1) // the slopes that fit so far
	for u != limit {
		v, run := r.at(u+inwards), float64(abs(u+inwards-end))
		noise := 0x1p-50 * max(math.Abs(first), math.Abs(v))
		least, greatest = max(least, (v-first-noise)/run), min(greatest, (v-first+noise)/run)
		if !(least <= greatest) {
			break
		}
		u += inwards
	}
	// Any two points lie on a line, and extending a steep one would cost digits.
	if abs(u-end) < 2 {
		return tail{end, first, 0}
	}
	return tail{u, r.at(u), (r.at(u) - first) / float64(u-end)}
}

// live returns the sums before qubit k that are in no tail yet: from first up to end.
func (r *rangedSums) live(k int) (first, end int64) {
	return max(0, r.low.edge+1-(r.span-r.reach[k])), min(r.reach[k]+1, r.high.edge)
}

func (r *rangedSums) width(k int) int64 {
	first, end := r.live(k)
	return merged + end - first
}

func (r *rangedSums) gathers() bool { return false }

func (r *rangedSums) bytes() float64 { return 8 * float64(r.width(len(r.coefs))) }

func (r *rangedSums) tabulate() (worth []float64, least, greatest float64) {
	first, end := r.live(len(r.coefs))
	worth = make([]float64, merged+end-first)
	worth[valueColumn] = 1
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, u := range []int64{0, max(first-1, 0), min(end, r.span), r.span} {
		least, greatest = min(least, r.at(u)), max(greatest, r.at(u))
	}
	for u := first; u < end; u++ {
		v := r.at(u)
		worth[merged+u-first], least, greatest = v, min(least, v), max(greatest, v)
	}
	return worth, least, greatest
}

// A shift says where the live columns go at one qubit. Column i stays as column
// i−drop or moves to i−drop+by; those that land below 0 or past out join a tail.
type shift struct {
	first    int64 // the sum in column 0
	in, out  int   // the numbers of live columns before and after
	drop, by int
}

func (r *rangedSums) shift(k int) shift {
	first, end := r.live(k)
	nextFirst, nextEnd := r.live(k + 1)
	return shift{first, int(end - first), int(nextEnd - nextFirst), int(nextFirst - first), int(abs(r.coefs[k]))}
}

// departures returns the columns that join a tail: those below low if they
// stay, and those from high on if they move.
func (h shift) departures() (low, high int) {
	return min(h.drop, h.in), min(max(h.out+h.drop-h.by, 0), h.in)
}

func (r *rangedSums) forward(e *Evaluator, s stepper, k int, dst, src table) {
	h := r.shift(k)
	low, high := h.departures()
	stay, move := e.outcomes(merged)
	for c := range s.components {
		in := src.row(c, src.stride)
		slope := in[slopeColumn]
		value := in[valueColumn]
		live := in[merged:]
		r.low.absorb(stay.row(c, merged), slope, value, live[:low], h.first)
		r.high.absorb(move.row(c, merged), slope, value+float64(h.by)*slope, live[high:], h.first+int64(high+h.by))
	}
	zero, one := r.byOutcome(k, stay, move)
	s.forward(dst, zero, one, merged)

	stayEnd, moveStart := h.in-low, min(h.by-h.drop, h.out)
	for at, end := 0, 0; at < h.out; at = end {
		stay, move, end = e.nothing, e.nothing, h.out
		if at < stayEnd {
			stay, end = src.from(merged+at+h.drop), stayEnd
		}
		if at < moveStart {
			end = min(end, moveStart)
		} else {
			move = src.from(merged + at - moveStart)
		}
		zero, one = r.byOutcome(k, stay, move)
		s.forward(dst.from(merged+at), zero, one, end-at)
	}
}

// absorb sets one component of the merged columns to slope and value, plus
// departing columns whose sums count up from u.
func (t *tail) absorb(dst []float64, slope, value float64, departing []float64, u int64) {
	var mass, moment float64
	if t.value != 0 || t.slope != 0 {
		beyond := float64(u - t.edge)
		for _, m := range departing {
			mass += m
			moment += m * beyond
			beyond++
		}
	}
	dst[slopeColumn], dst[valueColumn] = slope+t.slope*mass, value+t.value*mass+t.slope*moment
}

func (r *rangedSums) backward(e *Evaluator, s stepper, k int, dst, dual, src table) {
	h := r.shift(k)
	_, move := e.outcomes(merged)
	for c := range s.components {
		out, moved := dual.row(c, merged), move.row(c, merged)
		moved[slopeColumn], moved[valueColumn] = out[slopeColumn]+float64(h.by)*out[valueColumn], out[valueColumn]
	}
	zero, one := r.byOutcome(k, dual, move)
	s.backward(dst, zero, one, src, merged)

	low, high := h.departures()
	for at, end := 0, 0; at < h.in; at = end {
		end = h.in
		if at < low {
			end = low
		}
		if at < high {
			end = min(end, high)
		}
		stay, move := e.outcomes(end - at)
		if at < low {
			r.low.spread(stay, dual, s.components, h.first+int64(at))
		} else {
			stay = dual.from(merged + at - h.drop)
		}
		if at < high {
			move = dual.from(merged + at - h.drop + h.by)
		} else {
			r.high.spread(move, dual, s.components, h.first+int64(at+h.by))
		}
		zero, one = r.byOutcome(k, stay, move)
		s.backward(dst.from(merged+at), zero, one, src.from(merged+at), end-at)
	}
}

// spread is the transpose of absorb: it fills dst with the duals of departing columns.
func (t *tail) spread(dst, dual table, components int, u int64) {
	for c := range components {
		out, row := dual.row(c, merged), dst.row(c, dst.stride)
		base, rise := t.slope*out[slopeColumn]+t.value*out[valueColumn], t.slope*out[valueColumn]
		if base == 0 && rise == 0 {
			clear(row)
			continue
		}
		beyond := float64(u - t.edge)
		for i := range row {
			row[i], beyond = base+rise*beyond, beyond+1
		}
	}
}

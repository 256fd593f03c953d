package chain

import "slices"

// listedSums gives a column only to each partial sum that can occur, in
// increasing order. It suits a row with few qubits or few distinct
// coefficients, however large they are.
type listedSums struct {
	*form
	widths     []int64   // exact once tabulated; until then, upper bounds past the planning limit
	stay, move [][]int32 // for each qubit and column, the column that it goes to
}

// newListedSums counts the sums until it has seen limit of them, and then
// assumes that they double.
func newListedSums(f *form, limit int64, budget *int64) *listedSums {
	l := &listedSums{form: f, widths: make([]int64, len(f.coefs)+1)}
	l.widths[0] = 1
	list := []int64{0}
	var spare []int64
	var reach int64
	limit = min(limit, *budget)
	for k, a := range f.coefs {
		reach += abs(a)
		limit -= l.widths[k]
		if limit < 0 {
			l.widths[k+1] = min(2*min(l.widths[k], 1<<61), reach+1)
			continue
		}
		*budget -= l.widths[k]
		list, spare = mergeShifted(spare[:0], list, abs(a), nil, nil), list
		l.widths[k+1] = int64(len(list))
	}
	return l
}

// mergeShifted appends to dst the union of a sorted list and that list plus by.
// Unless they are nil, stay and move receive each entry's two places in it.
func mergeShifted(dst, list []int64, by int64, stay, move []int32) []int64 {
	for i, j := 0, 0; j < len(list); {
		next := list[j] + by
		if i < len(list) && list[i] <= next {
			next = list[i]
			if stay != nil {
				stay[i] = int32(len(dst))
			}
			i++
		}
		if next == list[j]+by {
			if move != nil {
				move[j] = int32(len(dst))
			}
			j++
		}
		dst = append(dst, next)
	}
	return dst
}

func (l *listedSums) width(k int) int64 { return l.widths[k] }

func (l *listedSums) gathers() bool { return true }

func (l *listedSums) bytes() float64 {
	return 8*cells(l, l.form) + 16*float64(l.widths[len(l.coefs)])
}

func (l *listedSums) tabulate() (worth []float64, least, greatest float64) {
	list, spare := []int64{0}, []int64(nil)
	for k, a := range l.coefs {
		stay, move := make([]int32, len(list)), make([]int32, len(list))
		list, spare = mergeShifted(slices.Grow(spare[:0], int(l.widths[k+1])), list, abs(a), stay, move), list
		l.stay, l.move, l.widths[k+1] = append(l.stay, stay), append(l.move, move), int64(len(list))
	}
	worth = make([]float64, len(list))
	for i, u := range list {
		worth[i] = l.at(u)
	}
	return worth, slices.Min(worth), slices.Max(worth)
}

func (l *listedSums) forward(e *Evaluator, s stepper, k int, dst, src table) {
	stay, move := e.outcomes(dst.stride)
	clear(stay.data)
	clear(move.data)
	for c := range s.components {
		a, b := stay.row(c, dst.stride), move.row(c, dst.stride)
		for i, v := range src.row(c, src.stride) {
			a[l.stay[k][i]], b[l.move[k][i]] = v, v
		}
	}
	zero, one := l.byOutcome(k, stay, move)
	s.forward(dst, zero, one, dst.stride)
}

func (l *listedSums) backward(e *Evaluator, s stepper, k int, dst, dual, src table) {
	stay, move := e.outcomes(src.stride)
	for c := range s.components {
		out := dual.row(c, dual.stride)
		a := stay.row(c, src.stride)
		b := move.row(c, src.stride)
		for i := range a {
			a[i], b[i] = out[l.stay[k][i]], out[l.move[k][i]]
		}
	}
	zero, one := l.byOutcome(k, stay, move)
	s.backward(dst, zero, one, src, src.stride)
}

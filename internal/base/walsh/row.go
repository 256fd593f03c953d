package walsh

import "gonum.org/v1/gonum/floats"

// A Row is a function f of the sum Σ weights[i]·x[i], with positive weights.
// It holds about len(weights)·Σ weights / 2 numbers.
type Row struct {
	weights []int
	// change[i][s] is half the fall in the mean of f when bit i is set, given
	// that the bits before it add up to s and the later ones are uniform.
	change [][]float64

	// Mean is the coefficient of the empty set. By Parseval's identity, Variance
	// is the sum of the squares of all the others.
	Mean, Variance float64
}

// NewRow takes f at each sum from 0 to Σ weights.
func NewRow(weights []int, values []float64) *Row {
	r := &Row{weights: weights, change: make([][]float64, len(weights))}
	mean := append([]float64(nil), values...)
	for i := len(weights) - 1; i >= 0; i-- {
		set := mean[weights[i]:]
		mean, r.change[i] = mean[:len(set)], make([]float64, len(set))
		for s, with := range set {
			mean[s], r.change[i][s] = (mean[s]+with)/2, (mean[s]-with)/2
		}
	}
	r.Mean = mean[0]
	chance := append(make([]float64, 0, len(values)), 1)
	for _, w := range weights {
		chance = step(chance, w, 1)
	}
	for s, p := range chance {
		r.Variance += p * (values[s] - r.Mean) * (values[s] - r.Mean)
	}
	return r
}

// step adds one uniform bit of weight w to a signed distribution of sums, in
// place. The half where the bit is set is multiplied by sign.
func step(p []float64, w int, sign float64) []float64 {
	n := len(p)
	p = p[:n+w]
	clear(p[n:])
	for s := n - 1; s >= 0; s-- {
		half := p[s] / 2
		p[s] = half
		p[s+w] += sign * half
	}
	return p
}

// Coefficients calls yield with the coefficient of every set of 1 to order
// bits. It reuses the set. Each coefficient costs one pass over the range.
func (r *Row) Coefficients(order int, yield func(set []int, c float64)) {
	order = min(order, len(r.weights))
	size := 1
	for _, w := range r.weights {
		size += w
	}
	levels := make([][]float64, order)
	for k := range levels {
		levels[k] = make([]float64, 0, size)
	}
	// visit extends set by later bits. p is the distribution of the sum of the
	// bits before from, with each string signed by its parity on set.
	var visit func(set []int, from int, p []float64)
	visit = func(set []int, from int, p []float64) {
		for i := from; i < len(r.weights); i++ {
			larger := append(set, i)
			yield(larger, floats.Dot(p, r.change[i]))
			if len(larger) < order {
				visit(larger, i+1, step(append(levels[len(larger)][:0], p...), r.weights[i], -1))
			}
			p = step(p, r.weights[i], 1)
		}
	}
	if order > 0 {
		visit(make([]int, 0, order), 0, append(levels[0], 1))
	}
}

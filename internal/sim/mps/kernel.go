package mps

import "math/cmplx"

// vectorSize is the most complex numbers in a vector of any instruction set.
const vectorSize = 4

// multiplyPlain sets dst to a·b.
func multiplyPlain(dst, a, b matrix) {
	for i := range a.rows {
		out, left := dst.row(i), a.row(i)
		first := len(left) % 2
		clear(out)
		for j, y := range b.data[:first*len(out)] {
			out[j] = left[0] * y
		}
		for k := first; k < len(left); k += 2 {
			x, y := left[k], left[k+1]
			upper, lower := b.row(k)[:len(out)], b.row(k + 1)[:len(out)]
			for j := range out {
				out[j] += x*upper[j] + y*lower[j]
			}
		}
	}
}

// projectPlain takes from each row its part along a unit vector. It writes the
// size of that part to overlaps, and the squared norm of the rest to weights.
func projectPlain(rows matrix, unit, overlaps []complex128, weights []float64) {
	for i := range rows.rows {
		row := rows.row(i)[:len(unit)]
		var overlap complex128
		for j, u := range unit {
			overlap += cmplx.Conj(u) * row[j]
		}
		for j, u := range unit {
			row[j] -= overlap * u
		}
		overlaps[i], weights[i] = overlap, weight(row)
	}
}

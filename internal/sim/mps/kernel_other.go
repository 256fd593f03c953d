//go:build !amd64 || noasm

package mps

func multiply(dst, a, b matrix) { multiplyPlain(dst, a, b) }

func project(rows matrix, unit, _, overlaps []complex128, weights []float64) {
	projectPlain(rows, unit, overlaps, weights)
}

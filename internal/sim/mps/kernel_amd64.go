//go:build !noasm

package mps

import "github.com/slackfree/slackfree/internal/base/cpu"

func multiply(dst, a, b matrix) {
	const bandRows = 4 // that the assembly holds in registers
	if a.cols != b.rows || len(dst.data) != a.rows*b.cols || len(a.data) != a.rows*a.cols || len(b.data) != b.rows*b.cols {
		panic("mps: the shapes of a product do not fit")
	}
	switch set := cpu.Active(); {
	case set == cpu.Plain || a.rows < bandRows || b.cols < vectorSize/2:
		multiplyPlain(dst, a, b)
	case set == cpu.AVX2 || b.cols < vectorSize:
		multiplyAVX2(&dst.data[0], &a.data[0], &b.data[0], a.rows, a.cols, b.cols)
	default:
		multiplyAVX512(&dst.data[0], &a.data[0], &b.data[0], a.rows, a.cols, b.cols)
	}
}

// project is [projectPlain] for one row or more, of whole vectors. Turned is i·unit.
func project(rows matrix, unit, turned, overlaps []complex128, weights []float64) {
	unit, turned = unit[:rows.cols], turned[:rows.cols]
	overlaps, weights = overlaps[:rows.rows], weights[:rows.rows]
	switch cpu.Active() {
	case cpu.AVX512:
		projectAVX512(&rows.data[0], &unit[0], &turned[0], &overlaps[0], &weights[0], rows.rows, rows.cols)
	case cpu.AVX2:
		projectAVX2(&rows.data[0], &unit[0], &turned[0], &overlaps[0], &weights[0], rows.rows, rows.cols)
	default:
		projectPlain(rows, unit, overlaps, weights)
	}
}

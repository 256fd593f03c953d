//go:build !noasm

package lanes

import "github.com/slackfree/slackfree/internal/base/cpu"

// addVector returns how many leading blocks it has done.
func addVector(dst []int32, masks []uint64, stride int, terms []Term) int {
	blocks, done := len(dst)/64, 0
	if cpu.Active() == cpu.AVX512 && blocks >= 4 {
		done = blocks &^ 3
		addAVX512(&dst[0], &masks[0], done, stride, &terms[0].Bit, len(terms))
	}
	if cpu.Active() >= cpu.AVX2 && done < blocks {
		addAVX2(&dst[64*done], &masks[done*stride], blocks-done, stride, &terms[0].Bit, len(terms))
		done = blocks
	}
	return done
}

func chargeVector(loss []float64, above, below []uint64, g []int32, lower, upper int32, p Price) bool {
	switch {
	case len(above) == 0 || cpu.Active() == cpu.Plain:
		return false
	case cpu.Active() == cpu.AVX512:
		chargeAVX512(&loss[0], &above[0], &below[0], &g[0], len(above), lower, upper, p.Jump, p.Slope, p.Tilt)
	default:
		chargeAVX2(&loss[0], &above[0], &below[0], &g[0], len(above), lower, upper, p.Jump, p.Slope, p.Tilt)
	}
	return true
}

//go:build !noasm

package kernel

import "github.com/slackfree/slackfree/internal/base/cpu"

var sets = [cpu.Sets]*instructionSet{cpu.AVX2: avx2(), cpu.AVX512: avx512()}

func avx2() *instructionSet {
	s := &instructionSet{
		scale: scaleAVX2, mul: mulAVX2, mulAdd: mulAddAVX2, add: addAVX2, sum: sumAVX2, dot: dotAVX2,
		flip: flipAVX2, sincos: sincosAVX2, spin: spinAVX2, expect: expectAVX2, squares: squaresAVX2, pull: pullAVX2,
	}
	s.turn[0], s.turn[1], s.turn[2], s.turn[3] = turnLowAVX2, turn1AVX2, turn2AVX2, turn3AVX2
	s.slope[0], s.slope[1], s.slope[2], s.slope[3] = slopeLowAVX2, slope1AVX2, slope2AVX2, slope3AVX2
	s.multiply[0], s.multiply[1] = multiplySingleAVX2, multiplyDoubleAVX2
	s.apply[0] = [3][3]applyKernel{
		{nil, apply01SingleAVX2, apply02SingleAVX2},
		{apply10SingleAVX2, apply11SingleAVX2},
		{apply20SingleAVX2},
	}
	s.apply[1] = [3][3]applyKernel{
		{nil, apply01DoubleAVX2, apply02DoubleAVX2},
		{apply10DoubleAVX2, apply11DoubleAVX2},
		{apply20DoubleAVX2},
	}
	s.correlate = [3][3]correlateKernel{
		{nil, correlate01AVX2, correlate02AVX2},
		{correlate10AVX2, correlate11AVX2},
		{correlate20AVX2},
	}
	s.widenSquares = widenSquaresAVX2
	return s
}

func avx512() *instructionSet {
	s := &instructionSet{
		scale: scaleAVX512, mul: mulAVX512, mulAdd: mulAddAVX512, add: addAVX512, sum: sumAVX512, dot: dotAVX512,
		flip: flipAVX512, sincos: sincosAVX512, spin: spinAVX512, expect: expectAVX512, squares: squaresAVX512, pull: pullAVX512,
	}
	s.turn[0], s.turn[1], s.turn[2], s.turn[3] = turnLowAVX512, turn1AVX512, turn2AVX512, turn3AVX512
	s.slope[0], s.slope[1], s.slope[2], s.slope[3] = slopeLowAVX512, slope1AVX512, slope2AVX512, slope3AVX512
	s.multiply[0], s.multiply[1] = multiplySingleAVX512, multiplyDoubleAVX512
	s.apply[0] = [3][3]applyKernel{
		{nil, apply01SingleAVX512, apply02SingleAVX512},
		{apply10SingleAVX512, apply11SingleAVX512},
		{apply20SingleAVX512},
	}
	s.apply[1] = [3][3]applyKernel{
		{nil, apply01DoubleAVX512, apply02DoubleAVX512},
		{apply10DoubleAVX512, apply11DoubleAVX512},
		{apply20DoubleAVX512},
	}
	s.correlate = [3][3]correlateKernel{
		{nil, correlate01AVX512, correlate02AVX512},
		{correlate10AVX512, correlate11AVX512},
		{correlate20AVX512},
	}
	s.widenSquares = widenSquaresAVX512
	return s
}

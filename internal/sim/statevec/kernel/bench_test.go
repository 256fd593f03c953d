package kernel

import (
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/internal/base/cpu"
)

// measure times a kernel that covers n numbers, with every instruction set.
func measure(b *testing.B, name string, n int, run func()) {
	b.Run(name, func(b *testing.B) {
		cpu.Each(b, func(b *testing.B) {
			b.SetBytes(8 * int64(n))
			for b.Loop() {
				run()
			}
		})
	})
}

func filled(n, skew int, value float64) []float64 {
	v := Alloc(n, skew)
	for i := range v {
		v[i] = value
	}
	return v
}

func BenchmarkElementwise(b *testing.B) {
	const n = 1 << 10
	re, im, cos, sin, signs := filled(n, 0, 1), filled(n, 1, 1), filled(n, 2, 0.6), filled(n, 3, 0.8), make([]uint64, n/64)
	measure(b, "Scale", n, func() { Scale(re, cos, 2) })
	measure(b, "Mul", n, func() { Mul(re, cos, sin) })
	measure(b, "MulAdd", n, func() { MulAdd(re, cos, sin, 2) })
	measure(b, "AddScaled", n, func() { AddScaled(re, cos, 2) })
	measure(b, "Sum", n, func() { Sum(cos) })
	measure(b, "Dot", n, func() { Dot(cos, sin) })
	measure(b, "Flip", n, func() { Flip(re, signs) })
	measure(b, "Sincos", n, func() { Sincos(re, im, cos, 5) })
	measure(b, "Spin", n, func() { Spin(re, im, cos, sin, 1i) })
}

func BenchmarkLayer(b *testing.B) {
	const n = 1 << 11
	psi, lam, angles, slopes := filled(n, 0, 1), filled(n, 2, 1), filled(16, 0, 0.7), make([]float64, 16)
	for _, qubits := range []int{0b111, 0b1000, 0b11000, 0b111000, 0b111111111} {
		var l Layer
		l.Set(qubits, angles)
		measure(b, fmt.Sprintf("Turn/%b", qubits), n, func() { l.Turn(psi, n-1) })
		measure(b, fmt.Sprintf("AddSlopes/%b", qubits), n, func() { l.AddSlopes(slopes, psi, lam, n-1) })
	}
}

func BenchmarkProduct(b *testing.B) {
	const rows, cols = 64, 1 << 10
	table := filled(rows*cols, 0, 1)
	for _, rank := range []int{2, 8, 64} {
		p := Product{Rank: rank, Rows: rows, Cols: cols, High: filled(rank*rows, 0, 1), Low: filled(rank*cols, 0, 1)}
		dLow, dHigh, work := Alloc(rank*cols, 2), Alloc(rank*rows, 2), Alloc(p.Work(), 0)
		measure(b, fmt.Sprint("Expect/rank=", rank), len(table), func() { p.Expect(table, 0) })
		measure(b, fmt.Sprint("Pull/rank=", rank), len(table), func() { p.Pull(table, 0, dLow, dHigh, work) })
		measure(b, fmt.Sprint("Squares/rank=", rank), len(table), func() { p.Squares(table, 0) })
	}
}

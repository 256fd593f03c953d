package statevec

import (
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// benchmark times an engine's services with every instruction set.
func benchmark(b *testing.B, n int, build func(table []float64) Engine) {
	r := seed.Rand(1)
	table := uniform(r, 1<<n, 100)
	e := build(table)
	angles, grad, shots := uniform(r, e.Angles(), 3), make([]float64, e.Angles()), make([]uint64, 4096)
	for _, job := range []struct {
		name string
		run  func() error
	}{
		{"value", func() error { _, err := e.Expect(b.Context(), angles, table); return err }},
		{"gradient", func() error { _, err := e.Gradient(b.Context(), angles, table, grad); return err }},
		{"shots", func() error { return sample(b.Context(), e, angles, 1, shots) }},
	} {
		b.Run(job.name, func(b *testing.B) {
			cpu.Each(b, func(b *testing.B) {
				err := job.run() // takes the memory
				for b.Loop() && err == nil {
					err = job.run()
				}
				if err != nil {
					b.Fatal(err)
				}
			})
		})
	}
}

func BenchmarkLayers(b *testing.B) {
	for _, n := range []int{8, 12, 16, 20, 24} {
		for _, reps := range []int{1, 3, 6, 8} {
			b.Run(fmt.Sprintf("qubits=%d/reps=%d", n, reps), func(b *testing.B) {
				benchmark(b, n, func([]float64) Engine { return NewReal(n, reps, pairsOf("linear", n), 0) })
			})
		}
	}
}

func BenchmarkQAOA(b *testing.B) {
	for _, n := range []int{12, 20} {
		b.Run(fmt.Sprintf("qubits=%d", n), func(b *testing.B) {
			benchmark(b, n, func(table []float64) Engine { return stagedEngine(n, qaoaOps(n, 2, table), 0) })
		})
	}
}

func BenchmarkGates(b *testing.B) {
	for _, n := range []int{6, 16} {
		b.Run(fmt.Sprintf("qubits=%d", n), func(b *testing.B) {
			ops := randomOps(seed.Rand(1), n, 300, circuit.RZ, circuit.SX, circuit.RZ, circuit.CZ, circuit.CX)
			benchmark(b, n, func([]float64) Engine { return stagedEngine(n, ops, 0) })
		})
	}
}

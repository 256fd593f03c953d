package chain

import (
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/cpu"
)

// eachSize runs body on chains of one layer and growing width, then on other depths.
func eachSize(b *testing.B, body func(b *testing.B, s *State, angles []float64)) {
	for _, shape := range [][2]int{{10, 1}, {100, 1}, {1000, 1}, {100, 0}, {100, 2}, {100, 3}, {100, 4}} {
		n, reps := shape[0], shape[1]
		b.Run(fmt.Sprintf("n=%d/reps=%d", n, reps), func(b *testing.B) {
			angles := randomAngles(n, reps, 1)
			body(b, stateAt(b, n, reps, angles), angles)
		})
	}
}

// BenchmarkShots sets the angles and draws 4,096 shots.
func BenchmarkShots(b *testing.B) {
	cpu.Each(b, func(b *testing.B) {
		eachSize(b, func(b *testing.B, s *State, angles []float64) {
			masks := make([]uint64, bitstring.Words(4096)*s.n)
			for stream := uint64(0); b.Loop(); stream++ {
				s.Set(angles)
				s.Draw(masks, stream, 0)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*4096*s.n), "ns/qubit-shot")
		})
	})
}

func BenchmarkSet(b *testing.B) {
	eachSize(b, func(b *testing.B, s *State, angles []float64) {
		for b.Loop() {
			s.Set(angles)
		}
	})
}

// BenchmarkPack packs 4,096 shots.
func BenchmarkPack(b *testing.B) {
	s := stateAt(b, 100, 1, randomAngles(100, 1, 1))
	masks, packed := make([]uint64, bitstring.Words(4096)*s.n), make([]uint64, 4096*bitstring.Words(s.n))
	for b.Loop() {
		s.Pack(packed, masks)
	}
}

// BenchmarkScore takes the gradient of the log-probabilities of 20 shots.
func BenchmarkScore(b *testing.B) {
	eachSize(b, func(b *testing.B, s *State, angles []float64) {
		xs, weights, grad := shotsOf(s, 20, 1), randomAngles(20, 0, 1), make([]float64, len(angles))
		for b.Loop() {
			s.AddScore(grad, xs, weights)
		}
	})
}

func BenchmarkMostLikely(b *testing.B) {
	eachSize(b, func(b *testing.B, s *State, _ []float64) {
		for b.Loop() {
			s.MostLikely()
		}
	})
}

// BenchmarkLoss takes the exact loss and gradient of a knapsack with five rows,
// and reports the plan's own estimates beside the time.
func BenchmarkLoss(b *testing.B) {
	for _, c := range []struct {
		n, reps int
		most    int64
	}{{100, 1, 100}, {100, 1, 1000}, {100, 0, 100}, {100, 2, 100}, {100, 3, 100}, {100, 4, 100}, {1000, 1, 100}, {12, 1, 10}, {12, 3, 10}, {16, 1, 1e9}} {
		b.Run(fmt.Sprintf("n=%d/reps=%d/weights=%d", c.n, c.reps, c.most), func(b *testing.B) {
			p := planFor(b, c.n, c.reps, knapsack(c.n, 5, c.most))
			eval, _ := evaluate(b, p)
			angles := randomAngles(c.n, c.reps, 1)
			grad := make([]float64, len(angles))
			for b.Loop() {
				eval(angles, grad)
			}
			b.ReportMetric(p.Cost().Seconds*1e9, "planned-ns")
			b.ReportMetric(p.Cost().Bytes/(1<<20), "planned-MiB")
		})
	}
}

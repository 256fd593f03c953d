package lanes

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
)

func randomTerms(r *rand.Rand, blocks, stride, count int) ([]uint64, []Term) {
	words := make([]uint64, blocks*stride)
	for i := range words {
		words[i] = []uint64{r.Uint64(), r.Uint64() & r.Uint64(), ^(1 << r.IntN(64)), 0}[r.IntN(4)]
	}
	terms := make([]Term, count)
	for i := range terms {
		terms[i] = Term{int32(r.IntN(stride)), int32(r.Uint32())}
	}
	return words, terms
}

func TestAddAgreesWithOneShotAtATime(t *testing.T) {
	cpu.Each(t, func(t *testing.T) {
		r := seed.Rand(1)
		for words := range 11 {
			stride := 1 + r.IntN(12)
			masks, terms := randomTerms(r, words, stride, r.IntN(20))
			got := make([]int32, 64*words+1) // the last lane is a guard
			for s := range got {
				got[s] = r.Int32()
			}
			want := slices.Clone(got)
			for s := range 64 * words {
				for _, term := range terms {
					want[s] += term.Coef * int32(masks[s/64*stride+int(term.Bit)]>>(s%64)&1)
				}
			}
			if Add(got[:64*words], masks, stride, terms); !slices.Equal(got, want) {
				t.Errorf("%d words: got %v, want %v", words, got, want)
			}
		}
	})
}

func TestChargeAgreesWithOneShotAtATime(t *testing.T) {
	cpu.Each(t, func(t *testing.T) {
		r := seed.Rand(2)
		for words := range 12 {
			lower, upper := r.Int32N(9)-8, r.Int32N(9)-2
			p := Price{r.Float64(), r.Float64(), r.NormFloat64()}
			g, loss := make([]int32, 64*words), make([]float64, 64*words+1)
			above, below := make([]uint64, words+1), make([]uint64, words+1)
			wantLoss, wantAbove, wantBelow := slices.Clone(loss), slices.Clone(above), slices.Clone(below)
			for s := range g {
				spread := []int32{3, 3, 12, 90}[(words+s/64)%4] // so that only some blocks fit a table
				g[s], loss[s] = r.Int32N(2*spread+1)-spread, r.NormFloat64()
				price := float64(p.Tilt * float64(g[s]))
				if v := max(g[s]-upper, lower-g[s]); v > 0 {
					price += float64(p.Slope*float64(v)) + p.Jump
				}
				wantLoss[s] = loss[s] + price
				if g[s] > upper {
					wantAbove[s/64] |= 1 << (s % 64)
				}
				if g[s] < lower {
					wantBelow[s/64] |= 1 << (s % 64)
				}
			}
			Charge(loss, above, below, g, lower, upper, p)
			if !slices.Equal(loss, wantLoss) || !slices.Equal(above, wantAbove) || !slices.Equal(below, wantBelow) {
				t.Errorf("%d words: got %v %x %x, want %v %x %x", words, loss, above, below, wantLoss, wantAbove, wantBelow)
			}
		}
	})
}

func BenchmarkAdd(b *testing.B) {
	masks, terms := randomTerms(seed.Rand(3), 16, 100, 100)
	dst := make([]int32, 1024)
	for b.Loop() {
		Add(dst, masks, 100, terms)
	}
}

func BenchmarkCharge(b *testing.B) {
	g, loss, above, below := make([]int32, 1024), make([]float64, 1024), make([]uint64, 16), make([]uint64, 16)
	for b.Loop() {
		Charge(loss, above, below, g, 1, 2, Price{1, 1, 1})
	}
}

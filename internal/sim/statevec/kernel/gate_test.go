package kernel

import (
	"fmt"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/internal/sim/gates"
)

func (b bench) planes(n int) Planes[float64] { return Planes[float64]{b.random(n), b.random(n)} }

func (b bench) pair() (m gates.Pair) {
	for i := range m {
		m[i] = complex(b.Float64(), b.Float64())
	}
	return m
}

func (p Planes[F]) at(i int) complex128 { return complex(float64(p.Re[i]), float64(p.Im[i])) }

func narrowed(p Planes[float64]) Planes[float32] {
	out := NewPlanes[float32](len(p.Re), 0)
	for i := range p.Re {
		out.Re[i], out.Im[i] = float32(p.Re[i]), float32(p.Im[i])
	}
	return out
}

// Every pair of bits gives every shape of kernel. The mask leaves out a bit between them and the top.
func TestGatesAndOverlapsOnEveryPairOfBits(t *testing.T) {
	const within = 0b1101_1111
	places := []int{0, 1, 2, 3, 4, 6, 7}
	atEveryWidth(t, func(b bench) {
		for _, first := range places {
			for _, second := range places {
				m, psi, lam := b.pair(), b.planes(within+1), b.planes(within+1)
				single := narrowed(psi)
				var g Gate[float64]
				var h Gate[float32]
				offsets := []int{0, 1 << first, 1 << second, 1<<first | 1<<second}
				if first == second {
					offsets = offsets[:2]
					g.SetSingle(m.Where(0), first)
					h.SetSingle(m.Where(0), first)
				} else {
					g.Set(&m, first, second)
					h.Set(&m, first, second)
				}
				want := make([]complex128, within+1)
				var wantOverlap gates.Pair
				for i := range want {
					if i&^within != 0 {
						want[i] = psi.at(i)
						continue
					}
					row := slices.Index(offsets, i&slices.Max(offsets))
					for column, offset := range offsets {
						x := psi.at(i - offsets[row] + offset)
						want[i] += m[4*row+column] * x
						wantOverlap[4*column+row] += x * cmplx.Conj(lam.at(i))
					}
				}
				for i, got := range Overlap(&g, psi, lam, within, b.random(GateEntries)) {
					if !(cmplx.Abs(got-wantOverlap[i]) < 1e-12) {
						b.Fatalf("bits %d and %d: entry %d of the overlap is %v, want %v", first, second, i, got, wantOverlap[i])
					}
				}
				g.Apply(psi, within)
				h.Apply(single, within)
				for i := range want {
					if !(cmplx.Abs(psi.at(i)-want[i]) < 1e-14 && cmplx.Abs(single.at(i)-want[i]) < 1e-5) {
						b.Fatalf("bits %d and %d: amplitude %d is %v and %v, want %v", first, second, i, psi.at(i), single.at(i), want[i])
					}
				}
			}
		}
	})
}

func TestMultiplyAndSquaresInBothPrecisions(t *testing.T) {
	const n, z = 3 * Step, 0.6 - 0.8i
	atEveryWidth(t, func(b bench) {
		x, y, product := b.planes(n), b.planes(n), b.planes(n)
		single := narrowed(x)
		Multiply(product, x, y, z)
		Multiply(single, single, narrowed(y), z)
		squares, singleSquares := b.random(n), b.random(n)
		product.Squares(squares)
		single.Squares(singleSquares)
		want := tabulate(n, func(i int) float64 {
			p := z * x.at(i) * y.at(i)
			if !(cmplx.Abs(product.at(i)-p) < 1e-15 && cmplx.Abs(single.at(i)-p) < 1e-6) {
				b.Fatalf("product %d is %v and %v, want %v", i, product.at(i), single.at(i), p)
			}
			return real(p * cmplx.Conj(p))
		})
		b.near("squares", squares, want, 1e-14)
		b.near("squares in single precision", singleSquares, want, 1e-5)
	})
}

func BenchmarkGate(b *testing.B) {
	const n = 1 << 16
	psi := NewPlanes[float32](n, 0)
	for _, bits := range [][2]int{{0, 1}, {2, 9}, {8, 15}} {
		measure(b, fmt.Sprint(bits), n, func() {
			var g Gate[float32]
			g.Set(&gates.Identity, bits[0], bits[1])
			g.Apply(psi, n-1)
		})
	}
}

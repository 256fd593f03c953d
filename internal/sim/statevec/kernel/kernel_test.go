package kernel

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"
	"unsafe"

	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// A bench hands out slices between guard cells, which must stay untouched. The
// guards are NaN, so reading one spoils a result too.
type bench struct {
	*testing.T
	*rand.Rand
}

// atEveryWidth runs one test body with each instruction set.
func atEveryWidth(t *testing.T, body func(b bench)) {
	cpu.Each(t, func(t *testing.T) { body(bench{t, seed.Rand(1)}) })
}

// random returns n numbers in (−1, 1), at any alignment.
func (b bench) random(n int) []float64 {
	const guard = 0x7ff8_0000_dead_beef
	before := 40 + b.IntN(8)
	all := slices.Repeat([]float64{math.Float64frombits(guard)}, before+n+40)
	v := all[before : before+n : before+n]
	for i := range v {
		v[i] = 2*b.Float64() - 1
	}
	b.Cleanup(func() {
		for _, x := range slices.Concat(all[:before], all[before+n:]) {
			if math.Float64bits(x) != guard {
				b.Errorf("a guard cell of a slice of %d was overwritten", n)
				return
			}
		}
	})
	return v
}

func (b bench) near(what string, got, want []float64, tolerance float64) {
	b.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			b.Fatalf("%s: element %d of %d is %g, want %g", what, i, len(want), got[i], want[i])
		}
	}
}

func tabulate(n int, f func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func total(n int, f func(i int) float64) (sum float64) {
	for i := range n {
		sum += f(i)
	}
	return sum
}

var lengths = []int{16, 32, 48, 64, 80, 1040}

func TestElementwise(t *testing.T) {
	atEveryWidth(t, func(b bench) {
		for _, n := range lengths {
			dst, x, y, signs := b.random(n), b.random(n), b.random(n), make([]uint64, (n+63)/64)
			for i := range signs {
				signs[i] = b.Uint64()
			}
			check := func(name string, run func(), each func(i int) float64) {
				want := tabulate(n, each)
				run()
				b.near(name, dst, want, 1e-15)
			}
			check("Scale", func() { Scale(dst, x, 0.3) }, func(i int) float64 { return 0.3 * x[i] })
			check("Mul", func() { Mul(dst, dst, y) }, func(i int) float64 { return dst[i] * y[i] })
			check("MulAdd", func() { MulAdd(dst, x, y, -0.7) }, func(i int) float64 { return dst[i] - 0.7*x[i]*y[i] })
			check("AddScaled", func() { AddScaled(dst, x, 0.9) }, func(i int) float64 { return dst[i] + 0.9*x[i] })
			check("Flip", func() { Flip(dst, signs) }, func(i int) float64 { return dst[i] * (1 - 2*float64(signs[i/64]>>(i%64)&1)) })
			b.near("Sum and Dot", []float64{Sum(x), Dot(x, y)}, []float64{
				total(n, func(i int) float64 { return x[i] }), total(n, func(i int) float64 { return x[i] * y[i] }),
			}, 1e-12)
		}
	})
}

func TestSincos(t *testing.T) {
	atEveryWidth(t, func(b bench) {
		for _, n := range lengths {
			cos, sin, x := b.random(n), b.random(n), b.random(n)
			copy(x, []float64{0, 1, -1, 0.5, -0.5})
			for _, angle := range []float64{0, math.Pi, -7, 1e6} {
				Sincos(cos, sin, x, angle)
				tolerance := 2e-15 + 4e-16*math.Abs(angle)
				b.near("cos", cos, tabulate(n, func(i int) float64 { return math.Cos(angle * x[i]) }), tolerance)
				b.near("sin", sin, tabulate(n, func(i int) float64 { return math.Sin(angle * x[i]) }), tolerance)
			}
			for _, angle := range []float64{1e15, 1e17, 1e300} {
				Sincos(cos, sin, x, angle)
				b.near("modulus", tabulate(n, func(i int) float64 { return math.Hypot(cos[i], sin[i]) }), slices.Repeat([]float64{1}, n), 2e-15)
			}
		}
	})
}

func TestSpin(t *testing.T) {
	atEveryWidth(t, func(b bench) {
		for _, n := range lengths {
			const z = 0.6 - 0.8i
			re, im, cos, sin := b.random(n), b.random(n), b.random(n), b.random(n)
			product := func(i int) complex128 { return complex(re[i], im[i]) * complex(cos[i], sin[i]) * z }
			wantRe, wantIm := tabulate(n, func(i int) float64 { return real(product(i)) }), tabulate(n, func(i int) float64 { return imag(product(i)) })
			Spin(re, im, cos, sin, z)
			b.near("re", re, wantRe, 1e-15)
			b.near("im", im, wantIm, 1e-15)
		}
	})
}

// Every subset of eight qubits is tried, each on a tile with random holes.
func TestLayer(t *testing.T) {
	atEveryWidth(t, func(b bench) {
		const n = 9
		for qubits := range 1 << 8 {
			tile, psi, lam, angles := qubits|15|b.IntN(1<<n), b.random(1<<n), b.random(1<<n), b.random(n)
			for q := range angles {
				angles[q] = []float64{9 * angles[q], math.Pi}[qubits%3/2]
			}
			before, want, wantSlopes := slices.Clone(psi), slices.Clone(psi), make([]float64, n)
			for q := range n {
				sin, cos := math.Sincos(angles[q] / 2 * float64(qubits>>q&1))
				for i := range psi {
					if j := i | 1<<q; j != i && j&^tile == 0 {
						want[i], want[j] = cos*want[i]-sin*want[j], sin*want[i]+cos*want[j]
						if qubits>>q&1 == 1 || q < 3 && qubits&7 != 0 {
							wantSlopes[q] += lam[j]*psi[i] - lam[i]*psi[j]
						}
					}
				}
			}
			var l Layer
			l.Set(qubits, angles)
			slopes := make([]float64, n)
			l.AddSlopes(slopes, psi, lam, tile)
			b.near("slopes", slopes, wantSlopes, 1e-12)
			l.Turn(psi, tile)
			b.near("turned", psi, want, 1e-14)
			l.Invert()
			l.Turn(psi, tile)
			b.near("turned back", psi, before, 1e-14)
		}
	})
}

func TestProduct(t *testing.T) {
	atEveryWidth(t, func(b bench) {
		for _, rank := range []int{1, 2, 4, 16} {
			for _, cols := range []int{32, 96, 288} {
				checkProduct(b, &Product{Rank: rank, Rows: 16, Cols: cols, High: b.random(rank * 16), Low: b.random(rank * cols)})
			}
		}
	})
}

func checkProduct(b bench, p *Product) {
	const first, count = 4, 8
	n := count * p.Cols
	table, squares, dLow, dHigh := b.random(n), b.random(n), b.random(len(p.Low)), b.random(len(p.High))
	psi := tabulate(n, func(i int) float64 {
		return total(p.Rank, func(k int) float64 { return p.High[k*p.Rows+first+i/p.Cols] * p.Low[k*p.Cols+i%p.Cols] })
	})
	b.near("Expect", []float64{p.Expect(table, first)}, []float64{total(n, func(i int) float64 { return table[i] * psi[i] * psi[i] })}, 1e-11)
	p.Squares(squares, first)
	b.near("Squares", squares, tabulate(n, func(i int) float64 { return psi[i] * psi[i] }), 1e-13)

	wantLow, wantHigh := slices.Clone(dLow), slices.Clone(dHigh)
	for k := range p.Rank {
		clear(wantHigh[k*p.Rows+first:][:count])
		for i := range n {
			h, l := k*p.Rows+first+i/p.Cols, k*p.Cols+i%p.Cols
			wantLow[l] += table[i] * psi[i] * p.High[h]
			wantHigh[h] += table[i] * psi[i] * p.Low[l]
		}
	}
	p.Pull(table, first, dLow, dHigh, b.random(p.Work()))
	b.near("dLow", dLow, wantLow, 1e-12)
	b.near("dHigh", dHigh, wantHigh, 1e-12)
}

func TestWrongSizesPanicBeforeAssemblyRuns(t *testing.T) {
	v, short := make([]float64, 128), make([]float64, 16)
	var l Layer
	l.Set(1<<6, v)
	p := Product{Rank: 1, Rows: 4, Cols: 32, High: v[:4], Low: v[:32]}
	for name, call := range map[string]func(){
		"ragged":        func() { Sum(v[:20]) },
		"empty":         func() { Sum(nil) },
		"short input":   func() { Mul(v, v, short) },
		"short signs":   func() { Flip(v, make([]uint64, 1)) },
		"short state":   func() { l.Turn(short, 127) },
		"narrow tile":   func() { l.Turn(v, 63) },
		"rows past end": func() { p.Expect(v, 4) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func TestAllocIsAligned(t *testing.T) {
	for i, n := range []int{16, 48, 1000, 1 << 16} {
		if v := Alloc(n, i); len(v) != n || uintptr(unsafe.Pointer(&v[0]))%64 != 0 {
			t.Errorf("Alloc(%d) has %d numbers at %p", n, len(v), v)
		}
	}
}

// The generator would silently use these registers if it ran out of others, and
// only a CPU without AVX-512 would notice.
func TestAVX2NeedsNoAVX512(t *testing.T) {
	text, err := os.ReadFile("avx2_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if found := regexp.MustCompile(`AVX512|\b(Z\d+|K\d|[XY](1[6-9]|[23]\d))\b`).Find(text); found != nil {
		t.Errorf("the AVX2 kernels use %s", found)
	}
}

package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
)

var (
	cz = []complex128{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1}
	cx = []complex128{1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0}
)

func unitary(theta, phi, lambda float64) []complex128 {
	s, c := math.Sincos(theta / 2)
	return []complex128{complex(c, 0), -cmplx.Rect(s, lambda), cmplx.Rect(s, phi), cmplx.Rect(c, phi+lambda)}
}

// density returns a circuit's distribution from its density matrix, gate by
// gate in the order given. It shares nothing with the sweep.
func density(n int, c Circuit) []float64 {
	size := 1 << n
	rho := make([]complex128, size*size)
	rho[0] = 1
	for _, g := range c.Gates {
		places, mask := []int{0, 1 << g.A}, 1<<g.A
		if g.B >= 0 {
			places, mask = append(places, 1<<g.B, mask|1<<g.B), mask|1<<g.B
		}
		d, next := len(places), make([]complex128, size*size)
		for i := range size {
			for j := range size {
				row, col := slices.Index(places, i&mask), slices.Index(places, j&mask)
				for k, pk := range places {
					for l, pl := range places {
						v := rho[(i&^mask|pk)*size+(j&^mask|pl)]
						next[i*size+j] += complex(1-g.Noise, 0) * g.Matrix[row*d+k] * v * cmplx.Conj(g.Matrix[col*d+l])
						if k == l && row == col {
							next[i*size+j] += complex(g.Noise/float64(d), 0) * v
						}
					}
				}
			}
		}
		rho = decayed(next, size, 1<<g.A, g.Decay)
	}
	out := make([]float64, 1<<len(c.Readouts))
	for key := range out {
		for i := range size {
			p := real(rho[i*size+i])
			for bit, r := range c.Readouts {
				value := 0
				if r.Qubit >= 0 {
					value = i >> r.Qubit & 1
				}
				if key>>bit&1 == value {
					p *= 1 - r.Flip[value]
				} else {
					p *= r.Flip[value]
				}
			}
			out[key] += p
		}
	}
	return out
}

// decayed applies a decay to the qubit with a mask.
func decayed(rho []complex128, size, mask int, d Decay) []complex128 {
	next := make([]complex128, len(rho))
	for i := range size {
		for j := range size {
			v := rho[i*size+j]
			if i&mask != j&mask {
				next[i*size+j] += v * complex(1-d.Relax-2*d.Dephase, 0)
				continue
			}
			next[i*size+j] += v * complex(1-d.Relax, 0)
			next[(i&^mask)*size+(j&^mask)] += v * complex(d.Relax, 0)
		}
	}
	return next
}

// randomCircuit has repeated pairs, and qubits that are read twice or never.
func randomCircuit(r *rand.Rand, n int, noise float64) Circuit {
	var c Circuit
	for range 6 * n {
		p := r.Perm(n)
		g := Gate{A: p[0], B: -1, Matrix: unitary(1.5*r.Float64(), 6*r.Float64(), 6*r.Float64()), Noise: noise * r.Float64()}
		switch r.IntN(6) {
		case 0:
			g.Matrix, g.Noise = unitary(0, 0, 6*r.Float64()), 0
		case 3:
			g.Decay = Decay{Relax: noise * r.Float64(), Dephase: noise * r.Float64() / 2}
		case 1:
			g.B, g.Matrix = p[1], cz
		case 2:
			g.B, g.Matrix = p[1], cx
			if r.IntN(2) == 0 {
				c.Gates = append(c.Gates, g, Gate{A: g.B, B: -1, Matrix: unitary(0, 0, 1)})
			}
		}
		c.Gates = append(c.Gates, g)
	}
	for range n {
		read := Readout{Qubit: r.IntN(n+1) - 1}
		if read.Qubit >= 0 {
			read.Flip = [2]float64{noise * r.Float64() / 4, noise * r.Float64()}
		}
		c.Readouts = append(c.Readouts, read)
	}
	return c
}

func compile(tb testing.TB, c Circuit) *Program {
	tb.Helper()
	p, err := Compile(c)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func sample(tb testing.TB, p *Program, shots int, s uint64) []uint64 {
	tb.Helper()
	out, err := p.Sample(context.Background(), shots, s)
	if err != nil {
		tb.Fatal(err)
	}
	return out
}

// checkCounts allows five standard errors on each outcome.
func checkCounts(t *testing.T, shots []uint64, want []float64) {
	t.Helper()
	counts := make([]float64, len(want))
	for _, key := range shots {
		counts[key]++
	}
	n := float64(len(shots))
	for key, p := range want {
		if p = max(p, 0); math.Abs(counts[key]-n*p) > 5*math.Sqrt(n*p*(1-p))+2 {
			t.Fatalf("outcome %b came %g times in %g, want about %.1f", key, counts[key], n, n*p)
		}
	}
}

func TestProbabilitiesMatchTheDensityMatrix(t *testing.T) {
	for i := range uint64(60) {
		n := 2 + int(i%4)
		c := randomCircuit(seed.Rand(1, i), n, 0)
		got, err := compile(t, c).Probabilities(t.Context(), 64)
		if err != nil {
			t.Fatal(err)
		}
		for key, want := range density(n, c) {
			if math.Abs(got[uint64(key)]-want) > 1e-12 {
				t.Fatalf("circuit %d: P(%b) = %g, want %g", i, key, got[uint64(key)], want)
			}
		}
	}
}

func TestNoisyShotsMatchTheDensityMatrix(t *testing.T) {
	circuits := uint64(36)
	if testing.Short() {
		circuits = 6
	}
	for i := range circuits {
		n := 2 + int(i%4)
		c := randomCircuit(seed.Rand(2, i), n, []float64{0.02, 0.15, 0.6}[i%3])
		checkCounts(t, sample(t, compile(t, c), batch+30000, i), density(n, c))
	}
}

// chain returns layers of RY and CZ, with the CZ in a ladder or as bricks.
func chain(n, layers int, bricks bool, noise float64) Circuit {
	var c Circuit
	r := seed.Rand(3)
	stride := 1
	if bricks {
		stride = 2
	}
	for layer := 0; ; layer++ {
		for q := range n {
			c.Gates = append(c.Gates, Gate{A: q, B: -1, Matrix: unitary(3*r.Float64(), 0, 0), Noise: noise / 4})
		}
		if layer == layers {
			break
		}
		for first := range stride {
			for q := first; q+1 < n; q += stride {
				c.Gates = append(c.Gates, Gate{A: q, B: q + 1, Matrix: cz, Noise: noise})
			}
		}
	}
	for q := range n {
		c.Readouts = append(c.Readouts, Readout{Qubit: q, Flip: [2]float64{noise, 3 * noise}})
	}
	return c
}

func TestAChainStaysNarrow(t *testing.T) {
	for layers := range 9 {
		for _, bricks := range []bool{false, true} {
			if got := compile(t, chain(130, layers, bricks, 0)).Width(); got != layers+1 {
				t.Errorf("%d layers, bricks %v: width %d, want %d", layers, bricks, got, layers+1)
			}
		}
	}
}

// Two neighbours of a wide chain see only the four qubits around them, and the
// first gates of two more.
func TestWideChainMatchesItsLightCone(t *testing.T) {
	const first = 60 // bits 63 and 64 lie in different words
	wide := chain(100, 1, true, 0.1)
	var cone Circuit
	for _, g := range wide.Gates {
		if g.A > first && g.A < first+7 && g.B < first+7 {
			g.A, g.B = g.A-first-1, max(-1, g.B-first-1)
			cone.Gates = append(cone.Gates, g)
		}
	}
	for q := 2; q <= 3; q++ {
		cone.Readouts = append(cone.Readouts, Readout{Qubit: q, Flip: wide.Readouts[0].Flip})
	}
	words := sample(t, compile(t, wide), 20000, 4)
	var pairs []uint64
	for shot := range slices.Chunk(words, 2) {
		pairs = append(pairs, shot[0]>>63|shot[1]&1<<1)
	}
	checkCounts(t, pairs, density(6, cone))
}

func TestWideGHZStateFromItsMiddle(t *testing.T) {
	c := Circuit{Gates: []Gate{{A: 50, B: -1, Matrix: unitary(1, 0, 0)}}, Readouts: chain(101, 0, false, 0).Readouts}
	for d := range 50 {
		c.Gates = append(c.Gates, Gate{A: 50 + d, B: 51 + d, Matrix: cx}, Gate{A: 50 - d, B: 49 - d, Matrix: cx})
	}
	var values []uint64
	for shot := range slices.Chunk(sample(t, compile(t, c), 5000, 5), 2) {
		if ones := bits.OnesCount64(shot[0]) + bits.OnesCount64(shot[1]); ones%101 != 0 {
			t.Fatalf("a shot has %d ones", ones)
		}
		values = append(values, shot[0]&1)
	}
	one := math.Pow(math.Sin(0.5), 2)
	checkCounts(t, values, []float64{1 - one, one})
}

func TestLimits(t *testing.T) {
	if _, err := Compile(chain(60, 30, false, 0)); !errors.Is(err, ErrTooWide) {
		t.Errorf("30 layers on 60 qubits: %v", err)
	}
	if got, err := compile(t, chain(30, 1, false, 0)).Probabilities(t.Context(), 1000); got != nil || err != nil {
		t.Errorf("2^30 outcomes gave %d and %v", len(got), err)
	}
	deep := compile(t, chain(18, 40, false, 0.01))
	if share := deep.Sharing(4096); share == 1 || deep.Work(4096) >= deep.work(4096, 4096)/8 {
		t.Errorf("a deep noisy circuit shares errors among %d shots", share)
	}
	if share := compile(t, chain(100, 3, true, 0.01)).Sharing(1e6); share != 1 {
		t.Errorf("a chain shares errors among %d shots", share)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := deep.Sample(ctx, 4096, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

func TestTheSeedFixesTheShots(t *testing.T) {
	p := compile(t, chain(20, 2, false, 0.02))
	if a := sample(t, p, 100, 7); !slices.Equal(a, sample(t, p, 100, 7)) || slices.Equal(a, sample(t, p, 100, 8)) {
		t.Error("shots must repeat with their seed, and only with it")
	}
}

func BenchmarkChain(b *testing.B) {
	for _, size := range [][2]int{{50, 1}, {100, 1}, {100, 2}, {100, 3}} {
		b.Run(fmt.Sprintf("qubits=%d/layers=%d", size[0], size[1]), func(b *testing.B) {
			c := chain(size[0], size[1], false, 0.003)
			for b.Loop() {
				sample(b, compile(b, c), 4096, 1)
			}
		})
	}
}

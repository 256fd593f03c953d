package mps

import (
	"errors"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/gates"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

var exact = Limits{Cutoff: 1e-26, Bond: 1 << 10, Time: math.Inf(1)}

// run prepares a circuit without parameters.
func run(t *testing.T, b *circuit.Builder, limits Limits, workers int) (*State, error) {
	c := testkit.Must(b.Build())(t)
	angles := fuse.Generic(c.Ops())
	s := Compile(c.Qubits(), fuse.Blocks(c.Qubits(), c.Ops()), angles).NewState(limits, workers)
	return s, s.Prepare(t.Context(), angles)
}

// infidelity compares a state with the circuit's own, which must end in no phase gate.
func infidelity(t *testing.T, s *State, b *circuit.Builder) float64 {
	want := make([]complex128, 1<<len(s.sites))
	want[0] = 1
	gates.Apply(want, testkit.Must(b.Build())(t).Ops(), nil)
	var overlap complex128
	for x, amplitude := range want {
		v := one()
		for site, q := range s.qubitAt {
			both := slowProduct(v, s.sites[site]).stacked()
			v = matrix{1, both.cols, both.row(x >> q & 1)}
		}
		overlap += cmplx.Conj(amplitude) * v.data[0]
	}
	return 1 - math.Pow(cmplx.Abs(overlap), 2)
}

func TestDistantGatesAreExact(t *testing.T) {
	b := gatestest.Ising(10, gatestest.Matchings(seed.Rand(1), 10, 3), 3, 0.9)
	s := testkit.Must(run(t, b, exact, 1))(t)
	if got := infidelity(t, s, b); math.Abs(got) > 1e-12 || s.Infidelity() != 0 {
		t.Errorf("the infidelity is %g, and is reported as %g", got, s.Infidelity())
	}
	if bound := s.program.Cost(math.MaxInt).Bond; float64(s.Bond()) > bound {
		t.Errorf("the bond is %d, above the bound %g", s.Bond(), bound)
	}
}

func TestTruncationReportsItsError(t *testing.T) {
	b := gatestest.Ising(12, gatestest.Line(12), 6, 0.7)
	for _, bond := range []int{3, 6, 10} {
		s := testkit.Must(run(t, b, Limits{Cutoff: 1e-16, Bond: bond, Truncate: true, Time: math.Inf(1)}, 1))(t)
		if actual := infidelity(t, s, b); s.Bond() != bond || !(s.Infidelity() > actual/2 && s.Infidelity() < 2*actual) {
			t.Errorf("bond %d: has %d, and reports the infidelity %g where it is %g", bond, s.Bond(), s.Infidelity(), actual)
		}
	}
}

func TestTheBondFollowsEntanglementAndNotDepth(t *testing.T) {
	limits := exact
	limits.Cutoff = 1e-16
	s := testkit.Must(run(t, gatestest.Ising(40, gatestest.Line(40), 20, 0.05), limits, 1))(t)
	if s.Bond() > 16 {
		t.Errorf("twenty slight rounds take a bond of %d", s.Bond())
	}
}

func TestAStateGivesUpAtItsLimits(t *testing.T) {
	b := gatestest.Ising(20, gatestest.Line(20), 5, 0.9)
	for _, limits := range []Limits{{Bond: 8, Time: math.Inf(1)}, {Bond: 64, Time: 1e5}} {
		if _, err := run(t, b, limits, 1); !errors.Is(err, ErrTooEntangled) {
			t.Errorf("with %+v the error is %v", limits, err)
		}
	}
}

func TestScatteredLaddersKeepABondOfTwo(t *testing.T) {
	const n, length, shots = 200, 50, 5000
	b := circuit.NewBuilder(n)
	order := seed.Rand(2).Perm(n)
	for ladder := range slices.Chunk(order, length) {
		gatestest.OneHot(b, ladder)
	}
	var drawn [2][]uint64
	for i := range drawn {
		s := testkit.Must(run(t, b, Limits{Cutoff: 1e-16, Bond: 2, Time: math.Inf(1)}, 1+2*i))(t)
		drawn[i] = make([]uint64, shots*s.Words())
		testkit.Check(t, s.Draw(t.Context(), 7, drawn[i]))
	}
	if !slices.Equal(drawn[0], drawn[1]) {
		t.Error("three workers draw other shots than one")
	}
	seen := make([]float64, n)
	for shot := range slices.Chunk(drawn[0], len(drawn[0])/shots) {
		ones := 0
		for w, word := range shot {
			for ; word != 0; word &= word - 1 {
				seen[64*w+bits.TrailingZeros64(word)]++
				ones++
			}
		}
		if ones != n/length {
			t.Fatalf("a shot has %d ones", ones)
		}
	}
	if want := float64(shots / length); slices.Min(seen) < want-5*math.Sqrt(want) || slices.Max(seen) > want+5*math.Sqrt(want) {
		t.Errorf("the qubits were 1 from %g to %g times, want about %g", slices.Min(seen), slices.Max(seen), want)
	}
}

func TestEnumerateSumsOverTheUnmeasuredAndRefusesTooMany(t *testing.T) {
	const n = 100
	b := circuit.NewBuilder(n)
	gatestest.OneHot(b, seed.Rand(3).Perm(n))
	s := testkit.Must(run(t, b, exact, 1))(t)
	measured := make([]bool, n)
	measured[5], measured[70] = true, true
	got := map[[2]uint64]float64{}
	testkit.Check(t, s.Enumerate(t.Context(), measured, 1e-24, 3, func(x []uint64, p float64) { got[[2]uint64(x)] = p }))
	for x, want := range map[[2]uint64]float64{{}: 0.98, {1 << 5}: 0.01, {0, 1 << 6}: 0.01} {
		if math.Abs(got[x]-want) > 1e-12 {
			t.Errorf("P(%x) = %g, want %g", x, got[x], want)
		}
	}
	all := slices.Repeat([]bool{true}, n)
	spread := testkit.Must(run(t, gatestest.Ising(n, gatestest.Line(n), 1, 0.5), exact, 1))(t)
	for state, limit := range map[*State]int{s: n - 1, spread: 1 << 40} {
		if err := state.Enumerate(t.Context(), all, 1e-24, limit, func([]uint64, float64) { t.Error("it was visited") }); !errors.Is(err, ErrTooMany) {
			t.Errorf("with room for %d outcomes the error is %v", limit, err)
		}
	}
}

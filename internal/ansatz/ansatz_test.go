package ansatz

import (
	"math"
	"math/bits"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/problem"
)

// mixed has a one-hot row on scattered bits, an at-most-one row, and a lone bit.
func mixed(t *testing.T) (*problem.Problem, []float64) {
	p := testkit.Must(problem.New(problem.Model{
		Variables: make([]problem.Variable, 8),
		Constraints: []problem.Constraint{
			problem.AtMost("overlaps the longer", problem.Dot(1, 1, 0, 1, 1, 0, 1), 1),
			problem.Equal("one", problem.Dot(3, 0, 3, 0, 0, 3, 0, 3), 3),
			problem.AtLeast("at most one", problem.Dot(0, -2, 0, -2, 0, 0, -2), -3),
			problem.AtMost("at most two", problem.Dot(1, 1, 1, 1), 2),
			problem.AtMost("uneven", problem.Dot(0, 0, 0, 0, 1, 2), 2),
		},
	}))(t)
	return p, []float64{0.1, 0.2, 0.004, 0.05, 0.995, 0.6, 0.3, 0.296}
}

// chanceOf is the chance of a string under independent ladders and lone qubits.
func chanceOf(c *Chances, x int) float64 {
	chance := 1.0
	for _, q := range c.Lone {
		chance *= math.Abs(float64(1-x>>q&1) - c.Of[q])
	}
	for _, l := range c.Ladders {
		set := slices.DeleteFunc(slices.Clone(l.Bits), func(q int) bool { return x>>q&1 == 0 })
		switch len(set) {
		case 0:
			chance *= c.Empty(l)
		case 1:
			chance *= c.Of[set[0]]
		default:
			return 0
		}
	}
	return chance
}

// simulated returns the chance of each string, as a number, by the statevector.
func simulated(t *testing.T, c *circuit.Circuit, angles []float64) []float64 {
	all := make([]float64, 1<<c.Qubits())
	for key, chance := range testkit.Must(sim.New(&sim.Options{Engine: sim.Statevector}).Probabilities(t.Context(), c, angles))(t) {
		x := 0
		for _, digit := range key {
			x = 2*x + int(digit-'0')
		}
		all[x] = chance
	}
	return all
}

func TestKeepableRowsAreDisjointWithEqualitiesFirst(t *testing.T) {
	p, _ := mixed(t)
	want := []Ladder{{Row: 1, Bits: []int{0, 2, 5, 7}}, {Row: 2, Bits: []int{1, 3, 6}, MayBeEmpty: true}}
	if got := Keepable(p); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestLaddersGiveTheChancesThatWereSet(t *testing.T) {
	p, chances := mixed(t)
	ladders := NewLadders(p, p.Bits())
	c := testkit.Must(ladders.Circuit())(t)
	angles := AnglesAt(ladders, chances)
	for x, got := range simulated(t, c, angles) {
		if want := chanceOf(NewChances(ladders, chances), x); math.Abs(got-want) > 1e-12 {
			t.Fatalf("%08b has the chance %g, not %g", x, got, want)
		}
	}
	if back := ladders.Chances(angles); !floats.EqualApprox(back, chances, 1e-12) {
		t.Errorf("the angles read back as %v", back)
	}
	if cz := c.Stats().TwoQubitGates; cz != 5+4 {
		t.Errorf("there are %d CZ gates", cz)
	}
	if _, ok := Find(c, p).(*Ladders); !ok {
		t.Error("the circuit is not recognised")
	}
}

func TestDrawsFollowTheChances(t *testing.T) {
	const rounds, shots = 2000, 100
	p, chances := mixed(t)
	c := NewChances(NewLadders(p, p.Bits()), chances)
	masks := make([]uint64, 2*p.Bits())
	seen := make([]float64, 1<<p.Bits())
	for round := range uint64(rounds) {
		c.Draw(masks, shots, seed.Derive(round))
		for shot := range shots {
			x := 0
			for q, mask := range masks[shot/64*p.Bits():][:p.Bits()] {
				x |= int(mask>>(shot%64)&1) << q
			}
			seen[x]++
		}
	}
	for x, got := range seen {
		want := rounds * shots * chanceOf(c, x)
		if math.Abs(got-want) > 4.5*math.Sqrt(want)+min(want*1e9, 2) {
			t.Errorf("%08b came %g times, not about %g", x, got, want)
		}
	}
}

func TestAPreparedCircuitGivesOneString(t *testing.T) {
	p, _ := mixed(t)
	ladders := NewLadders(p, 8)
	ring := Efficient{Qubits: 8, Reps: 2, Entanglement: circuit.Circular}
	circuits := map[Family]*circuit.Circuit{
		ladders: testkit.Must(ladders.Circuit())(t),
		ring:    testkit.Must(circuit.HardwareEfficient(8, 2, circuit.Circular))(t),
	}
	x := []bool{false, false, false, true, true, true, false, false}
	for family, c := range circuits {
		angles, only := Prepare(family, x)
		if chance := simulated(t, c, angles)[0b111000]; chance < 1-1e-12 || !slices.Equal(only, x) {
			t.Errorf("%T gives %v with the chance %g", family, only, chance)
		}
	}
}

func TestRepairKeepsTheLikeliestOne(t *testing.T) {
	p, chances := mixed(t)
	ladders := NewLadders(p, p.Bits())
	counts := testkit.Must(backend.ParseCounts(map[string]int{"11010011": 2, "00000000": 3, "00100000": 4}))(t)
	mended, broken, err := Repair(ladders, AnglesAt(ladders, chances), counts)
	testkit.Check(t, err)
	if want := map[string]int{"11010000": 2, "00100000": 7}; broken != 5 || !reflect.DeepEqual(mended.Map(), want) {
		t.Errorf("got %v, with %d broken", mended.Map(), broken)
	}
}

func TestTheScoreIsTheSlopeOfTheLogChance(t *testing.T) {
	const qubits, x, h = 5, 0b01101, 1e-6
	logJoint := func(all []float64) float64 { return math.Log(all[x]) }
	// Off a chain, each angle counts through the marginal of its own qubit.
	logMarginal := func(q int) func([]float64) float64 {
		return func(all []float64) float64 {
			var chance float64
			for y, p := range all {
				chance += p * float64(1-(x^y)>>q&1)
			}
			return math.Log(chance)
		}
	}
	for _, a := range []Efficient{{qubits, 0, circuit.Linear}, {qubits, 3, circuit.Linear}, {qubits, 1, circuit.Circular}, {qubits, 1, circuit.Full}} {
		c := testkit.Must(circuit.HardwareEfficient(a.Qubits, a.Reps, a.Entanglement))(t)
		angles := a.Start(qubits, 0.4, 0.7, seed.Rand(1))
		density := testkit.Must(NewDensity(a))(t)
		density.Set(angles)
		got := make([]float64, len(angles))
		density.AddScore(got, []uint64{x}, []float64{1})
		for i := range angles {
			logChance := logJoint
			if !a.IsChain() {
				logChance = logMarginal(i % qubits)
			}
			at := func(shift float64) float64 {
				moved := slices.Clone(angles)
				moved[i] += shift
				return logChance(simulated(t, c, moved))
			}
			if want := (at(h) - at(-h)) / (2 * h); math.Abs(got[i]-want) > 1e-6 {
				t.Errorf("%+v, angle %d: got %g, want %g", a, i, got[i], want)
			}
		}
	}
}

func TestTheRelaxationOfAKnapsack(t *testing.T) {
	p := testkit.Must(problem.New(problem.Model{
		Sense: problem.Maximize, Variables: make([]problem.Variable, 3), Objective: problem.Dot(10, 6, 1),
		Constraints: []problem.Constraint{problem.AtMost("idle", problem.Dot(1, 1, 1), 3), problem.AtMost("", problem.Dot(2, 3, 4), 4)},
	}))(t)
	r := Relax(t.Context(), p)
	got := slices.Concat(r.X, r.Reduced, r.Prices)
	if want := []float64{1, 2.0 / 3, 0, -6, 0, 7, 0, 2}; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("got %+v", r)
	}
}

func TestRareEventsComeAsOftenAsTheyShould(t *testing.T) {
	const throws = 40000
	for _, chance := range []float64{0, 1e-4, 0.015, 0.016, 0.5} {
		d := newDice(1, 128)
		hits := make([]uint64, 2)
		var got float64
		for range throws {
			if !d.misses(chance) {
				d.throw(hits, chance)
				got += float64(bits.OnesCount64(hits[0]) + bits.OnesCount64(hits[1]))
			}
		}
		if want := throws * 128 * chance; math.Abs(got-want) > 4*math.Sqrt(want) {
			t.Errorf("at %g there were %g hits, not about %g", chance, got, want)
		}
	}
}

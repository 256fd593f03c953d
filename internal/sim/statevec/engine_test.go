package statevec

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

func uniform(r *rand.Rand, n int, bound float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = bound * (2*r.Float64() - 1)
	}
	return v
}

func pairsOf(pattern string, n int) (pairs [][2]int) {
	r := seed.Rand(uint64(n))
	for b := range n {
		for a := range b {
			switch {
			case pattern == "random" && r.IntN(n) < 2:
				pairs = append(pairs, [2]int{b, a})
			case pattern == "random":
			case b == a+1, pattern == "full", pattern == "circular" && b-a == n-1:
				pairs = append(pairs, [2]int{a, b})
			}
		}
	}
	return pairs
}

// layeredReference spells a layered circuit out for the reference.
func layeredReference(n, reps int, pairs [][2]int, angles, table []float64) answer {
	var ops []testOp
	var all []float64
	var places []int
	for i, angle := range angles {
		places = append(places, len(ops))
		ops, all = append(ops, testOp{Gate: circuit.RY, A: i % n}), append(all, angle)
		for _, p := range pairs {
			if i%n == n-1 && i/n < reps {
				ops, all = append(ops, testOp{Gate: circuit.CZ, A: p[0], B: p[1]}), append(all, 0)
			}
		}
	}
	want := reference(n, ops, all, table)
	for i, k := range places {
		want.grad[i] = want.grad[k]
	}
	want.grad = want.grad[:len(angles)]
	return want
}

func randomOps(r *rand.Rand, n, count int, gates ...circuit.Gate) (ops []testOp) {
	for len(ops) < count {
		op := testOp{Gate: circuit.RX + circuit.Gate(r.IntN(int(circuit.Evolve))), A: r.IntN(n), B: r.IntN(n)}
		if gates != nil {
			op.Gate = gates[r.IntN(len(gates))]
		}
		if op.Gate == circuit.Evolve {
			op.Table = uniform(r, 1<<n, 2)
		}
		if op.A != op.B || op.Gate < circuit.CX || op.Gate > circuit.Swap {
			ops = append(ops, op)
		}
	}
	return ops
}

func qaoaOps(n, rounds int, table []float64) (ops []testOp) {
	for q := range n {
		ops = append(ops, testOp{Gate: circuit.H, A: q})
	}
	for range rounds {
		ops = append(ops, testOp{Gate: circuit.Evolve, Table: table})
		for q := range n {
			ops = append(ops, testOp{Gate: circuit.RX, A: q})
		}
	}
	return ops
}

func denseReal(n, reps int, pairs [][2]int, workers int) Engine {
	return newEngine(n, n*(reps+1), newDense(layered(n, reps, pairs), workers))
}

// A table is a Diagonal that only holds its values.
type table struct {
	circuit.Diagonal
	values []float64
}

// circuitOps gives each rotation a parameter of its own.
func circuitOps(ops []testOp) (out []circuit.Op) {
	for i, op := range ops {
		next := circuit.Op{Gate: op.Gate, Qubits: []int{op.A, op.B}[:op.Gate.Arity()], Diagonal: &table{values: op.Table}}
		if op.Gate.HasAngle() {
			next.Angle = circuit.Param(i)
		}
		out = append(out, next)
	}
	return out
}

func stagedEngine(n int, ops []testOp, workers int) Engine {
	return NewStaged(n, circuitOps(ops), func(d circuit.Diagonal) []float64 { return d.(*table).values }, workers)
}

func sample(ctx context.Context, s State, angles []float64, stream uint64, shots []uint64) error {
	if err := s.Prepare(ctx, angles); err != nil {
		return err
	}
	return s.Draw(ctx, stream, shots)
}

func mostLikely(ctx context.Context, s State, angles []float64) (uint64, float64, error) {
	if err := s.Prepare(ctx, angles); err != nil {
		return 0, 0, err
	}
	return s.MostLikely(ctx)
}

func evaluate(t *testing.T, e Engine, angles, table []float64) answer {
	t.Helper()
	got := answer{probabilities: make([]float64, len(table)), grad: slices.Repeat([]float64{99}, e.Angles())}
	withGradient, err1 := e.Gradient(t.Context(), angles, table, got.grad)
	value, err2 := e.Expect(t.Context(), angles, table)
	if err := errors.Join(err1, err2, e.Probabilities(t.Context(), angles, got.probabilities)); err != nil {
		t.Fatal(err)
	}
	if !(math.Abs(value-withGradient) <= 1e-12*max(1, math.Abs(value))) {
		t.Fatalf("Expect gives %g but Gradient %g", value, withGradient)
	}
	got.value = value
	return got
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s[%d] = %g, want %g", what, i, got[i], want[i])
		}
	}
}

// agree checks e against an answer with every instruction set.
func agree(t *testing.T, name string, e Engine, angles, table []float64, want answer) {
	t.Helper()
	cpu.Each(t, func(t *testing.T) {
		got := evaluate(t, e, angles, table)
		where := fmt.Sprintf("%s, %circuit.T: ", name, e.(*engine).method)
		near(t, where+"probabilities", got.probabilities, want.probabilities, 1e-13)
		near(t, where+"value", []float64{got.value}, []float64{want.value}, 1e-12)
		near(t, where+"gradient", got.grad, want.grad, 1e-12)
	})
}

func TestLayersMatchTheReference(t *testing.T) {
	r := seed.Rand(1)
	for _, n := range []int{1, 2, 3, 4, 5, 7, 8, 9, 10, 12} {
		if n > 10 && testing.Short() {
			break
		}
		for _, pattern := range []string{"linear", "circular", "full", "random"} {
			for reps := range 5 {
				pairs, angles, table := pairsOf(pattern, n), uniform(r, n*(reps+1), 7), uniform(r, 1<<n, 1)
				name, want := fmt.Sprint(n, " ", pattern, " ", reps), layeredReference(n, reps, pairs, angles, table)
				agree(t, name, NewReal(n, reps, pairs, 1), angles, table, want)
				agree(t, name, denseReal(n, reps, pairs, 1), angles, table, want)
			}
		}
	}
}

func TestRepeatedPairsCancel(t *testing.T) {
	r := seed.Rand(2)
	pairs, angles, table := [][2]int{{0, 9}, {4, 5}, {9, 0}, {2, 3}}, uniform(r, 30, 3), uniform(r, 1<<10, 1)
	agree(t, "repeated", NewReal(10, 2, pairs, 1), angles, table, layeredReference(10, 2, pairs, angles, table))
}

func TestShallowCircuitsAreCut(t *testing.T) {
	for pattern, rank := range map[string]int{"linear": 8, "full": 8, "circular": 64} {
		if c := newCut(20, 3, pairsOf(pattern, 20)); c == nil || c.rank() != rank {
			t.Errorf("%s: the cut is %+v, want rank %d", pattern, c, rank)
		}
	}
}

// The two methods share no plan, so each is the other's witness at widths with
// several sweeps and parts.
func TestMethodsAgreeOnWideStates(t *testing.T) {
	r := seed.Rand(3)
	for _, c := range [][2]int{{16, 6}, {17, 2}, {19, 2}, {22, 1}} {
		n, reps := c[0], c[1]
		if n > 17 && testing.Short() {
			break
		}
		pairs, angles, table := pairsOf("full", n), uniform(r, n*(reps+1), 3), uniform(r, 1<<n, 1)
		agree(t, fmt.Sprint(n), NewReal(n, reps, pairs, 0), angles, table, evaluate(t, denseReal(n, reps, pairs, 0), angles, table))
	}
}

func TestAnglesNearPi(t *testing.T) {
	const n, reps = 13, 2
	r, pairs := seed.Rand(4), pairsOf("linear", n)
	for _, spread := range []float64{0, 1e-15, 1e-8, 1e-3} {
		angles, table := uniform(r, n*(reps+1), spread), uniform(r, 1<<n, 1)
		for i := range angles {
			angles[i] += []float64{math.Pi, -math.Pi, 3 * math.Pi}[r.IntN(3)]
		}
		angles[5], angles[20] = 1, 0
		want := layeredReference(n, reps, pairs, angles, table)
		for _, e := range []Engine{NewReal(n, reps, pairs, 1), denseReal(n, reps, pairs, 1)} {
			agree(t, fmt.Sprint(spread), e, angles, table, want)
			huge := slices.Clone(table)
			kernel.Scale(huge, huge, 1e300)
			got := evaluate(t, e, angles, huge).grad
			for i := range got {
				got[i] /= 1e300
			}
			near(t, "gradient of a huge table", got, want.grad, 1e-12)
		}
	}
}

// A penalty may be 1e12 times the loss. It must not leak from strings of
// probability 0 whose amplitudes cancel between the terms of a cut.
func TestPenaltiesOnImpossibleStringsDoNotLeak(t *testing.T) {
	const n = 10
	angles, table := make([]float64, 2*n), make([]float64, 1<<n)
	angles[4], angles[n+4] = 1.1, -1.1
	for i := range table {
		table[i] = 1 + 1e12*float64(i>>4&1)
	}
	near(t, "value", []float64{evaluate(t, NewReal(n, 1, pairsOf("linear", n), 1), angles, table).value}, []float64{1}, 1e-14)
}

func TestGatesMatchTheReference(t *testing.T) {
	r := seed.Rand(5)
	check := func(n int, ops []testOp) {
		angles, table := uniform(r, len(ops), 4), uniform(r, 1<<n, 1)
		agree(t, fmt.Sprint(n, " qubits, ", len(ops), " gates"), stagedEngine(n, ops, 0), angles, table, reference(n, ops, angles, table))
	}
	for trial := range 150 {
		n := 1 + trial%9
		check(n, randomOps(r, n, trial%50))
		check(n, randomOps(r, n, trial%30, circuit.RY, circuit.H, circuit.X, circuit.Z, circuit.CX, circuit.CZ, circuit.Swap))
		check(n, randomOps(r, n, trial%12, circuit.Evolve, circuit.Evolve, circuit.RX, circuit.H))
	}
	for _, n := range []int{3, 12, 16} {
		if n < 16 || !testing.Short() {
			check(n, append(qaoaOps(n, 2, uniform(r, 1<<n, 5)), randomOps(r, n, 60)...))
			check(n, slices.Concat(qaoaOps(n, 0, nil), randomOps(r, n, 70, circuit.RZ, circuit.RZ, circuit.RX, circuit.CZ)))
		}
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	const n, h = 9, 1e-5
	r := seed.Rand(6)
	table := uniform(r, 1<<n, 1)
	for _, e := range []Engine{NewReal(n, 2, pairsOf("linear", n), 1), stagedEngine(n, randomOps(r, n, 80), 1)} {
		angles := uniform(r, e.Angles(), 3)
		got, want := evaluate(t, e, angles, table).grad, make([]float64, len(angles))
		for i := range angles {
			for _, step := range []float64{h, -h} {
				moved := slices.Clone(angles)
				moved[i] += step
				want[i] += evaluate(t, e, moved, table).value / (2 * step)
			}
		}
		near(t, "gradient", got, want, 1e-8)
	}
}

// wide returns one engine of each kind that is large enough to have parts.
func wide() map[string]Engine {
	return map[string]Engine{
		"cut":     NewReal(20, 1, pairsOf("linear", 20), 1),
		"dense":   denseReal(18, 1, pairsOf("linear", 18), 1),
		"fused":   fusionOf(17, spreadOps(seed.Rand(7), 17, 70)).Engine(1),
		"complex": stagedEngine(18, qaoaOps(18, 1, uniform(seed.Rand(7), 1<<18, 3)), 1),
	}
}

func TestWorkersNeverChangeAResult(t *testing.T) {
	r := seed.Rand(8)
	for name, e := range wide() {
		angles, table := uniform(r, e.Angles(), 3), uniform(r, 1<<e.Qubits(), 1)
		results := func(e Engine) ([]float64, []uint64) {
			a, shots := evaluate(t, e, angles, table), make([]uint64, 500)
			index, p, err := mostLikely(t.Context(), e, angles)
			if err := errors.Join(err, sample(t.Context(), e, angles, 1, shots)); err != nil {
				t.Fatal(err)
			}
			return slices.Concat(a.grad, a.probabilities, []float64{a.value, p}), append(shots, index)
		}
		numbers, shots := results(e)
		if n, s := results(e.Clone(3)); !slices.Equal(n, numbers) || !slices.Equal(s, shots) {
			t.Errorf("%s: three workers give other results than one", name)
		}
	}
}

func TestEvaluationsDoNotAllocate(t *testing.T) {
	r := seed.Rand(9)
	for name, e := range wide() {
		angles, table, grad := uniform(r, e.Angles(), 3), uniform(r, 1<<e.Qubits(), 1), make([]float64, e.Angles())
		for _, workers := range []int{1, 2} {
			e := e.Clone(workers)
			if n := testing.AllocsPerRun(4, func() {
				_, err1 := e.Expect(t.Context(), angles, table)
				if _, err2 := e.Gradient(t.Context(), angles, table, grad); err1 != nil || err2 != nil {
					t.Fatal(err1, err2)
				}
			}); n != 0 {
				t.Errorf("%s with %d workers: %g allocations", name, workers, n)
			}
		}
	}
}

func TestBytesBoundsTheMemoryTaken(t *testing.T) {
	r := seed.Rand(10)
	engines := wide()
	engines["deep cut"] = NewReal(18, 3, pairsOf("circular", 18), 1)
	for name, e := range engines {
		angles, table, grad := uniform(r, e.Angles(), 3), uniform(r, 1<<e.Qubits(), 1), make([]float64, e.Angles())
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err1 := e.Gradient(t.Context(), angles, table, grad)
		_, _, err2 := mostLikely(t.Context(), e, angles)
		runtime.ReadMemStats(&after)
		taken, bound := int64(after.TotalAlloc-before.TotalAlloc), e.Bytes(true)
		if err1 != nil || err2 != nil || taken > bound || bound > 2*taken+1<<18 {
			t.Errorf("%s took %d bytes, against a bound of %d (%v, %v)", name, taken, bound, err1, err2)
		}
	}
}

func TestTwentySixQubitsFitInTwoGiB(t *testing.T) {
	for _, reps := range []int{1, 6, 7} {
		if total := NewReal(26, reps, pairsOf("linear", 26), 64).Bytes(true) + 8<<26; total >= 2<<30 {
			t.Errorf("%d layers and the table take %d bytes", reps, total)
		}
	}
}

// A countdown is a context that ends after it has been asked some times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationIsReportedAndLeavesTheEngineUsable(t *testing.T) {
	r := seed.Rand(11)
	for name, e := range wide() {
		angles, table := uniform(r, e.Angles(), 3), uniform(r, 1<<e.Qubits(), 1)
		want, grad := evaluate(t, e, angles, table).grad, make([]float64, e.Angles())
		for looks := 0; ; looks += 2 {
			ctx := &countdown{t.Context(), looks}
			_, err := e.Gradient(ctx, angles, table, grad)
			if cancelled := ctx.left < 0; cancelled != errors.Is(err, context.Canceled) {
				t.Fatalf("%s: after %d looks the error is %v", name, looks, err)
			}
			if err == nil {
				if looks < 4 || !slices.Equal(grad, want) {
					t.Errorf("%s: after %d looks the gradient is %v, want %v", name, looks, grad, want)
				}
				break
			}
		}
	}
}

package statevec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/fuse"
)

func fusionOf(n int, ops []testOp) *Fusion {
	all := circuitOps(ops)
	return Fuse(n, all, fuse.Blocks(n, all))
}

// spreadOps returns gates of every kind but Evolve, and the runs that fuse into a
// phase or a controlled gate.
func spreadOps(r *rand.Rand, n, count int) (ops []testOp) {
	for len(ops) < count {
		pair := r.Perm(n)
		a, b := pair[0], pair[1]
		around := func(g circuit.Gate) []testOp {
			return []testOp{{Gate: circuit.CX, A: a, B: b}, {Gate: g, A: b}, {Gate: circuit.CX, A: a, B: b}}
		}
		switch r.IntN(6) {
		case 0:
			ops = append(ops, around(circuit.RZ)...)
		case 1:
			ops = append(ops, around(circuit.RY)...)
		case 2:
			ops = append(ops, testOp{Gate: circuit.RX + circuit.Gate(r.IntN(2)), A: a})
		default:
			ops = append(ops, testOp{Gate: circuit.RX + circuit.Gate(r.IntN(int(circuit.Barrier))), A: a, B: b})
		}
	}
	return ops
}

// isingOps returns rounds of QAOA on a random graph, whose phases merge.
func isingOps(r *rand.Rand, n, rounds int) []testOp {
	ops := qaoaOps(n, 0, nil)
	for range rounds {
		for range 2 * n {
			pair := r.Perm(n)
			cx := testOp{Gate: circuit.CX, A: pair[0], B: pair[1]}
			ops = append(ops, cx, testOp{Gate: circuit.RZ, A: pair[1]}, cx, testOp{Gate: circuit.RZ, A: pair[2]})
		}
		for q := range n {
			ops = append(ops, testOp{Gate: circuit.RX, A: q})
		}
	}
	return ops
}

// narrowTiles makes every mode use tiles so small that a narrow state takes many passes.
func narrowTiles(f *Fusion, n int, ops []testOp) *Fusion {
	passes := plan(n, rowQubits+2, fuse.Blocks(n, circuitOps(ops)))
	for mode := range f.passes {
		f.passes[mode] = func() []pass { return passes }
	}
	return f
}

func checkFusion(t *testing.T, r *rand.Rand, f *Fusion, ops []testOp) {
	t.Helper()
	angles, table := uniform(r, len(ops), 4), uniform(r, 1<<f.n, 1)
	want := reference(f.n, ops, angles, table)
	agree(t, fmt.Sprint(f.n, " qubits, ", len(ops), " gates"), f.Engine(0), angles, table, want)
	single := f.Single(0)
	cpu.Each(t, func(t *testing.T) {
		sum := 0.0
		err := single.Prepare(t.Context(), angles)
		if err == nil {
			err = single.Visit(t.Context(), func(first int, chances []float64) {
				for i, p := range chances {
					sum += math.Abs(p - want.probabilities[first+i])
				}
			})
		}
		if err != nil || !(sum <= f.SingleError()+1e-6) {
			t.Errorf("in single precision the errors sum to %g, above the estimate %g (%v)", sum, f.SingleError(), err)
		}
	})
}

func TestFusedGatesMatchTheReference(t *testing.T) {
	r := seed.Rand(30)
	for trial := range 24 {
		n := LeastFusedQubits + trial%4
		ops := spreadOps(r, n, trial*trial/2)
		if trial%5 == 4 {
			ops = isingOps(r, n, 2)
		}
		checkFusion(t, r, narrowTiles(fusionOf(n, ops), n, ops), ops)
		if testing.Short() && trial > 8 {
			return
		}
	}
	for _, ops := range [][]testOp{spreadOps(r, 16, 130), isingOps(r, 16, 1)} {
		checkFusion(t, r, fusionOf(16, ops), ops)
	}
}

func TestManyBlocksShareAPass(t *testing.T) {
	const n, rounds = 24, 3
	passes := fusionOf(n, isingOps(seed.Rand(31), n, rounds)).passes[Single]()
	var moves []move
	for _, p := range passes {
		moves = append(moves, p.moves...)
	}
	whole := slices.DeleteFunc(moves, func(m move) bool { return count(m.live) < n })
	if len(passes) > 3*rounds || len(whole) > rounds*n {
		t.Errorf("%d rounds of QAOA take %d passes, and %d moves on the whole state", rounds, len(passes), len(whole))
	}
}

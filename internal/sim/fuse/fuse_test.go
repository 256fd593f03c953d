package fuse

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/sim/gates"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/qasm"
)

// run applies blocks to |0…0⟩. It uses only the entries that their Moves allow.
func run(qubits int, blocks []*Block, angles []float64) []complex128 {
	state := make([]complex128, 1<<qubits)
	state[0] = 1
	for _, b := range blocks {
		m, next := b.Matrix(angles), make([]complex128, len(state))
		for from, x := range state {
			for row := range 1 << len(b.Wires()) {
				to, column, allowed := from, 0, true
				for side, q := range b.Wires() {
					column |= from >> q & 1 << side
					to = to&^(1<<q) | row>>side&1<<q
					allowed = allowed && (b.Moves[side] || (to^from)>>q&1 == 0)
				}
				if allowed {
					next[to] += m[4*row+column] * x
				}
			}
		}
		state = next
	}
	return state
}

func TestBlocksGiveTheChancesOfTheirGates(t *testing.T) {
	r := seed.Rand(1)
	for trial := range 300 {
		n := 2 + trial%5
		ops := testkit.Must(gatestest.Random(r, n, 2, trial%60).Build())(t).Ops()
		params := gatestest.Angles(r, 2)
		angles := make([]float64, len(ops))
		for i, op := range ops {
			angles[i] = op.Angle.At(params)
		}
		want := make([]complex128, 1<<n)
		want[0] = 1
		gates.Apply(want, ops, params)
		chance := func(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
		for i, got := range run(n, Blocks(n, ops), angles) {
			if math.Abs(chance(got)-chance(want[i])) > 1e-13 {
				t.Fatalf("trial %d: P(%b) = %g, want %g", trial, i, chance(got), chance(want[i]))
			}
		}
	}
}

func TestWhatFusesIntoWhat(t *testing.T) {
	// A block is shown as its qubits, each with a star if the block moves it.
	for program, want := range map[string]string{
		"h q[0]; t q[0]; h q[0];":                                   "0*",
		"h q[0]; swap q[0], q[2];":                                  "2*",
		"h q[0]; s q[0]; h q[1]; cx q[0], q[1]; h q[0];":            "1*0*",
		"cx q[0], q[1]; ry(a) q[1];":                                "1*0",
		"cry(a) q[0], q[1];":                                        "1*0",
		"h q[0]; cp(a) q[0], q[1]; rzz(a) q[0], q[2]; rx(a) q[0];":  "0* 01 02 0*",
		"h q[0]; h q[1]; cz q[0], q[1]; cz q[1], q[2]; rz(a) q[2];": "0*1*",
	} {
		text := `OPENQASM 3; include "stdgates.inc"; input float a; qubit[3] q;` + program
		c := testkit.Must(qasm.Parse("case", []byte(text)))(t)
		var shown []string
		for _, b := range Blocks(3, c.Ops()) {
			word := ""
			for side, q := range b.Wires() {
				word += fmt.Sprint(q, map[bool]string{true: "*"}[b.Moves[side]])
			}
			shown = append(shown, word)
		}
		if got := strings.Join(shown, " "); got != want {
			t.Errorf("%s fuses into %q, want %q", program, got, want)
		}
	}
}

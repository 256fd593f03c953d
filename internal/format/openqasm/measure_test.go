package openqasm

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/gates"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

var dynamic = map[string]chances{
	`qubit q; bit[2] c; h q; c[0] = measure q; h q; c[1] = measure q;`:                  {"00": .25, "01": .25, "10": .25, "11": .25},
	`qubit q; bit[2] c; ry(pi/3) q; c[0] = measure q; if (c[0]) x q; c[1] = measure q;`: {"00": .75, "01": .25},
	`qubit[2] q; h q[0]; cx q[0], q[1]; reset q[0];`:                                    {"00": .5, "10": .5},
	`qubit q; bit c; h q; measure q; h q; c = measure q;`:                               {"0": .5, "1": .5},
	`qubit q; bit[2] c; ry(pi/3) q; c[0] = measure q; c[1] = !c[0];`:                    {"10": .75, "01": .25},
	`qubit q; bit[2] c = "10"; x q; c[0] = measure q;`:                                  {"11": 1},
	`bit[2] c; h $0; c[0] = measure $0; reset $0; rx(pi*c[0]) $3; c[1] = measure $3;`:   {"00": .5, "11": .5},
	`qubit[3] q; bit[2] m; bit r; h q[0:1]; m = measure q[0:1]; int ones = 0;
	 for bit b in m { if (b) ones += 1; } if (ones == 1) x q[2]; r = measure q[2];`: {"000": .25, "101": .25, "110": .25, "011": .25},
	// Phase estimation of 3/8 of a turn on one qubit, which is used again for each bit.
	`qubit a; qubit b; bit[3] c; angle[3] seen; x b;
	 for int i in [0:2] { reset a; h a; ctrl @ pow(4 >> i) @ p(3*pi/4) a, b; inv @ p(seen) a; h a;
	   c[i] = measure a; seen[2] = c[i]; seen >>= 1; }`: {"011": 1},
}

func TestMeasurementInMidCircuit(t *testing.T) {
	for text, want := range dynamic {
		t.Run("", func(t *testing.T) {
			gatestest.Equal(t, distribution(t, Options{Defer: true}, text), want, 1e-12)
			if _, err := (Options{}).Read("in", []byte(text)); !strings.Contains(fmt.Sprint(err), "mid-circuit") {
				t.Errorf("without deferral, %s\ngives %v", text, err)
			}
		})
	}
}

// A history is one way that a program's measurements can go. The squared length
// of its state is its chance.
type history struct {
	state []complex128
	bits  int
}

// A statement is a line of a random program, and what it does to a history.
type statement struct {
	text string
	run  func(history) []history
}

const width = 3 // of the random programs, in qubits and in bits

func (h history) apply(op circuit.Op) history {
	h.state = slices.Clone(h.state)
	gates.Apply(h.state, []circuit.Op{op}, nil)
	return h
}

func (h history) collapse(q, result int) history {
	h.state = slices.Clone(h.state)
	for i := range h.state {
		if i>>q&1 != result {
			h.state[i] = 0
		}
	}
	return h
}

func randomStatement(rng *rand.Rand, depth int) statement {
	qubits := rng.Perm(width)
	q, bit := qubits[0], rng.IntN(width)
	switch kind := rng.IntN(7 + 3*min(depth, 1)); {
	case kind < 3:
		op := circuit.Op{Gate: circuit.RX + circuit.Gate(kind), Qubits: qubits[:1], Angle: circuit.Const(3 * rng.Float64())}
		return statement{fmt.Sprintf("%s(%v) q[%d];", op.Gate, op.Angle.Const, q), func(h history) []history { return []history{h.apply(op)} }}
	case kind == 3:
		op := circuit.Op{Gate: circuit.CX, Qubits: qubits[:2]}
		return statement{fmt.Sprintf("cx q[%d], q[%d];", q, qubits[1]), func(h history) []history { return []history{h.apply(op)} }}
	case kind == 4:
		return statement{fmt.Sprintf("reset q[%d];", q), func(h history) []history {
			return []history{h.collapse(q, 0), h.collapse(q, 1).apply(circuit.Op{Gate: circuit.X, Qubits: qubits[:1]})}
		}}
	case kind < 7:
		return measurementOf(q, bit)
	}
	text, holds := fmt.Sprintf("c[%d]", bit), func(bits int) bool { return bits>>bit&1 == 1 }
	if n := rng.IntN(2 * width); n < width {
		text, holds = fmt.Sprintf("c == %d", n), func(bits int) bool { return bits == n }
	}
	then, otherwise := randomStatement(rng, depth-1), randomStatement(rng, depth-1)
	return statement{fmt.Sprintf("if (%s) { %s } else %s", text, then.text, otherwise.text), func(h history) []history {
		if holds(h.bits) {
			return then.run(h)
		}
		return otherwise.run(h)
	}}
}

func measurementOf(q, bit int) statement {
	return statement{fmt.Sprintf("c[%d] = measure q[%d];", bit, q), func(h history) []history {
		zero, one := h.collapse(q, 0), h.collapse(q, 1)
		zero.bits &^= 1 << bit
		one.bits |= 1 << bit
		return []history{zero, one}
	}}
}

func TestDeferralAgreesWithFollowingEveryOutcome(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for checked := 0; checked < 150; {
		text := "qubit[3] q; bit[3] c; ry(1) q;"
		start := history{state: make([]complex128, 1<<width)}
		start.state[0] = 1
		for q := range width {
			start = start.apply(circuit.Op{Gate: circuit.RY, Qubits: []int{q}, Angle: circuit.Const(1)})
		}
		program := []statement{measurementOf(0, 0)}
		for range 6 {
			program = append(program, randomStatement(rng, 2))
		}
		histories := []history{start}
		for _, s := range append(program, measurementOf(1, 1), measurementOf(2, 2)) {
			text += "\n" + s.text
			var next []history
			for _, h := range histories {
				next = append(next, s.run(h)...)
			}
			histories = next
		}
		if p, err := (Options{Defer: true}).Read("in", []byte(text)); err == nil && p.Spares > 8 {
			continue // too slow to multiply out
		}
		want := chances{}
		for _, h := range histories {
			for _, a := range h.state {
				want[fmt.Sprintf("%03b", h.bits)] += real(a)*real(a) + imag(a)*imag(a)
			}
		}
		gatestest.Equal(t, distribution(t, Options{Defer: true}, text), want, 1e-12)
		checked++
	}
}

func TestARegisterIsComparedBitByBit(t *testing.T) {
	wide := `qubit q; bit[70] w; ry(pi/3) q; w[60] = measure q; if (w != 0) x q; w[0] = measure q;`
	zeros := strings.Repeat("0", 70)
	gatestest.Equal(t, distribution(t, Options{Defer: true}, wide), chances{zeros: .75, zeros[:9] + "1" + zeros[10:]: .25}, 1e-12)

	decoder := "qubit[13] q; bit[12] s; h q; s = measure q[0:11]; for int k in [0:99] { if (s == k) barrier q; }"
	if _, err := (Options{Defer: true}).Read("in", []byte(decoder)); err != nil {
		t.Error(err)
	}
}

func TestAllBitsKeepsARegisterThatIsOnlyAssigned(t *testing.T) {
	const text = `qubit q; bit[2] set = "10"; bit c; x q; c = measure q;`
	gatestest.Equal(t, distribution(t, Options{Defer: true}, text), chances{"1": 1}, 1e-12)
	gatestest.Equal(t, distribution(t, Options{Defer: true, AllBits: true}, text), chances{"110": 1}, 1e-12)
}

func TestWhatHasNoFixedCircuitIsRefusedEvenSo(t *testing.T) {
	for line, want := range map[string]string{
		`while (c) { c = measure q; }`:                                 `"while" on a measured bit`,
		`for int i in [0:1] { if (c) break; }`:                         `"break" under a condition`,
		`gate g a { rx(c) a; }`:                                        "measured",
		`qubit[20] w; bit[20] d; h w; d = measure w; if (d == 8) x q;`: "over 16 measured bits",
		`x q[c];`: "fixed whole number",
		`for int i in [0:99999] { h q; reset q; }`: "65536 qubits",
	} {
		_, err := Options{Defer: true}.Read("in", []byte("qubit q; bit c; h q; c = measure q;"+line))
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v; want %q", line, err, want)
		}
	}
}

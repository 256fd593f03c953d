package qasm_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/qasm"
)

const (
	two   = "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[2]; creg c[2];\n"
	three = "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[2] q; bit[2] c;\n"
)

func parse(tb testing.TB, text string) *circuit.Circuit {
	tb.Helper()
	c, err := qasm.Parse("in", []byte(text))
	if err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	return c
}

// certain are circuits that are easy to misread, each with its only outcome.
var certain = []struct{ text, want string }{
	{three + "x q[1]; c[0] = measure q[1]; c[1] = measure q[0];", "01"},
	{three + "ry(pi/2) q[0]; h q[0]; c = measure q;", "00"},
	{"OPENQASM 2.0; qreg w[1]; qreg a[1]; creg z[1]; creg meas[2]; x w; measure w[0] -> meas[1]; measure a[0] -> z[0];", "100"},
	{"OPENQASM 3.0; qubit[2] q; v q[0]; v q[0]; si q[0]; phaseshift(0.3) q[0]; cnot q[0], q[1];", "11"},
	{two + "gphase(0.2); x q[0]; measure q -> c;", "01"},
	{two + "gate flip(t) a, b { rx(t) b; cx b, a; rx(-t) b; } flip(pi) q[1], q[0]; measure q -> c;", "10"},
	{three + "x q[0]; ctrl @ rx(pi) q[0], q[1]; inv @ sx q[0]; inv @ sx q[0]; c = measure q;", "10"},
	{three + "for int i in [0:1] { x q[i]; } x q[0]; c = measure q;", "10"},
	{"OPENQASM 3.0; bit[2] c; x $7; c[1] = measure $7; c[0] = measure $3;", "10"},
	{"\ufeff" + strings.ReplaceAll(three, "\n", "\r\n") + "/* a\r\nb */ x q[0]; // c\r\nc = measure q;", "01"},
}

func TestReadings(t *testing.T) {
	for _, tc := range certain {
		if got := gatestest.Probabilities(t, parse(t, tc.text), nil); math.Abs(got[tc.want]-1) > 1e-12 {
			t.Errorf("%s\ngives %v, want %s", tc.text, got, tc.want)
		}
	}
	for text, want := range map[string]float64{three + "rx(3/2) q[0];": 1.5, two + "rx(2^3) q[0];": 8, three + "rx(2**3) q[0];": 8, three + "rx(-2**2) q[0];": -4} {
		if got := parse(t, text).Ops()[0].Angle.Const; got != want {
			t.Errorf("%s\nhas the angle %g, want %g", text, got, want)
		}
	}
}

func TestRefusalsNameThePlace(t *testing.T) {
	for body, want := range map[string]string{
		"rx(beta) q[0];":                   "beta",
		"gate g(t) a { rx(t) a; } g q[0];": "g",
		"frob q[0];":                       "frob",
		"x q[2];":                          "q",
		"cx q[0], q[0];":                   "cx",
		"c[0] = measure q[0]; x q[0];":     "measure",
		"c = measure q; if (c[0]) x q[0];": "if",
		"input float a; rx(a*a) q[0];":     "input",
		"gate g a { g a; } g q[0];":        "g",
		"rx(1/0) q[0];":                    "",
	} {
		_, err := qasm.Parse("in", []byte(three+body))
		if e, ok := errors.AsType[*fault.Error](err); !ok || e.Line != 4 || !strings.Contains(e.Msg, want) {
			t.Errorf("%s gave %v; want %q at line 4", body, err, want)
		}
	}
}

func TestWrittenCircuitsReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 150 {
		dialect, params := []qasm.Dialect{qasm.QASM3, qasm.QASM2, qasm.Braket}[trial%3], 12
		if dialect == qasm.QASM2 {
			params = 0
		}
		c, err := gatestest.Random(rng, 2+rng.IntN(3), params, 25).Build()
		if err != nil {
			t.Fatal(err)
		}
		text, err := qasm.Emit(c, dialect)
		if err != nil {
			t.Fatal(err)
		}
		at := gatestest.Angles(rng, params)
		gatestest.Equal(t, gatestest.Probabilities(t, parse(t, text), at), gatestest.Probabilities(t, c, at), 1e-12)
	}
}

func TestNamesStayNames(t *testing.T) {
	b := circuit.NewBuilder(1)
	names := []string{"angle", "bit", "pi", "q", "c", "t", "a; x q[0]; //", "2b", "angle_"}
	for _, name := range names {
		b.Rotate(circuit.RX, b.Param(name), 0)
	}
	c, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	text, err := qasm.Emit(c, qasm.QASM3)
	if back := parse(t, text); err != nil || len(back.Params()) != len(names) || len(back.Ops()) != len(names) || strings.Contains(text, " angle;") {
		t.Errorf("%v\n%s", err, text)
	}
}

func TestHugeCircuitsAreRefusedBeforeMemoryIsTaken(t *testing.T) {
	doubling := "gate g0 a { x a; }\n"
	for i := range 60 {
		doubling += fmt.Sprintf("gate g%d a { g%d a; g%[2]d a; }\n", i+1, i)
	}
	for name, body := range map[string]string{
		"gates":    doubling + "g60 q[0];",
		"register": "qubit[2000000000] big; h big;",
		"loop":     "for int i in [0:2000000000] { }",
		"nesting":  "rx(" + strings.Repeat("(", 1<<20),
		"power":    "pow(1000000000) @ cx q[0], q[1]; pow(1000000000) @ ccx q[0], q[1], q[0];",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := qasm.Parse("in", []byte(three+body))
		runtime.ReadMemStats(&after)
		if !fault.IsBad(err) || after.TotalAlloc-before.TotalAlloc > 200<<20 {
			t.Errorf("%s: took %d MiB and gave %v", name, (after.TotalAlloc-before.TotalAlloc)>>20, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, tc := range certain {
		f.Add(tc.text)
	}
	f.Add(three + "input float[64] a; const float k = sin(0.5); rzz(2*a + k) q[0], q[1]; barrier q; c[0:1] = measure q[0:1];")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := qasm.Parse("in", []byte(text))
		if err != nil {
			if !fault.IsBad(err) {
				t.Fatalf("not an input error: %v", err)
			}
			return
		}
		if len(c.Ops())+c.Qubits() < 1000 {
			if written, err := qasm.Emit(c, qasm.QASM3); err != nil || len(parse(t, written).Measured()) != len(c.Measured()) {
				t.Fatalf("%v\n%s", err, written)
			}
		}
	})
}

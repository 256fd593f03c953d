package openqasm

import (
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

type chances = map[string]float64

func distribution(t *testing.T, o Options, text string) chances {
	t.Helper()
	p, err := o.Read("in", []byte(text))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return gatestest.Probabilities(t, p.Circuit, nil)
}

func TestFilesAsPeopleWriteThem(t *testing.T) {
	for name, want := range map[string]chances{
		"angle_wrap":          {"00": 0.853553391, "01": 0.146446609},
		"braket_forms":        {"00": 0.5, "11": 0.5},
		"dynamic":             {"00": 0.75, "11": 0.25},
		"ionq_native":         {"01": 0.5, "10": 0.5},
		"measure_then_switch": {"00": 0.75, "11": 0.25},
		"result_basis":        {"0": 1},
		"static_code":         {"000": 0.75, "111": 0.25},
		"subroutine":          {"00": 0.5, "11": 0.5},
		"timing":              {"11": 1},
	} {
		t.Run(name, func(t *testing.T) {
			text := testkit.Must(os.ReadFile("testdata/" + name + ".qasm"))(t)
			gatestest.Equal(t, distribution(t, Options{Defer: true}, string(text)), want, 1e-8)
		})
	}
}

// computed gives classical code that leaves a number in v, and that number.
var computed = map[string]float64{
	`float v = 3/2;`:                                         1.5,
	`int v = 7/2*2;`:                                         6,
	`int v = -7/2;`:                                          -3,
	`int v = 1 + 2 * 3 << 1 | 1;`:                            15,
	`int v = 6 ^ 3;`:                                         5,
	`int v = 5; v += 2; v <<= 2;`:                            28,
	`int v = 9; v /= 2; v **= 2;`:                            16,
	`uint[4] v = 15; v += 3;`:                                2,
	`uint[4] v = 5; v = ~v;`:                                 10,
	`uint[4] v = 9; v = rotl(v, 1);`:                         3,
	`uint[4] v = 9; v = rotr(v, 1);`:                         12,
	`uint[4] v; v[1] = 1; v[3] = 1;`:                         10,
	`uint[8] a = 0xb4; int v = a[2];`:                        1,
	`uint[8] a = 0xb4; uint v = a[4:7];`:                     11,
	`bit[4] b = "0011"; int v = b;`:                          3,
	`bit[4] b = "0011"; int v = b[0] + 2*b[3];`:              1,
	`bit[4] b = "1110"; int v = int[4](b);`:                  -2,
	`bit[2] b = "11"; bool v = int[2](b) == 3;`:              1,
	`bit[2] b = "11"; bool v = int[2](b) == -1;`:             1,
	`bit[4] b = "1011"; int v = popcount(b);`:                3,
	`bit[4] b = 6; let low = b[0:1]; low = "01"; int v = b;`: 5,
	`bit a = 1; bit b = 1; bool v = ~(a ^ b);`:               1,
	`bit a = 1; int v = a << 3;`:                             8,
	`bool v = 1 < 2 && !(2 <= 1) || false;`:                  1,
	`array[int, 1] a = {4}; bool v = 1 < 1 && a[1] == 4;`:    0,
	`float v = mod(7.5, 2) + pow(2, 3);`:                     9.5,
	`angle v = -pi/2;`:                                       3 * math.Pi / 2,
	`angle a = 3*pi/2; float v = a + a;`:                     math.Pi,
	`angle[2] v = 1.5;`:                                      math.Pi / 2,
	`angle[3] v; v[1] = 1; v <<= 1;`:                         math.Pi,
	`array[float, 2, 3] a = {{1, 2, 3}, {4, 5, 6}}; float v = a[1, 0] + a[0][-1] + sizeof(a, 1);`:             10,
	`array[int, 2, 2] a = {{1, 2}, {3, 4}}; a[0] = a[1]; a[:, 1] = {7, 8}; int v = 10*a[0, 0] + a[1, 1];`:     38,
	`array[float, 3] a = {1, 2, 4.5}; float v = 0; for float x in a { v += x; }`:                              7.5,
	`float v = 0; for x in {0.5, 2} v += x;`:                                                                  2.5,
	`int v = 0; for int i in [0:9] { if (i == 2) continue; if (i > 4) break; v += i; }`:                       8,
	`int v = 1; while (v < 100) v *= 3;`:                                                                      243,
	`int v = 0; for int i in [0:2] for int j in [0:2] { if (j > i) break; v += 1; }`:                          6,
	`int v = 0; if (false) for int i in {1} { v = 1; } else if (v == 1) v = 2; else { v = 3; }`:               3,
	`int v = 2; switch (v) { case 0 { v = 7; } case 1, 2 { v = 8; } default { v = 9; } }`:                     8,
	`int v = 5; switch (v) { case 0 { v = 7; } default { v = 9; } }`:                                          9,
	`int v = 1; { int v = 2; v += 1; }`:                                                                       1,
	`def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } int v = f(5);`:                         120,
	`const int n = 3; def f() -> int { return n; } int v; for int n in [7:7] v = f();`:                        3,
	`def f(int n) { n = 2; } int v = 1; f(v);`:                                                                1,
	`def f(mutable array[int, #dim = 1] a) { a[sizeof(a) - 1] = 6; } array[int, 3] b; f(b); int v = b[2];`:    6,
	`def f() -> int { for int i in [0:9] { while (true) { return 4; } } } int v = f();`:                       4,
	`duration d = 2 * durationof({ x q; }) + 1us; stretch s; d += 5ns; int v = 1; box[d] { delay[s + d] q; }`: 1,
}

func TestClassicalCode(t *testing.T) {
	for code, want := range computed {
		p, err := Options{}.Read("in", []byte("qubit q;"+code+"rz(v) q; end; frob q;"))
		if err != nil {
			t.Errorf("%s: %v", code, err)
		} else if got := p.Circuit.Ops()[0].Angle.Const; math.Abs(got-want) > 1e-12 {
			t.Errorf("%s gives %g, want %g", code, got, want)
		}
	}
}

func TestOnlyMeasuredOrUntouchedRegistersAreOutputs(t *testing.T) {
	text := `const bit[3] secret = "110"; bit[2] mask = "01"; qubit[3] q; bit spare; bit[3] c = "000";
		def read(qubit[3] r) -> bit[3] { bit[3] b; measure r -> b; return b; }
		for int i in [0:2] if (secret[i]) x q[i];
		c = read(q);`
	gatestest.Equal(t, distribution(t, Options{}, text), chances{"1100": 1}, 1e-12)
}

func TestAnInputArrayIsAParameterForEachMember(t *testing.T) {
	p := testkit.Must(Options{}.Read("in", []byte("input array[float, 2] a; qubit q; rx(2*a[1]) q;")))(t)
	if !slices.Equal(p.Circuit.Params(), []string{"a[0]", "a[1]"}) || p.Circuit.Ops()[0].Angle.At([]float64{1, 3}) != 6 {
		t.Errorf("read as %v, %+v", p.Circuit.Params(), p.Circuit.Ops())
	}
}

func TestCallsKeepWhatAServiceChecks(t *testing.T) {
	p := testkit.Must(Options{}.Read("in", []byte("#pragma braket verbatim\nbox { ms(0, 0) $0, $1; }\nif (true) delay[2us] $0;")))(t)
	ms, delay := p.Calls[0], p.Calls[1]
	if !ms.Verbatim || len(ms.Angles) != 3 || delay.Verbatim || delay.Duration != 2e-6 || delay.Unit != "s" {
		t.Errorf("the calls are %+v", p.Calls)
	}
	if !slices.Equal(p.Features, []string{"pragma", "box", "if"}) {
		t.Errorf("the features are %v", p.Features)
	}
}

// refused gives the second line of a text, and a word of its error.
var refused = map[string]string{
	`float a; rx(a) q;`:                             "no value",
	`const int n = 1; n = 2;`:                       "constant",
	`array[int, 2] a = {1, 2, 3};`:                  "list",
	`array[int, 2, 2] a = {{1, 2, 3}, {4}};`:        "list",
	`array[int, 2] a; rx(a) q;`:                     "index it",
	`array[int, 1000, 1000, 1000] a;`:               "at most",
	`bit[3] b = "01";`:                              "sizes equal",
	`def f(qubit[3] r) { } f(q);`:                   "size",
	`def f(int n) { } f(1, 2);`:                     "1 argument",
	`def f() { f(); } f();`:                         "nest",
	`def f() { } rx(f()) q;`:                        "return",
	`def f() { break; } for int i in [0:1] f();`:    "break",
	`while (true) { }`:                              "limit",
	`if (false) { x q;`:                             "never closed",
	`duration d = 1ns; rx(d) q;`:                    "duration",
	`rx(2^3) q;`:                                    "**",
	`int n = 2**60 + 1; n = n % 7;`:                 "53 bits",
	`input float a; if (a > 0) x q;`:                "inputs",
	`extern f(int) -> bit;`:                         "extern",
	`c = measure q; if (c == 1) x q[0];`:            `"if" uses a measured bit`,
	`c[0] = measure q[0]; if (c[0]) x q[1];`:        `"if" uses a measured bit`,
	`c = measure q; switch (c[0]) { default { } }`:  `"switch" uses a measured bit`,
	`c[0] = measure q[0]; rx(c[0]) q[1];`:           `"rx" uses a measured bit`,
	`c = measure q; h q[1];`:                        `"h" acts on "q[1]" after its "measure"`,
	`h q; reset q[0];`:                              `"reset" acts on "q[0]"`,
	`c[0] = measure q[0]; c[1] = 1;`:                "set and not measured",
	`#pragma braket noise bit_flip(0.1) q[0]`:       "noise",
	`#pragma braket unitary([[1, 1], [0, 1]]) q[0]`: "not unitary",
	`#pragma braket unitary([[0, 1], [1, 0]]) q`:    "2 qubits",
	`#pragma braket result sample x(q[0]) @ y all`:  "different bases",
	`#pragma braket result sample w(q[0])`:          "observable",
}

func TestRefusalsNameTheLineAndTheCause(t *testing.T) {
	for line, want := range refused {
		_, err := Options{}.Read("in", []byte("qubit[2] q; bit[2] c;\n"+line))
		if e, ok := errors.AsType[*fault.Error](err); !ok || e.Line != 2 || !strings.Contains(e.Msg, want) {
			t.Errorf("%s gave %v; want %q at line 2", line, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for code := range computed {
		f.Add("qubit q;" + code + "rz(v) q;")
	}
	for line := range refused {
		f.Add("qubit[2] q; bit[2] c;\n" + line)
	}
	for text := range dynamic {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := (Options{Defer: true}).Read("in", []byte(text)); err != nil && !fault.IsBad(err) {
			t.Fatalf("not an input error: %v", err)
		}
	})
}

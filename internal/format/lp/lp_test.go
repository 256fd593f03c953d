package lp_test

import (
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/lp"
	"github.com/slackfree/slackfree/internal/format/modeltest"
)

func TestRead(t *testing.T) {
	modeltest.CheckReader(t, lp.Read, map[string]string{
		"max: 2x - -y + 3\nst\nr: 1 <= x + y <= 2\nbin x y":                  "max +2 x +1 y +3; r: +1 x +1 y in [1, 2]",
		"min\n x[0] + x(a-b)\nst\n r: x[0] \u2265 x(a-b)\nbin\n x[0] x(a-b)": "min +1 x[0] +1 x(a-b); r: +1 x[0] -1 x(a-b) in [0, +Inf]",
		"min\n [ 4 a * b^2 + 2 a ** 2 ] / 2\nst\nbin\n a b":                  "min +1 a a +2 a b b",
		"min\n y\nst\n r: a = 0 -> 2 y >= 1\nbounds\n y free\nbin\n a":       "min +1 y; r: +2 y in [1, +Inf] when a is false; continuous y [-Inf, +Inf]",
		"min\n a + b\nst\nbin\n a b\nsos\n sos1: S2:: a:-1.5 b:2\nend":       "min +1 a +1 b; sos1: SOS2 -1.5 a +2 b",
		"min\n a\nst\n r: a - slack = 1\nbounds\n slack <= 2\nbin\n a":       "min +1 a; r: +1 a in [1, 3]",
		"min\n a + y\nst\n r: a - slack = 1\nbounds\n slack <= 2\nbin\n a":   "min +1 a +1 y; r: +1 a -1 slack in [1, 1]; continuous y [0, +Inf]; continuous slack [0, 2]",
		"min\n y\nst\nbounds\n 2 <= y <= 5\nsemis\n y":                       "min +1 y; y@off: +1 y in [0, 0] when y@on is false; y@on: +1 y in [2, 5] when y@on is true; continuous y [0, 5]",
		"min\n a\nst\n r: a + b = 1 -> c <= 0":                               "in:4: an indicator row starts with a binary variable",
		"min\n a\nst\n r: a = 1 -> b = 1 -> c <= 0":                          `in:4: row "r" is an indicator row with two conditions`,
		"min\n a * 2\nst":                   "in:2: expected a variable after *",
		"min\n a\nst\n r: a <=":             "in:4: expected the right-hand side",
		"min\n y\nst\nbounds\n 3 <= y <= 2": `in:5: variable "y" has no possible value`,
		"min\n a\nst\nGeneral Constraints\n g: a = AND ( b , c )\nend": `in:5: "g" is in the section "General"`,
	})
}

func TestAlgebraIsNotTakenForNames(t *testing.T) {
	model := func(row, declared string) string { return "max\n x + y\nst\n r: " + row + "\nbin\n " + declared }
	modeltest.CheckReader(t, lp.Read, map[string]string{
		model("2 (x + y) <= 2", "x y"): `in:4: "(x" would be a new variable`,
		model("2(x) <= 2", "x y"):      `in:4: "(x)" would be a new variable`,
		model("x/2 + y <= 1", "x y"):   `in:4: "x/2" would be a new variable`,
		model("x + y!= 2", "x y"):      `in:4: "y!" would be a new variable`,
		model("x² <= 0", "x y"):        `in:4: "x²" would be a new variable`,
		model("x <= 1", "x, y"):        `in:6: "x," would be one variable`,
		model("x <= 1", "x...y"):       `in:6: "x...y" would be one variable`,

		model("x/2 + km/h + x(1,2) <= 1\nbounds\n x/2 <= 4", "x y"): "max +1 x +1 y; r: +1 x/2 +1 km/h +1 x(1,2) in [-Inf, 1]; " +
			"continuous x/2 [0, 4]; continuous km/h [0, +Inf]; continuous x(1,2) [0, +Inf]",
	})
}

func TestWriteKeepsToTheSharedDialect(t *testing.T) {
	const text = `Maximize
 obj: + 2 a + 0 k - 1 y + [ + 3 a * k ] / 2 + 1
Subject To
 r: a = 0 -> + 1 k + 1 y <= 4
Bounds
 -1 <= k <= 3
 -inf <= y <= +inf
Binaries
 a
Generals
 k
SOS
 s: S1:: a:1 k:2
End
`
	var out strings.Builder
	testkit.Check(t, lp.Write(&out, testkit.Must(lp.Read("in", text))(t).Model()))
	if out.String() != text {
		t.Errorf("wrote\n%s", &out)
	}
}

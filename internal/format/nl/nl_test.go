package nl_test

import (
	"os"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/internal/format/nl"
	"github.com/slackfree/slackfree/problem"
)

// Pyomo wrote shop.nl from the formulas in this test, in which e is a named expression.
func TestWhatPyomoWrote(t *testing.T) {
	entry := testkit.Must(nl.Read("shop.nl", string(testkit.Must(os.ReadFile("testdata/shop.nl"))(t))))(t)
	p := testkit.Must(problem.New(entry.Model()))(t)
	var names []string
	for _, v := range p.Model().Variables {
		names = append(names, v.Name)
	}
	if got := strings.Join(names, " "); got != "x[0] x[1] x[2] x[3] k y b n" || p.Bits() != 10 || p.Sense() != problem.Maximize {
		t.Fatalf("the variables are %s, in %d bits", got, p.Bits())
	}
	for _, bits := range modeltest.Strings(p.Bits()) {
		v := p.Decode(bits)
		x, k, y, b, n := v[:4], v[4], v[5], v[6], v[7]
		e := x[0]*x[1] + 2*x[3] + 1
		value := 3*x[0]*x[1]*x[2] + e*e - (k-1)*(k-1)/4 + y + n - b + 7
		d := x[2] + k + b + 1
		feasible := e+y+0.5*n <= 4 && 1 <= d && d <= 3 && x[0]+x[1]+x[2]+x[3] <= 1
		if p.Value(bits) != value || p.Feasible(bits) != feasible {
			t.Fatalf("at %v: got %g and %v, want %g and %v", v, p.Value(bits), p.Feasible(bits), value, feasible)
		}
	}
}

func TestNoShorterFileIsTakenForAWholeOne(t *testing.T) {
	lines := strings.SplitAfter(strings.TrimSpace(string(testkit.Must(os.ReadFile("testdata/shop.nl"))(t))), "\n")
	for n := range lines {
		if _, err := nl.Read("in", strings.Join(lines[:n], "")); err == nil {
			t.Errorf("the first %d lines were accepted", n)
		}
	}
}

// minimise has the binary v0 and the continuous v1. Its expression starts on line 12, with a word to a line.
func minimise(expression string) string {
	return "g3 1 1 0\n 2 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 1\n 0 0\n 0 0\n 0 0 0 0 0\nO0 0\n" +
		strings.ReplaceAll(expression, " ", "\n") + "\nb\n0 0 1\n2 -1\n"
}

func TestExpressions(t *testing.T) {
	const tail = "; continuous v1 [-1, +Inf]"
	modeltest.CheckReader(t, nl.Read, map[string]string{
		minimise("o2 n0.1 o2 n3 v0"):         "min +0.3 v0" + tail,
		minimise("o77 o1 v0 n2"):             "min -4 v0 +1 v0 v0 +4" + tail,
		minimise("o54 3 v1 o16 v0 o3 v0 s4"): "min -0.75 v0 +1 v1" + tail,
		minimise("o5 v0 o1 v1 v1"):           "min +1" + tail,
		minimise("o5 n2 v0"):                 "in:14: the expression has a power other than",
		minimise("o3 v0 n0"):                 "in:14: the expression has a division",
		minimise("o15 v0"):                   "in:12: the expression has abs",
		minimise("v2"):                       "in:12: variable 2 is not defined",
		minimise("v0 v1"):                    `in:13: "v1" starts no segment`,
		minimise("v0 L0 n1"):                 "in:13: the model has imported functions or logical constraints",
	})
}

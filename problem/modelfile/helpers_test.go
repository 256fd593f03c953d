package modelfile_test

import (
	"bytes"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func read(tb testing.TB, text string, o *modelfile.Options) *modelfile.File {
	tb.Helper()
	f, err := modelfile.Read("in", strings.NewReader(text), o)
	if err != nil {
		tb.Fatalf("%v\n%.2000s", err, text)
	}
	return f
}

func contents(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func asLP(tb testing.TB, p *problem.Problem) string {
	tb.Helper()
	var text bytes.Buffer
	if err := modelfile.WriteLP(&text, p); err != nil {
		tb.Fatal(err)
	}
	return text.String()
}

func asJSON(tb testing.TB, p *problem.Problem) string {
	tb.Helper()
	var text bytes.Buffer
	if err := modelfile.WriteJSON(&text, p); err != nil {
		tb.Fatal(err)
	}
	return text.String()
}

// everyString calls visit with each string of n bits.
func everyString(n int, visit func(x []bool)) {
	x := make([]bool, n)
	for k := range 1 << n {
		for i := range x {
			x[i] = k>>i&1 == 1
		}
		visit(x)
	}
}

// optimum enumerates. It is NaN if nothing is feasible.
func optimum(p *problem.Problem) float64 {
	best := math.NaN()
	everyString(p.Bits(), func(x []bool) {
		if p.Feasible(x) {
			if v := p.Value(x); math.IsNaN(best) || (v > best) == (p.Sense() == problem.Maximize) {
				best = v
			}
		}
	})
	return best
}

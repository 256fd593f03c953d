package modelfile_test

import (
	"slices"
	"strings"
	"testing"
)

func TestGeneralVersion1Opens(t *testing.T) {
	f := read(t, string(contents(t, "testdata/v1.json")), nil)
	p := f.Problem
	if p.Name() != "crew" || p.Bits() != 4 || f.Optimum == nil || *f.Optimum != 15.5 {
		t.Fatalf("read as %s", asJSON(t, p))
	}
	everyString(p.Bits(), func(x []bool) {
		v := p.Decode(x)
		pilot, cook, hands := v[0], v[1], v[2]
		crew := pilot + cook + hands + 1
		want := []bool{5*pilot+3*cook+2*hands <= 13, pilot+cook == 1, 4 <= crew && crew <= 6, hands >= 2}
		for j, holds := range want {
			if p.Holds(j, x) != holds {
				t.Errorf("at %v, row %d should hold: %t", v, j, holds)
			}
		}
		if value := 6*pilot + 4*cook + 1.5*hands + 0.5*pilot*hands + 1.5; p.Value(x) != value {
			t.Errorf("at %v the objective is %g, not %g", v, p.Value(x), value)
		}
	})
}

func TestKnapsackVersion1Opens(t *testing.T) {
	f := read(t, string(contents(t, "testdata/v1-knapsack.json")), nil)
	k := f.Knapsack
	if k.Name != "bags" || strings.Join(k.Items, " ") != "tent stove" || f.Optimum == nil || *f.Optimum != 9.5 ||
		!slices.Equal(slices.Concat(k.Values, k.Weights, k.Capacities), []float64{7, 2.5, 4, 3, 5, 3}) {
		t.Errorf("read as %+v", k)
	}
}

func TestGeneralVersion1WithLogicAndContinuousVariablesKeepsItsBytes(t *testing.T) {
	text := string(contents(t, "testdata/v1-rich.json"))
	// South and rail are open, and no van is used.
	if p := read(t, text, nil).Problem; p.Bits() != 5 || optimum(p) != 9.25 || asJSON(t, p) != text {
		t.Errorf("the optimum is %g, and it is written as\n%s", optimum(p), asJSON(t, p))
	}
}

package mkp_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/mkp"
)

func TestBitOrderAndRows(t *testing.T) {
	in := mkp.Instance{Values: []float64{22, 28, 38}, Weights: []float64{4, 3, 8}, Capacities: []float64{2, 6, 5}}
	p, err := in.Problem()
	if err != nil {
		t.Fatal(err)
	}
	x := make([]bool, 9)
	x[1*3+0], x[2*3+1] = true, true
	if !p.Feasible(x) || p.Value(x) != 50 || !reflect.DeepEqual(in.Packing(x), [][]int{nil, {0}, {1}}) {
		t.Errorf("feasible %v, value %v, packing %v", p.Feasible(x), p.Value(x), in.Packing(x))
	}
	if got := p.Rows()[4]; got.Name != "item_1" || !slices.Equal(got.Support(), []int{1, 4, 7}) {
		t.Errorf("row 4 is %+v", got)
	}
}

func TestBadInstances(t *testing.T) {
	one := []float64{1}
	for want, in := range map[string]mkp.Instance{
		`"values" is missing`:     {},
		`"weights" has 0`:         {Values: one},
		`"capacities" is missing`: {Values: one, Weights: one},
		"capacities[1] is -2":     {Values: one, Weights: one, Capacities: []float64{1, -2}},
		"weights[0] is -1":        {Values: one, Weights: []float64{-1}, Capacities: one},
	} {
		if _, err := in.Problem(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGenerate(t *testing.T) {
	for s := range uint64(200) {
		o := &mkp.Options{Items: 1 + int(s%9), Seed: s}
		in, err := mkp.Generate(o)
		again, _ := mkp.Generate(o)
		if err != nil || !reflect.DeepEqual(in, again) || len(in.Values) != o.Items {
			t.Fatalf("seed %d: %+v, then %+v, %v", s, in, again, err)
		}
		if slices.Min(in.Values) < 10 || slices.Max(in.Values) > 49 || slices.Min(in.Weights) > slices.Max(in.Capacities) {
			t.Fatalf("seed %d: out of shape: %+v", s, in)
		}
	}
	if _, err := mkp.Generate(&mkp.Options{Items: 1 << 30, Knapsacks: 1 << 30}); err == nil {
		t.Error("a huge instance was not refused")
	}
}

func ExampleInstance_Packing() {
	in := mkp.Instance{Values: []float64{7, 4, 5}, Weights: []float64{4, 2, 3}, Capacities: []float64{5, 4}}
	fmt.Println(in.Packing([]bool{false, true, true, true, false, false}))
	// Output: [[1 2] [0]]
}

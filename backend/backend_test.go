package backend_test

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
)

func TestCountsRoundTripPastOneWord(t *testing.T) {
	want := map[string]int{"1" + strings.Repeat("0", 69): 3, strings.Repeat("0", 68) + "10": 4}
	c, err := backend.ParseCounts(want)
	if err != nil {
		t.Fatal(err)
	}
	if !maps.Equal(c.Map(), want) || c.Shots() != 7 || !c.Unpack(0)[1] || !c.Unpack(1)[69] {
		t.Errorf("got %v", c.Map())
	}
}

func TestBadCountsAreRefused(t *testing.T) {
	for _, counts := range []map[string]int{{}, {"01": 1, "1": 1}, {"0x1": 1}, {"01": -1}, {"0": 1 << 53, "1": 1}} {
		if _, err := backend.ParseCounts(counts); err == nil {
			t.Errorf("%v was accepted", counts)
		}
	}
	if _, err := backend.NewCounts(2, []uint64{4}, nil); err == nil {
		t.Error("a bit beyond the width was accepted")
	}
}

func TestRequestCheck(t *testing.T) {
	c, _ := circuit.HardwareEfficient(1, 0, "")
	row := [][]float64{{1}}
	for want, req := range map[string]backend.Request{
		"no circuit":   {Params: row, Shots: 1},
		"no rows":      {Circuit: c, Shots: 1},
		"got 2 angles": {Circuit: c, Params: [][]float64{{1, 2}}, Shots: 1},
		"is NaN":       {Circuit: c, Params: [][]float64{{math.NaN()}}, Shots: 1},
		"Shots is 0":   {Circuit: c, Params: row},
		"2 seeds":      {Circuit: c, Params: row, Shots: 1, Seeds: []uint64{1, 2}},
	} {
		if err := req.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func ExampleNewCounts() {
	c, err := backend.NewCounts(3, []uint64{0b001, 0b110, 0b001}, nil)
	fmt.Println(c.Map(), err)
	// Output: map[001:2 110:1] <nil>
}

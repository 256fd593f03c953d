package ibm

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func TestAnExecutorsResultIsWhatIBMsClientRead(t *testing.T) {
	read := func(name string) []byte {
		return testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "clients", name)))(t)
	}
	var expected struct{ Shots [][]string }
	testkit.Check(t, json.Unmarshal(read("executor.expected.json"), &expected))
	got := testkit.Must(DecodeCounts(read("executor.result.json")))(t)
	for row, shots := range expected.Shots {
		want := map[string]int{}
		for _, shot := range shots {
			want[shot]++
		}
		if len(got) != len(expected.Shots) || !maps.Equal(got[row].Map(), want) {
			t.Fatalf("row %d of %d has %v, want %v", row, len(got), got[row].Map(), want)
		}
	}
}

func bitsOf(shape string, data ...byte) string {
	return fmt.Sprintf(`{"dtype": "bool", "shape": %s, "data": %q}`, shape, deflate(data))
}

func executorResult(results string) []byte {
	return fmt.Appendf(nil, `{"schema_version": "v2.0", "data": [{"results": {%s}}]}`, results)
}

// threeShots holds the shots 001, 110 and 011, with no padding between them.
var threeShots = bitsOf("[1, 3, 3]", 0b11_110_001, 0b0)

func TestBitsAreOneStreamAndTheServicesFlipsAreUndone(t *testing.T) {
	for results, want := range map[string]string{
		`"c": ` + threeShots: "map[001:1 011:1 110:1]",
		`"c": ` + threeShots + `, "measurement_flips.c": ` + bitsOf("[1, 1, 3]", 0b100): "map[010:1 101:1 111:1]",
		`"c": ` + threeShots + `, "b": ` + bitsOf("[1, 3, 1]", 0b010):                   "map[0001:1 0011:1 1110:1]",
	} {
		if got := testkit.Must(DecodeCounts(executorResult(results)))(t); fmt.Sprint(got[0].Map()) != want {
			t.Errorf("got %v, want %s", got[0].Map(), want)
		}
	}
}

func TestATensorIsBoundedBeforeItIsInflated(t *testing.T) {
	for shape, want := range map[string]string{
		"[1000000, 1000000, 1]":       "too large",
		"[4611686018427387904, 4, 1]": "too large",
		"[1, 0, 1]":                   "shape",
		"[1, 9, 1]":                   "not of its stated shape",
	} {
		if _, err := DecodeCounts(executorResult(`"c": ` + bitsOf(shape, 0))); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", shape, err, want)
		}
	}
}

// A journal holds only the seed, so these flips are a stored format.
func TestATwirlsFlipsNeverChange(t *testing.T) {
	tw := twirl{Seed: 7, Measured: []int{0}}
	var got strings.Builder
	for i := range 24 {
		got.WriteString(map[bool]string{false: "0", true: "1"}[tw.flips(i/4, i%4)])
	}
	if got.String() != "000011111010010110100101" {
		t.Errorf("got %s", &got)
	}
}

func FuzzExecutorResult(f *testing.F) {
	f.Add("[2, 1, 3]", []byte{0b101_010})
	f.Add("[1, 2, 2, 3]", []byte{1, 2})
	f.Fuzz(func(t *testing.T, shape string, data []byte) {
		body := executorResult(`"c": ` + bitsOf(shape, data...))
		r := reading{Bits: 3, Twirl: &twirl{Variants: 2, Measured: []int{4, -1, 0}}}
		if result, err := r.decode(&decoder{memory: 1 << 20}, body, 1, 2); err == nil && isExecutorResult(body) && result.Counts[0].Shots() != 2 {
			t.Errorf("got %d shots", result.Counts[0].Shots())
		}
	})
}

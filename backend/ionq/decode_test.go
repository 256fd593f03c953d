package ionq

import (
	"fmt"
	"testing"
)

var crossed = reading{Qubits: 3, Measured: []int{2, 0, -1}}

// The same distribution in each format.
var formats = []string{
	`{"1": 0.333, "4": 0.333, "6": 0.334}`,
	`[{"1": 0.333, "4": 0.333, "6": 0.334}]`,
	`{"a": {"1": 0.333, "4": 0.333, "6": 0.334}}`,
	`{"probabilities": {"registers": {"output_all": {"100": 0.333, "001": 0.333, "011": 0.334}}}}`,
	`{"histogram": {"registers": {"output_all": {"100": 3, "001": 3, "011": 4}}}}`,
}

func TestEveryFormatBecomesWholeCounts(t *testing.T) {
	for _, body := range formats {
		counts, err := crossed.decode([]byte(body), []string{"a"}, 1, 10)
		if err != nil || fmt.Sprint(counts[0].Map()) != "map[001:7 010:3]" {
			t.Errorf("%s: got %v, %v", body, counts, err)
		}
	}
}

func TestAShortHistogramIsNotScaledUp(t *testing.T) {
	counts, err := crossed.decode([]byte(formats[4]), nil, 1, 11)
	if err != nil || counts[0].Shots() != 10 {
		t.Errorf("got %v, %v", counts, err)
	}
}

func TestWhatIsNoDistributionIsRefused(t *testing.T) {
	for _, body := range []string{
		`{"8": 1}`, `{"0x1": 1}`, `{"1": 0.1}`, `{"1": null}`, `[{"1": 1}, {"1": 1}]`,
		`{"probabilities": {"registers": {"output_all": {"10": 1}}}}`,
		`{"probabilities": {"registers": {"output_all": {"0001": 1}}}}`,
		`{"histogram": {"registers": {"output_all": {"100": 0}}}}`,
		`{"histogram": {"registers": {"other": {"100": 10}}}}`,
	} {
		if _, err := crossed.decode([]byte(body), nil, 1, 10); err == nil {
			t.Errorf("%s was accepted", body)
		}
	}
}

func FuzzResult(f *testing.F) {
	for _, body := range formats {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		drawn := crossed
		drawn.Seeds = []uint64{1}
		for _, r := range []reading{crossed, drawn} {
			if counts, err := r.decode(body, []string{"a"}, 1, 77); err == nil && (counts[0].Shots() < 1 || counts[0].Shots() > 77) {
				t.Fatalf("got %d shots", counts[0].Shots())
			}
		}
	})
}

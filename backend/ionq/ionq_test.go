package ionq

import (
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

func TestConformance(t *testing.T) {
	for _, tc := range []struct {
		device, noise string
		suite         backendtest.Options
	}{
		{"simulator", "", backendtest.Options{}},
		{"simulator", "aria-1", backendtest.Options{IgnoresSeeds: true, Tolerance: 0.06}},
		{"forte-1", "", backendtest.Options{IgnoresSeeds: true, Tolerance: 0.06}},
	} {
		t.Run(tc.device+tc.noise, func(t *testing.T) {
			url, err := emulatortest.New(t, emulator.Options{Noise: true}).Listen("127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			c, err := NewClient(Account{APIKey: "any", URL: url})
			if err != nil {
				t.Fatal(err)
			}
			backendtest.Run(t, func(t *testing.T) backend.Sampler {
				b, err := c.Open(t.Context(), tc.device, &Options{Noise: tc.noise})
				if err != nil {
					t.Fatal(err)
				}
				t.Cleanup(func() { _ = b.Close() })
				return b
			}, &tc.suite)
		})
	}
}

var crossed = reading{Qubits: 3, Measured: []int{2, 0, -1}}

func TestProbabilitiesBecomeWholeCounts(t *testing.T) {
	counts, err := crossed.decode([]byte(`{"1": 0.333, "4": 0.333, "6": 0.334}`), nil, 1, 10)
	if err != nil || fmt.Sprint(counts[0].Map()) != "map[001:7 010:3]" {
		t.Errorf("got %v, %v", counts, err)
	}
	for _, body := range []string{`{"8": 1}`, `{"0x1": 1}`, `{"1": 0.1}`, `{"1": null}`, `[{"1": 1}, {"1": 1}]`} {
		if _, err := crossed.decode([]byte(body), nil, 1, 10); err == nil {
			t.Errorf("%s was accepted", body)
		}
	}
}

func FuzzResult(f *testing.F) {
	f.Add([]byte(`{"1": 0.25, "6": 0.75}`))
	f.Add([]byte(`{"a": {"0": 1}}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		drawn := crossed
		drawn.Seeds = []uint64{1}
		for _, r := range []reading{crossed, drawn} {
			if counts, err := r.decode(body, []string{"a"}, 1, 77); err == nil && counts[0].Shots() != 77 {
				t.Fatalf("got %d shots", counts[0].Shots())
			}
		}
	})
}

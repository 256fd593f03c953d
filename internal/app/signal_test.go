package app

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// A fakeDevice makes any sampler a [backend.Remote].
type fakeDevice struct {
	backend.Sampler
}

func asDevice(s backend.Sampler) backend.Remote { return fakeDevice{s} }

func (fakeDevice) Usage() backend.Usage { return backend.Usage{} }

func (fakeDevice) Quote(context.Context, backend.Request) (backend.Usage, error) {
	return backend.Usage{}, nil
}

// stuck reads 0 on every bit.
type stuck struct{}

func (stuck) Sample(_ context.Context, req backend.Request) ([]*backend.Counts, error) {
	width := len(req.Circuit.Measured())
	zeros, err := backend.NewCounts(width, make([]uint64, backend.Words(width)), []int{req.Shots})
	return []*backend.Counts{zeros}, err
}

func TestSignalRunsFromRandomBitsToAnIdealDevice(t *testing.T) {
	const qubits = 70 // which crosses a word
	ideal := sim.New(nil)
	c := testkit.Must(circuit.HardwareEfficient(qubits, 1, circuit.Linear))(t)
	flipped := func(chance float64) backend.Sampler { return sim.Flipped(ideal, chance) }
	for name, device := range map[string]struct {
		backend.Sampler
		shots     int
		low, high float64
	}{
		"ideal":                {ideal, 4096, 0.98, 1},
		"ideal with few shots": {ideal, 32, 0.85, 1},
		"10% wrong":            {flipped(0.1), 4096, 0.64, 0.8}, // pairs shrink to the one, and bits to the other
		"49% wrong":            {flipped(0.49), 4096, 0, 0.03},
		"coins":                {coins{}, 32, 0, 0.05},
		"stuck":                {stuck{}, 4096, 0, 0},
	} {
		var samples []sample
		angles := seed.Rand(1)
		for i := range 5 {
			params := make([]float64, len(c.Params()))
			for k := range params {
				params[k] = 2 * math.Pi * angles.Float64()
			}
			req := backend.Request{Circuit: c, Params: [][]float64{params}, Seeds: []uint64{uint64(i)}, Shots: device.shots}
			samples = append(samples, sample{c, params, testkit.Must(device.Sample(t.Context(), req))(t)[0]})
		}
		if got := *testkit.Must(signal(t.Context(), samples, ideal, 2))(t); got < device.low || got > device.high {
			t.Errorf("%s: the signal is %v, want %v to %v", name, got, device.low, device.high)
		}
	}
}

func TestCircuitsThatLookRandomHaveNoSignal(t *testing.T) {
	c := testkit.Must(circuit.HardwareEfficient(8, 0, circuit.Linear))(t)
	even := slices.Repeat([]float64{math.Pi / 2}, 8)
	counts := testkit.Must(coins{}.Sample(t.Context(), backend.Request{Circuit: c, Params: [][]float64{even}, Shots: 4096}))(t)
	if got, err := signal(t.Context(), []sample{{c, even, counts[0]}}, sim.New(nil), 1); err == nil {
		t.Errorf("the signal is %v", *got)
	}
}

func TestMeansAgreeWithEachShotsBits(t *testing.T) {
	c := testkit.Must(circuit.HardwareEfficient(130, 0, circuit.Linear))(t)
	counts := testkit.Must(coins{}.Sample(t.Context(), backend.Request{Circuit: c, Params: [][]float64{nil}, Shots: 64}))(t)[0]
	want := make([]float64, 130+129)
	sign := map[bool]float64{false: 1.0 / 64, true: -1.0 / 64}
	for k := range counts.Len() {
		x := counts.Unpack(k)
		for i := range x {
			if want[i] += sign[x[i]]; i > 0 {
				want[130+i-1] += sign[x[i-1] != x[i]]
			}
		}
	}
	if got := means(counts); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// BenchmarkControls times the signal and all five baselines of a whole default run
// on 100 qubits.
func BenchmarkControls(b *testing.B) {
	req := Request{
		File: knapsack(b, 100), Settings: settings.Method{Iterations: 37, Shots: 4096}, Baselines: true,
		Backend: Backend{Sampler: asDevice(sim.Flipped(sim.New(nil), 0.01))},
	}
	r := testkit.Must(Begin(b.Context(), req, Frontend{}))(b)
	solution := testkit.Must(r.Train(b.Context()))(b)
	for b.Loop() {
		if result := testkit.Must(r.Record(b.Context(), solution))(b); len(result.Baselines) != 5 || result.Signal == nil {
			b.Fatal(result.Warnings)
		}
	}
}

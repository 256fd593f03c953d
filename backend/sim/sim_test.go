package sim_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/pauli"
)

func TestConformance(t *testing.T) {
	for _, engine := range []sim.Engine{sim.Auto, sim.MPS} {
		backendtest.Run(t, func(*testing.T) backend.Sampler { return sim.New(&sim.Options{Engine: engine}) }, nil)
	}
}

func line(t *testing.T, qubits, rounds int) *circuit.Circuit {
	return testkit.Must(gatestest.Ising(qubits, gatestest.Line(qubits), rounds, 0.8).Build())(t)
}

func tangle(t *testing.T, qubits int) *circuit.Circuit {
	return testkit.Must(gatestest.Ising(qubits, gatestest.Matchings(seed.Rand(1), qubits, 3), 2, 0.8).Build())(t)
}

// request asks for one row, with every parameter at 1.
func request(c *circuit.Circuit, shots int) backend.Request {
	row := make([]float64, len(c.Params()))
	for i := range row {
		row[i] = 1
	}
	return backend.Request{Circuit: c, Params: [][]float64{row}, Shots: shots}
}

func TestWorkersNeverChangeAShot(t *testing.T) {
	for _, c := range []*circuit.Circuit{tangle(t, 18), line(t, 40, 3)} {
		var counts [2]map[string]int
		for i := range counts {
			counts[i] = testkit.Must(sim.New(&sim.Options{Workers: 1 + 2*i}).Sample(t.Context(), request(c, 3000)))(t)[0].Map()
		}
		if !reflect.DeepEqual(counts[0], counts[1]) {
			t.Errorf("%d qubits: three workers draw other shots than one", c.Qubits())
		}
	}
}

func TestTruncationIsAskedForAndReported(t *testing.T) {
	c := line(t, 12, 5)
	want := gatestest.Probabilities(t, c, nil)
	exact := sim.New(&sim.Options{Engine: sim.MPS})
	gatestest.Equal(t, testkit.Must(exact.Probabilities(t.Context(), c, nil))(t), want, 1e-12)

	rough := sim.New(&sim.Options{Engine: sim.MPS, MaxBond: 4})
	distance := 0.0
	for key, p := range testkit.Must(rough.Probabilities(t.Context(), c, nil))(t) {
		distance += math.Abs(p-want[key]) / 2
	}
	if exact.TruncationError() != 0 || distance < 1e-4 || distance > math.Sqrt(rough.TruncationError()) {
		t.Errorf("the errors are %g and %g, and the second distribution is off by %g", exact.TruncationError(), rough.TruncationError(), distance)
	}
	if _, _, proved, err := rough.MostLikely(t.Context(), c, nil); proved || err != nil {
		t.Errorf("a truncated state proves its likeliest outcome: %t (%v)", proved, err)
	}
}

func TestTruncationRunsWhatIsOtherwiseRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("finding that a circuit is too entangled takes a moment")
	}
	req := request(tangle(t, 60), 10)
	if _, err := sim.New(nil).Sample(t.Context(), req); !fault.IsBad(err) || !strings.Contains(err.Error(), "Options.MaxBond") {
		t.Errorf("the exact simulator gives the error %v", err)
	}
	rough := sim.New(&sim.Options{MaxBond: 4})
	if _, err := rough.Sample(t.Context(), req); err != nil || rough.TruncationError() < 0.5 {
		t.Errorf("a bond of 4 has the error %g (%v)", rough.TruncationError(), err)
	}
}

// A sumOfZ is a cost layer that is too wide for a table.
type sumOfZ struct{ *pauli.Sum }

func (s sumOfZ) Qubits() int                { return s.Width }
func (s sumOfZ) Pauli() (*pauli.Sum, error) { return s.Sum, nil }

func TestWideQAOARunsAsGates(t *testing.T) {
	const n = 50
	cost := &pauli.Sum{Width: n}
	for _, pair := range gatestest.Line(n) {
		cost.Terms = append(cost.Terms, pauli.Term{Qubits: pair[:], Coef: 1})
	}
	c := testkit.Must(circuit.QAOA(sumOfZ{cost}, 1))(t)
	const gamma, beta = 0.3, 0.2
	middle := &pauli.Sum{Width: n, Terms: cost.Terms[n/2:][:1]}
	got := testkit.Must(sim.New(nil).Observe(t.Context(), backend.Observation{Circuit: c, Params: [][]float64{{gamma, beta}}, Observable: middle, Shots: 20_000}))(t)[0]
	if want := math.Sin(4*beta) * math.Sin(4*gamma) / 2; math.Abs(got.Value-want) > 5*got.StdErr {
		t.Errorf("⟨ZZ⟩ = %g ± %g, want %g", got.Value, got.StdErr, want)
	}
}

// A swap test of two product states: only its control is measured.
func TestProbabilitiesCountOnlyTheMeasuredBits(t *testing.T) {
	for engine, pairs := range map[sim.Engine]int{sim.Auto: 12, sim.MPS: 30, sim.Statevector: 8} {
		b := circuit.NewBuilder(1+2*pairs).Gate(circuit.H, 0).Measure(0)
		for q := 1; q <= pairs; q++ {
			b.Rotate(circuit.RY, circuit.Const(1.3), q).Rotate(circuit.RY, circuit.Const(1.7), q+pairs)
			b.Gate(circuit.CX, q+pairs, q)
			toffoli(b, 0, q, q+pairs)
			b.Gate(circuit.CX, q+pairs, q)
		}
		c := testkit.Must(b.Gate(circuit.H, 0).Build())(t)
		got := testkit.Must(sim.New(&sim.Options{Engine: engine}).Probabilities(t.Context(), c, nil))(t)
		overlap := math.Pow(math.Cos(0.2), float64(2*pairs))
		gatestest.Equal(t, got, map[string]float64{"0": (1 + overlap) / 2, "1": (1 - overlap) / 2}, 1e-12)
	}
}

func toffoli(b *circuit.Builder, x, y, target int) {
	b.Gate(circuit.H, target)
	for range 2 {
		b.Gate(circuit.CX, y, target).Gate(circuit.Tdg, target).Gate(circuit.CX, x, target).Gate(circuit.T, target)
	}
	b.Gate(circuit.H, target)
	b.Gate(circuit.T, y).Gate(circuit.CX, x, y).Gate(circuit.T, x).Gate(circuit.Tdg, y).Gate(circuit.CX, x, y)
}

// Each of a few measurements in mid-circuit is deferred onto a spare qubit at the far
// end, which then corrects the rest of a GHZ state.
func TestAWideCircuitTakesSpareQubits(t *testing.T) {
	const width, spares = 120, 4
	b := circuit.NewBuilder(width+spares).Gate(circuit.H, 0)
	for q := 1; q < width; q++ {
		if spare := width + q/30; q%30 == 15 {
			b.Gate(circuit.H, q).Gate(circuit.CX, q, spare).Gate(circuit.CX, spare, q)
		}
		b.Gate(circuit.CX, q-1, q)
	}
	got := testkit.Must(sim.New(nil).Probabilities(t.Context(), testkit.Must(b.Build())(t), nil))(t)
	for key, p := range got {
		if data := key[spares:]; len(got) != 2<<spares || strings.Trim(data, data[:1]) != "" || math.Abs(p*(2<<spares)-1) > 1e-12 {
			t.Fatalf("P(%s) = %g, among %d outcomes", key, p, len(got))
		}
	}
}

func TestWhatIsTooLargeIsRefusedFirst(t *testing.T) {
	wide := testkit.Must(circuit.HardwareEfficient(100_000, 0, ""))(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel() // so that any work would fail otherwise
	for name, c := range map[string]struct {
		sampler backend.Sampler
		req     backend.Request
	}{
		"shots times width": {sim.New(nil), request(wide, backend.MaxShots)},
		"flipped shots":     {sim.Flipped(sim.New(nil), 0.1), request(wide, backend.MaxShots)},
		"amplitudes":        {sim.New(&sim.Options{Engine: sim.Statevector}), request(tangle(t, 40), 1)},
	} {
		if _, err := c.sampler.Sample(ctx, c.req); !fault.IsBad(err) || !strings.Contains(err.Error(), "of memory") {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
	if _, err := sim.New(nil).Probabilities(t.Context(), line(t, 60, 2), nil); !fault.IsBad(err) || !strings.Contains(err.Error(), "too many") {
		t.Errorf("outcomes: the error is %v", err)
	}
}

// A countdown is a context that ends after it has been asked some times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// Each of these would take minutes unless the simulator looked at its context often.
func TestAHundredMillionShotsCanBeCancelled(t *testing.T) {
	for _, c := range []*circuit.Circuit{tangle(t, 12), line(t, 20, 1), testkit.Must(circuit.HardwareEfficient(20, 6, ""))(t)} {
		for _, engine := range []sim.Engine{sim.Statevector, sim.MPS} {
			ctx := &countdown{Context: t.Context()}
			ctx.left.Store(40)
			_, err := sim.New(&sim.Options{Engine: engine}).Sample(ctx, request(c, backend.MaxShots))
			if !errors.Is(err, context.Canceled) && !fault.IsBad(err) { // a small machine refuses it
				t.Errorf("%d qubits on %s: the error is %v", c.Qubits(), engine, err)
			}
		}
	}
}

func TestBadArgumentsAreErrors(t *testing.T) {
	ctx := t.Context()
	c := testkit.Must(circuit.HardwareEfficient(2, 0, ""))(t)
	good, nan := []float64{1, 2}, []float64{1, math.NaN()}
	z := func(coef float64, qubits ...int) *pauli.Sum {
		return &pauli.Sum{Width: 2, Terms: []pauli.Term{{Coef: coef, Qubits: qubits}, {Coef: coef}}}
	}
	observe := func(s *sim.Simulator, c *circuit.Circuit, row []float64, op *pauli.Sum) error {
		_, err := s.Observe(ctx, backend.Observation{Circuit: c, Params: [][]float64{row}, Observable: op, Shots: 10})
		return err
	}
	check := func(name string, s *sim.Simulator, c *circuit.Circuit, row []float64) {
		req := backend.Request{Circuit: c, Params: [][]float64{row}, Shots: 10}
		_, sampled := s.Sample(ctx, req)
		_, flipped := sim.Flipped(s, 0.1).Sample(ctx, req)
		_, listed := s.Probabilities(ctx, c, row)
		_, _, _, searched := s.MostLikely(ctx, c, row)
		for i, err := range []error{sampled, flipped, listed, searched, observe(s, c, row, z(1, 0))} {
			if !fault.IsBad(err) || s.TruncationError() != 0 {
				t.Errorf("%s: call %d gives %v", name, i, err)
			}
		}
	}
	check("a nil simulator", nil, c, good)
	check("a zero simulator", &sim.Simulator{}, c, good)
	check("a nil circuit", sim.New(nil), nil, nil)
	check("a zero circuit", sim.New(nil), &circuit.Circuit{}, nil)
	check("too few angles", sim.New(nil), c, good[:1])
	check("an angle that is no number", sim.New(nil), c, nan)
	for _, o := range []sim.Options{{Engine: "gpu"}, {Workers: -1}, {MaxBond: -1}, {Engine: sim.Statevector, MaxBond: 8}} {
		check("bad options", sim.New(&o), c, good)
	}
	for _, op := range []*pauli.Sum{nil, {Width: 3}, z(math.NaN(), 0), z(math.MaxFloat64, 0), z(1, 2)} {
		if err := observe(sim.New(nil), c, good, op); !fault.IsBad(err) {
			t.Errorf("the observable %+v gives %v", op, err)
		}
	}
	for _, chance := range []float64{-1, 1, math.NaN()} {
		if _, err := sim.Flipped(sim.New(nil), chance).Sample(ctx, request(c, 1)); !fault.IsBad(err) {
			t.Errorf("the chance %g gives %v", chance, err)
		}
	}
}

func TestFlippedBitsFollowTheirChance(t *testing.T) {
	const bits, shots, chance = 70, 2000, 0.1
	zeros := testkit.Must(circuit.NewBuilder(bits).Build())(t)
	ones := 0
	for key, times := range testkit.Must(sim.Flipped(sim.New(nil), chance).Sample(t.Context(), request(zeros, shots)))(t)[0].Map() {
		ones += times * strings.Count(key, "1")
	}
	if want := bits * shots * chance; math.Abs(float64(ones)-want) > 5*math.Sqrt(want) {
		t.Errorf("%d bits were flipped, want about %g", ones, want)
	}
}

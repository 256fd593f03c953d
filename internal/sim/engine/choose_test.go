package engine

import (
	"errors"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/pauli"
)

var someShots = Job{Task: Counts, Shots: 1024}

func planOf(t *testing.T, b *circuit.Builder) *Plan { return New(testkit.Must(b.Build())(t)) }

func efficient(t *testing.T, qubits, reps int, e circuit.Entanglement) *Plan {
	return New(testkit.Must(circuit.HardwareEfficient(qubits, reps, e))(t))
}

func line(t *testing.T, qubits, rounds int, angle float64) *Plan {
	return planOf(t, gatestest.Ising(qubits, gatestest.Line(qubits), rounds, angle))
}

func tangle(t *testing.T, qubits int) *Plan {
	return planOf(t, gatestest.Ising(qubits, gatestest.Matchings(seed.Rand(1), qubits, 3), 3, 0.8))
}

func TestAutoPricesAllEnginesAlike(t *testing.T) {
	const side = 10
	var grid [][2]int
	for q := range side * side {
		if q%side > 0 {
			grid = append(grid, [2]int{q - 1, q})
		}
		if q >= side {
			grid = append(grid, [2]int{q - side, q})
		}
	}
	for name, c := range map[string]struct {
		plan *Plan
		want Engine
	}{
		"a wide chain":       {efficient(t, 100, 1, circuit.Linear), chainEngine{}},
		"a narrow, deep one": {efficient(t, 8, 6, circuit.Linear), vectorEngine{}},
		"a narrow ring":      {efficient(t, 12, 2, circuit.Circular), vectorEngine{}},
		"a wide ring":        {efficient(t, 80, 2, circuit.Circular), mpsEngine{}},
		"a line of 20":       {line(t, 20, 3, 0.8), mpsEngine{}},
		"a line of 22":       {line(t, 22, 3, 0.8), mpsEngine{}},
		"a tangle":           {tangle(t, 22), vectorEngine{}},
		"a grid":             {planOf(t, gatestest.Ising(side*side, grid, 1, 0.8)), sweepEngine{}},
	} {
		if got := testkit.Must(c.plan.Choose(Auto, someShots))(t).engine; got != c.want {
			t.Errorf("%s goes to %T, want %T", name, got, c.want)
		}
	}
}

func TestAnAttemptServesOrHandsOver(t *testing.T) {
	for name, c := range map[string]struct {
		plan   *Plan
		serves bool
	}{
		"deep but slight":          {line(t, 24, 14, 0.05), true},
		"too wide for any other":   {line(t, 60, 14, 0.05), true},
		"too entangled to be fast": {line(t, 20, 24, 0.8), false},
	} {
		sampler := testkit.Must(c.plan.Choose(Auto, someShots))(t).NewSampler(1)
		counts := testkit.Must(sampler.Counts(t.Context(), nil, 1, someShots.Shots))(t)
		if sampler.attempt == nil || (sampler.state == sampler.attempt) != c.serves || counts.Shots() != someShots.Shots {
			t.Errorf("%s: the attempt is %T, and %T drew %d shots", name, sampler.attempt, sampler.state, counts.Shots())
		}
	}
}

type wideCost struct{ circuit.Diagonal }

func (*wideCost) Qubits() int { return 50 }

func (*wideCost) Pauli() (*pauli.Sum, error) { return nil, errors.New("too many terms") }

func TestRefusalsSayWhatEachEngineNeeds(t *testing.T) {
	qaoa := New(testkit.Must(circuit.QAOA(&wideCost{}, 1))(t))
	for _, c := range []struct {
		plan  *Plan
		asked Kind
		want  []string
	}{
		{line(t, 50, 1, 1), Statevector, []string{"16 PiB", "set Options.Engine to auto or mps"}},
		{qaoa, Auto, []string{"no engine", "PiB", "cost layer", "hardware"}},
		{tangle(t, 60), Auto, []string{"no engine", "16 EiB", "bond above 256", "Options.MaxBond"}},
	} {
		choice, err := c.plan.Choose(c.asked, someShots)
		if err == nil {
			err = choice.refusal // that its attempt would end in
		}
		for _, part := range c.want {
			if !fault.IsBad(err) || !strings.Contains(err.Error(), part) {
				t.Errorf("%q is not in %v", part, err)
			}
		}
	}
}

func TestSinglePrecisionServesOnlyShotsThatHideItsError(t *testing.T) {
	wide := tangle(t, 18)
	for _, c := range []struct {
		plan *Plan
		job  Job
		want bool
	}{
		{wide, someShots, true},
		{wide, Job{Task: Counts, Shots: 100_000_000}, false},
		{wide, Job{Task: Probabilities}, false},
		{wide, Job{Task: MostLikely}, false},
		{tangle(t, 14), someShots, false},
	} {
		if got := (vectorEngine{}).single(c.plan, c.job); got != c.want {
			t.Errorf("%d qubits, %+v: single precision is %t", c.plan.qubits, c.job, got)
		}
	}
}

func TestGatesThatNoMeasurementSeesAreDropped(t *testing.T) {
	p := planOf(t, gatestest.Ising(60, gatestest.Matchings(seed.Rand(2), 60, 1), 3, 0.8).Measure(7))
	if p.Qubits() != 2 {
		t.Errorf("one qubit of a pair depends on %d", p.Qubits())
	}
}

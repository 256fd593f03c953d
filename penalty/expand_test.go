package penalty_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

func TestPauliFormEqualsTheLoss(t *testing.T) {
	for trial := range uint64(40) {
		p := randomProblem(t, seed.Rand(4, trial), 6, 2)
		for _, kind := range append(slices.Clone(exactKinds), penalty.Unbalanced) {
			l, err := penalty.NewLoss(p, kind)
			if err != nil || l.Qubits() > 11 {
				continue
			}
			sum, values := testkit.Must(l.Pauli())(t), table(l)
			scale := max(slices.Max(values), -slices.Min(values))
			for index, want := range values {
				if got := sum.At(bitsOf(index, l.Qubits())); math.Abs(got-want) > 1e-12*scale {
					t.Fatalf("trial %d, %s at %b: got %v, want %v", trial, kind, index, got, want)
				}
			}
		}
	}
}

// wideRow is a step on n variables with weights up to heaviest, a few of them negative.
func wideRow(t testing.TB, n, heaviest int) *penalty.Loss {
	rng := seed.Rand(5, uint64(n))
	weights, total := make([]float64, n), 0.0
	for i := range weights {
		if weights[i] = float64(1 + rng.IntN(heaviest)); i%7 == 3 {
			weights[i] *= -1
		}
		total += weights[i]
	}
	return testkit.Must(penalty.NewLoss(model(t, problem.Dot(weights...), n, problem.AtMost("", problem.Dot(weights...), total*0.45)), nil))(t)
}

func TestDiscardedWeightIsTheMeanSquaredError(t *testing.T) {
	losses := []*penalty.Loss{wideRow(t, 21, 9), wideRow(t, 12, 9), testkit.Must(penalty.NewLoss(randomProblem(t, seed.Rand(6), 8, 5), nil))(t)}
	for i, l := range losses {
		whole := table(l)
		kept := make([]float64, len(whole))
		for _, cut := range []penalty.Truncation{{MaxOrder: 1}, {MaxOrder: 3}, {Tolerance: 0.25}} {
			e := testkit.Must(l.Expand(cut))(t)
			e.Fill(kept)
			var want float64
			for x, v := range whole {
				want += (v - kept[x]) * (v - kept[x]) / float64(len(whole))
			}
			// Any error in a kept coefficient would add its square to want.
			if e.Bound || want == 0 || math.Abs(e.Discarded-want) > 1e-9*want {
				t.Errorf("loss %d, %+v: discarded %v (bound %v), want %v", i, cut, e.Discarded, e.Bound, want)
			}
		}
	}
}

func TestHundredVariableRowBySampling(t *testing.T) {
	l := wideRow(t, 100, 100)
	e := testkit.Must(l.Expand(penalty.Truncation{MaxOrder: 2}))(t)
	sum := testkit.Must(e.Pauli())(t)
	const samples = 4000
	rng, x := seed.Rand(7), make([]bool, 100)
	var mean, square float64
	for range samples {
		for i := range x {
			x[i] = rng.IntN(2) == 1
		}
		d := l.At(x) - sum.At(x)
		mean, square = mean+d*d/samples, square+d*d*d*d/samples
	}
	if stderr := math.Sqrt((square - mean*mean) / samples); len(sum.Terms) != 5051 || math.Abs(mean-e.Discarded) > 4*stderr {
		t.Errorf("%d terms, discarded %v, sampled %v ± %v", len(sum.Terms), e.Discarded, mean, stderr)
	}
}

func TestLargeExpansionsAreRefused(t *testing.T) {
	for want, cut := range map[string]penalty.Truncation{"1.3e+30 terms": {}, "4087976 terms": {MaxOrder: 4}} {
		if _, err := wideRow(t, 100, 100).Expand(cut); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "MaxOrder") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkExpand finds all terms up to order 2 of a step on 100 variables
// with weights up to 100.
func BenchmarkExpand(b *testing.B) {
	for b.Loop() {
		testkit.Must(wideRow(b, 100, 100).Expand(penalty.Truncation{MaxOrder: 2}))(b)
	}
}

package mps

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func randomMatrix(r *rand.Rand, rows, cols int) (m matrix) {
	m.resize(rows, cols)
	for i := range m.data {
		m.data[i] = complex(r.NormFloat64(), r.NormFloat64())
	}
	return m
}

func slowProduct(a, b matrix) matrix {
	out := matrix{a.rows, b.cols, make([]complex128, a.rows*b.cols)}
	for i := range out.data {
		for k := range a.cols {
			out.data[i] += a.row(i / b.cols)[k] * b.row(k)[i%b.cols]
		}
	}
	return out
}

// distance returns the squared norm of a − b.
func distance(a, b matrix) (sum float64) {
	for i, x := range a.data {
		sum += math.Pow(cmplx.Abs(x-b.data[i]), 2)
	}
	return sum
}

func TestProductsOfEveryShape(t *testing.T) {
	cpu.Each(t, func(t *testing.T) {
		const guard = 7 + 7i
		r := seed.Rand(1)
		for range 400 {
			rows, inner, cols := 1+r.IntN(11), 1+r.IntN(6), 1+r.IntN(11)
			a, b := randomMatrix(r, rows, inner), randomMatrix(r, inner, cols)
			cells := randomMatrix(r, 1, rows*cols+2).data
			cells[0], cells[len(cells)-1] = guard, guard
			got := matrix{rows, cols, cells[1 : len(cells)-1]}
			multiply(got, a, b)
			if !(distance(got, slowProduct(a, b)) < 1e-26) || cells[0] != guard || cells[len(cells)-1] != guard {
				t.Fatalf("%d×%d times %d×%d is wrong", rows, inner, inner, cols)
			}
		}
	})
}

// withSpectrum returns a random matrix whose singular values are ratio^k, for k below rank.
func withSpectrum(t *testing.T, r *rand.Rand, rows, cols, rank int, ratio float64) matrix {
	var s splitter
	var left matrix
	testkit.Must(s.factor(t.Context(), randomMatrix(r, rank, rows), 0, rank))(t)
	for k := range rank {
		scale(s.basis.row(k), s.basis.row(k), math.Pow(ratio, float64(k)))
	}
	left.setTransposed(s.basis)
	testkit.Must(s.factor(t.Context(), randomMatrix(r, rank, cols), 0, rank))(t)
	return slowProduct(left, s.basis)
}

func TestASplitFindsTheRankAndKeepsAnIsometry(t *testing.T) {
	cpu.Each(t, func(t *testing.T) {
		r := seed.Rand(2)
		var s splitter
		for trial := range 60 {
			rank := 1 + r.IntN(11)
			m := withSpectrum(t, r, rank+r.IntN(9), rank+r.IntN(9), rank, []float64{1, 0.1}[trial%2])
			var left, right, adjoint matrix
			lost := testkit.Must(s.split(t.Context(), m, &left, &right, false, 1e-26, math.MaxInt))(t)
			adjoint.setTransposed(right)
			adjoint.conjugate()
			overlaps := slowProduct(right, adjoint)
			for k := range right.rows {
				overlaps.row(k)[k]--
			}
			if wrong := distance(slowProduct(left, right), m); right.rows != rank || !(lost+wrong+weight(overlaps.data) < 1e-25) {
				t.Fatalf("rank %d: found %d, lost %g, is off by %g, and from an isometry by %g", rank, right.rows, lost, wrong, weight(overlaps.data))
			}
		}
	})
}

func TestATruncatedSplitIsNearlyTheBestAndKnowsItsLoss(t *testing.T) {
	const size, kept, ratio = 24, 6, 0.75
	m := withSpectrum(t, seed.Rand(3), size, size, size, ratio)
	var s splitter
	var left, right matrix
	lost := testkit.Must(s.split(t.Context(), m, &left, &right, true, 1e-16, kept))(t)
	actual := distance(slowProduct(left, right), m) / weight(m.data)
	if least := math.Pow(ratio, 2*kept); math.Abs(lost-actual) > 1e-12 || lost > 1.1*least {
		t.Errorf("it reports a loss of %g and has one of %g; the least is %g", lost, actual, least)
	}
}

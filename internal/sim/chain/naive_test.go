package chain

import (
	"fmt"
	"math"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// naive returns every probability, from a statevector run layer by layer.
func naive(n, reps int, angles []float64) []float64 {
	psi := make([]float64, 1<<n)
	psi[0] = 1
	for l := 0; l <= reps; l++ {
		for q := 0; l > 0 && q+1 < n; q++ {
			for x := range psi {
				if x>>q&3 == 3 {
					psi[x] = -psi[x]
				}
			}
		}
		for q := range n {
			s, c := math.Sincos(angles[l*n+q] / 2)
			for x := range psi {
				if y := x | 1<<q; y != x {
					psi[x], psi[y] = c*psi[x]-s*psi[y], s*psi[x]+c*psi[y]
				}
			}
		}
	}
	for x := range psi {
		psi[x] *= psi[x]
	}
	return psi
}

func randomAngles(n, reps int, stream uint64) []float64 {
	r := seed.Rand(stream, uint64(n), uint64(reps))
	angles := make([]float64, n*(reps+1))
	for i := range angles {
		angles[i] = (r.Float64() - 0.3) * 9
	}
	return angles
}

func stateAt(t testing.TB, n, reps int, angles []float64) *State {
	t.Helper()
	s, err := New(n, reps)
	if err != nil {
		t.Fatal(err)
	}
	s.Set(angles)
	return s
}

// eachShape runs body on small chains, some shorter than they are deep.
func eachShape(t *testing.T, maxReps int, body func(t *testing.T, s *State, angles []float64)) {
	for reps := range maxReps + 1 {
		for _, n := range []int{1, 2, 3, 7} {
			t.Run(fmt.Sprintf("n=%d,reps=%d", n, reps), func(t *testing.T) {
				angles := randomAngles(n, reps, 1)
				body(t, stateAt(t, n, reps, angles), angles)
			})
		}
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

// checkGradient compares grad with central differences of f.
func checkGradient(t *testing.T, grad, angles []float64, f func([]float64) float64) {
	t.Helper()
	const h = 1e-6
	scale := max(1, math.Abs(f(angles)))
	for i, angle := range angles {
		angles[i] = angle + h
		up := f(angles)
		angles[i] = angle - h
		down := f(angles)
		angles[i] = angle
		near(t, fmt.Sprintf("gradient[%d]", i), grad[i]/scale, (up-down)/(2*h)/scale, 1e-6)
	}
}

package ansatz

import (
	"math"
	"math/rand/v2"

	"github.com/slackfree/slackfree/problem"
)

// Fitted returns the chance ρ of a 1 at which independent bits come closest, on
// average, to keeping p's rows. Ties go towards ½.
func Fitted(p *problem.Problem) float64 {
	const grid = 200
	var misfit [grid]float64
	chance := func(k int) float64 { return (1 - math.Cos(math.Pi*float64(k)/grid)) / 2 }
	for j := range p.Rows() {
		row := &p.Rows()[j]
		var linear, quadratic float64
		for _, t := range row.Linear {
			linear += float64(t.Coef)
		}
		for _, q := range row.Quadratic {
			quadratic += float64(q.Coef)
		}
		scale := row.Scale() / row.Unit
		for k := range misfit {
			rho := chance(k)
			g := rho * (linear + rho*quadratic)
			misfit[k] += max(0, g-float64(row.Upper), float64(row.Lower)-g) / scale
		}
	}
	best := grid / 2
	for away := 1; away < grid/2; away++ {
		for _, k := range [2]int{grid/2 - away, grid/2 + away} {
			if misfit[k] < misfit[best]*(1-1e-9) {
				best = k
			}
		}
	}
	least := floor(p.Bits())
	return min(max(chance(best), least), 1-least)
}

// Start returns angles at which each of the first bits qubits is 1 with a
// chance near rho, and any other near ½. Each angle before the last layer is
// normal with the given spread.
func (a Ansatz) Start(bits int, rho, spread float64, random *rand.Rand) []float64 {
	angles := make([]float64, a.Params())
	last := angles[a.Reps*a.Qubits:]
	for q := range last {
		if last[q] = math.Pi / 2; q < bits {
			last[q] = 2 * math.Asin(math.Sqrt(rho))
		}
	}
	if a.Reps > 0 {
		spread /= math.Sqrt(float64(a.Reps))
	}
	for i := range max(a.Reps, 1) * a.Qubits {
		angles[i] += spread * random.NormFloat64()
	}
	return angles
}

// floor returns the least chance that training leaves to either value of a bit.
func floor(qubits int) float64 { return min(0.25, 1/float64(qubits)) }

package ansatz

import (
	"math"

	"github.com/slackfree/slackfree/problem"
)

// Cold returns chances that favour no bit over its like. A ladder is even, a
// qubit beyond the bits is at ½, and all else is filled with the chance rho.
func Cold(bits, qubits int, ladders []Ladder, rho float64) []float64 {
	chances := make([]float64, qubits)
	for q := range chances {
		chances[q] = 0.5
	}
	for q, l := range lines(bits, ladders) {
		chances[q] = l.base + l.slope*rho
	}
	return chances
}

// Near returns chances at which about a third of the shots are x, and the others
// differ from it in a bit or two. Qubits beyond x are at ½.
func Near(x []bool, qubits int) []float64 {
	chances := make([]float64, qubits)
	for q := range chances {
		switch {
		case q >= len(x):
			chances[q] = 0.5
		case x[q]:
			chances[q] = 1 - floor(qubits)
		default:
			chances[q] = floor(qubits)
		}
	}
	return chances
}

// A line gives a bit's chance at a cold start as base + slope·ρ.
type line struct{ base, slope float64 }

func lines(bits int, ladders []Ladder) []line {
	all := make([]line, bits)
	for q := range all {
		all[q].slope = 1
	}
	for _, l := range ladders {
		even := 1 / float64(len(l.Bits))
		for _, q := range l.Bits {
			all[q] = line{base: even}
			if l.MayBeEmpty {
				all[q] = line{slope: even}
			}
		}
	}
	return all
}

// Fitted returns the chance ρ of a 1, in a lone qubit or in a ladder that may be
// empty, at which p's rows come closest to holding on average. Ties go towards ½.
// Only linear and quadratic rows have a say.
func Fitted(p *problem.Problem, ladders []Ladder) float64 {
	const grid = 200
	var chance, misfit [grid]float64
	for k := range chance {
		chance[k] = (1 - math.Cos(math.Pi*float64(k)/grid)) / 2
	}
	bits := lines(p.Bits(), ladders)
	for j := range p.Rows() {
		row := &p.Rows()[j]
		if row.Features() != 0 {
			continue
		}
		constant, linear, quadratic := meanSum(row, bits)
		scale := row.Scale() / row.Unit
		for k, rho := range chance {
			g := constant + rho*(linear+rho*quadratic)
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
	return min(max(chance[best], least), 1-least)
}

// meanSum returns the coefficients of a row's mean sum, as a polynomial in ρ.
func meanSum(row *problem.Row, bits []line) (constant, linear, quadratic float64) {
	for _, t := range row.Linear {
		constant += float64(t.Coef) * bits[t.Bit].base
		linear += float64(t.Coef) * bits[t.Bit].slope
	}
	for _, t := range row.Quadratic {
		a, b := bits[t.I], bits[t.J]
		constant += float64(t.Coef) * a.base * b.base
		linear += float64(t.Coef) * (a.base*b.slope + a.slope*b.base)
		quadratic += float64(t.Coef) * a.slope * b.slope
	}
	return constant, linear, quadratic
}

// floor returns the least chance that training leaves to either value of a bit.
func floor(qubits int) float64 { return min(0.25, 1/float64(qubits)) }

package chain

import (
	"math"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
)

func TestEveryKernelDrawsTheSameShots(t *testing.T) {
	const n, blocks, guard = 67, 3, 0xdead
	want := map[int][]uint64{}
	cpu.Each(t, func(t *testing.T) {
		for shape := range 14 {
			reps := shape / 2
			angles := randomAngles(n, reps, 1)
			if shape%2 == 1 {
				angles = roundAngles(n, reps, 1)
			}
			masks := slices.Repeat([]uint64{guard}, n*blocks+2)
			stateAt(t, n, reps, angles).Draw(masks[1:len(masks)-1], 5, 2)
			if want[shape] == nil {
				want[shape] = masks
			}
			if !slices.Equal(masks, want[shape]) || masks[0] != guard || masks[len(masks)-1] != guard {
				t.Errorf("shape %d: the shots differ from those of the plain kernels", shape)
			}
		}
	})
}

// The plain kernel for one layer takes short cuts that depend on how far the angles are trained.
func TestShortCutsChangeNoShot(t *testing.T) {
	blocks := 40
	if testing.Short() {
		blocks = 4
	}
	r := seed.Rand(9)
	for trial := range 36 {
		n := []int{3, 64, 301}[trial%3]
		spread := []float64{1e-4, 0.03, 0.2, 0.6, 1.5, 4}[trial/3%6]
		angles := make([]float64, 2*n)
		for i := range angles {
			if angles[i] = spread * r.NormFloat64(); i >= n || trial >= 18 {
				angles[i] += math.Pi / 2 * float64([]int{0, 2, 0, 2, 1}[r.IntN(5)])
			}
		}
		var want []uint64
		cpu.Each(t, func(t *testing.T) {
			masks := make([]uint64, n*blocks)
			if stateAt(t, n, 1, angles).Draw(masks, uint64(trial), 0); want == nil {
				want = masks
			}
			if !slices.Equal(masks, want) {
				t.Errorf("%d qubits, spread %g: the shots differ from those of the plain kernel", n, spread)
			}
		})
	}
}

// A step must set every cell of its result at any width, and no cell beside them.
func TestStepsMatchTheirPaths(t *testing.T) {
	const guard = 777.0
	cpu.Each(t, func(t *testing.T) {
		r := seed.Rand(8)
		for reps := range MaxReps + 1 {
			widths := []int{1, 2, 3, 4, 5, 7, 8, 9, 16, 31, 32, 33, 70, 131}
			if reps > 3 {
				widths = widths[2:3]
			}
			if reps > 5 && testing.Short() {
				break
			}
			tr := transferOf(reps)
			for _, width := range widths {
				var tables [7]table
				for i := range tables {
					tables[i] = table{slices.Repeat([]float64{guard}, tr.components*(width+1)), width + 1}
					for c := range tr.components {
						for k := range width {
							tables[i].row(c, width)[k] = r.NormFloat64()
						}
						if i >= 5 {
							clear(tables[i].row(c, width))
						}
					}
				}
				zero, one, src, out, in, wantOut, wantIn := tables[0], tables[1], tables[2], tables[3], tables[4], tables[5], tables[6]
				step := stepper{tr, make([]float64, tr.monomials), make([]float64, tr.monomials)}
				fillMonomials(step.monomials, stateAt(t, 9, reps, randomAngles(9, reps, 1)).step(8))
				wantSlopes := make([]float64, tr.monomials)
				for _, p := range tr.paths {
					o, i, m := int(p.out)*(width+1), int(p.in)*(width+1), step.monomials[p.monomial]
					for k := range width {
						wantOut.data[o+k] += m * (p.weight[0]*zero.data[i+k] + p.weight[1]*one.data[i+k])
						dual := p.weight[0]*zero.data[o+k] + p.weight[1]*one.data[o+k]
						wantIn.data[i+k] += m * dual
						wantSlopes[p.monomial] += dual * src.data[i+k]
					}
				}
				step.forward(out, zero, one, width)
				step.backward(in, zero, one, src, width)
				same := func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }
				if !slices.EqualFunc(out.data, wantOut.data, same) || !slices.EqualFunc(in.data, wantIn.data, same) ||
					!slices.EqualFunc(step.slopes[1:], wantSlopes[1:], same) { // monomial 0 is constant
					t.Errorf("%d layers, %d columns: the step differs from its paths", reps, width)
				}
			}
		}
	})
}

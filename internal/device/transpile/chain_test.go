package transpile

import (
	"math"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/device"
)

// bestChance tries every path, for a chain with four pulses on each qubit.
func bestChance(d *device.Device, path []int, left int) (best float64) {
	last := path[len(path)-1]
	own := math.Pow(1-d.Qubits[last].PulseError, 4) * (1 - d.Qubits[last].ReadoutError)
	if left == 0 {
		return own
	}
	for _, c := range d.Couplings {
		if c.Control == last && !slices.Contains(path, c.Target) {
			best = max(best, own*(1-c.Error)*bestChance(d, append(path, c.Target), left-1))
		}
	}
	return best
}

func TestAChainGetsTheBestPath(t *testing.T) {
	for s := range uint64(30) {
		d, n := grid(s, 4, 4, "cz"), 5+int(s%10)
		var want float64
		for q := range d.Qubits {
			want = max(want, bestChance(d, []int{q}, n-1))
		}
		if r := checkRun(t, testkit.Must(circuit.HardwareEfficient(n, 1, circuit.Linear))(t), d); r.Swaps > 0 || math.Abs(1-r.Error-want) > 1e-9 {
			t.Errorf("seed %d: %d swaps and the error %.6f, want %.6f", s, r.Swaps, r.Error, 1-want)
		}
	}
}

// The figures are the least that Qiskit 2.5's level 3 gave in bench/transpile, rounded up.
func TestLongChainsOnRealDevices(t *testing.T) {
	for name, limits := range map[string][3]float64{"kingston": {0.2384, 0.5456, 0.8852}, "miami": {0.2864, 0.6585, 0.9262}, "brussels": {0.4902, 0.8735, 1}} {
		d := snapshot(t, name)
		for i, n := range []int{20, 50, 100} {
			if r := checkRun(t, testkit.Must(circuit.HardwareEfficient(n, 1, circuit.Linear))(t), d); r.Swaps > 0 || r.Error > limits[i] {
				t.Errorf("%d qubits on %s: %d swaps and the error %.4f, want at most %.4f", n, name, r.Swaps, r.Error, limits[i])
			}
		}
	}
}

package ansatz

import (
	"math"
	"math/rand/v2"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/engine"
)

// Efficient holds the arguments of [circuit.HardwareEfficient]. Its angles are layer-major.
type Efficient struct {
	Qubits, Reps int
	Entanglement circuit.Entanglement
}

// Recognize reports whether c does what a hardware-efficient circuit does,
// however its commuting gates are ordered.
func Recognize(c *circuit.Circuit) (Efficient, bool) {
	reps, entanglement, ok := engine.New(c).HardwareEfficient()
	a := Efficient{Qubits: c.Qubits(), Reps: reps, Entanglement: entanglement}
	return a, ok && a.Params() == len(c.Params())
}

// Builds reports whether c is, gate for gate, what [circuit.HardwareEfficient] builds.
func (a Efficient) Builds(c *circuit.Circuit) bool {
	same := func(e circuit.Entanglement) bool {
		built, err := circuit.HardwareEfficient(a.Qubits, a.Reps, e)
		return err == nil && sameGates(c, built)
	}
	// On three qubits a ring joins every pair, in another order.
	return same(a.Entanglement) || a.Qubits == 3 && same(circuit.Full)
}

// Ladders implements [Family].
func (Efficient) Ladders() []Ladder { return nil }

// Params implements [Family].
func (a Efficient) Params() int { return a.Qubits * (a.Reps + 1) }

// SetAngles implements [Family]. It leaves every layer but the last at 0, where
// the CZ gates do nothing.
func (a Efficient) SetAngles(angles, chances []float64) {
	clear(angles)
	for q, p := range chances {
		angles[a.Reps*a.Qubits+q] = angleOf(p, 1-p)
	}
}

// Chances implements [Family]. It is exact for at most one CZ layer.
func (a Efficient) Chances(angles []float64) []float64 {
	f := newField(a)
	f.set(angles)
	chances := make([]float64, a.Qubits)
	for q, z := range f.z {
		chances[q] = min(max((1-z)/2, 0), 1)
	}
	return chances
}

// Start returns angles at which each of the first bits qubits is 1 with a
// chance near rho, and any other near ½. Each angle before the last layer is
// normal with the given spread.
func (a Efficient) Start(bits int, rho, spread float64, random *rand.Rand) []float64 {
	angles := make([]float64, a.Params())
	last := angles[a.Reps*a.Qubits:]
	for q := range last {
		last[q] = math.Pi / 2
		if q < bits {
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

// angleOf returns the angle of an RY gate that gives 1 and 0 in the given proportion.
func angleOf(one, zero float64) float64 {
	return 2 * math.Atan2(math.Sqrt(max(one, 0)), math.Sqrt(max(zero, 0)))
}

package ansatz

import (
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// Constants of a step, in radians.
const (
	stride = 0.7   // the rate, and the most that a qubit turns, over all its layers
	decay  = 0.1   // the share of an early angle that moves into the last layer
	stir   = 0.025 // the first step's pull towards an even chance
)

// A Climber moves a restart's angles.
type Climber struct{ field field }

// NewClimber returns a climber for a.
func NewClimber(a Efficient) *Climber { return &Climber{newField(a)} }

// Step moves the angles against a gradient, and keeps every bit exploring.
// Progress runs from 0 at the first step to 1 at the last.
func (c *Climber) Step(angles, gradient []float64, progress float64) {
	c.move(angles, gradient, -1, decay)
	f := &c.field
	f.set(angles)
	limit, pull := 1-2*floor(f.Qubits), stir*(1-progress)
	last := angles[f.Reps*f.Qubits:]
	for q := range last {
		last[q] += explore(f.z[q], f.x[q], pull, limit)
	}
}

// explore returns how far to turn a qubit with the Bloch vector (z, x): towards
// the equator by pull·z, and further if |z| would still be above limit.
func explore(z, x, pull, limit float64) float64 {
	way := math.Copysign(1, z) * math.Copysign(1, x)
	z, x = math.Abs(z), math.Abs(x)
	turn := pull * z
	if z > limit {
		edge := math.Sqrt(z*z + x*x - limit*limit)
		turn = max(turn, math.Atan((z*edge-x*limit)/(z*limit+x*edge)))
	}
	return way * turn
}

// move takes a clipped step along sign·gradient. It then shifts a share of each
// early angle into the last layer. With small early angles CZ does little, so
// that keeps the marginals and stops neighbours from scrambling each other.
func (c *Climber) move(angles, gradient []float64, sign, share float64) {
	a := c.field.Efficient
	rate := stride / float64(a.Reps+1)
	early := rate
	if a.Entanglement == circuit.Full {
		early *= math.Sqrt(2 / float64(a.Qubits)) // every qubit disturbs every other
	}
	last := angles[a.Reps*a.Qubits:]
	for first := 0; first < a.Reps*a.Qubits; first += a.Qubits {
		for q := range last {
			step := sign * clip(gradient[first+q])
			angle := angles[first+q] + early*step
			angles[first+q] = angle - share*angle
			last[q] += share*angle + (rate-early)*step
		}
	}
	for q, g := range gradient[a.Reps*a.Qubits:] {
		last[q] += rate * sign * clip(g)
	}
}

func clip(g float64) float64 {
	switch {
	case g > 1:
		return 1
	case g < -1:
		return -1
	}
	return g
}

// Settle climbs log p(x) alone, until the circuit all but always gives x. It
// runs no circuit.
func (c *Climber) Settle(angles []float64, x []bool) error {
	const steps, share = 40, 0.3
	a := c.field.Efficient
	d, err := NewDensity(a)
	if err != nil {
		return err
	}
	packed, weight := make([]uint64, backend.Words(a.Qubits)), []float64{1}
	for q, set := range x {
		if set {
			bitstring.Set(packed, q)
		}
	}
	gradient := make([]float64, len(angles))
	for range steps {
		clear(gradient)
		d.Set(angles)
		d.AddScore(gradient, packed, weight)
		c.move(angles, gradient, 1, share)
	}
	return nil
}

package circuit_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/pauli"
)

func TestHardwareEfficientPairs(t *testing.T) {
	for n := 1; n <= 7; n++ {
		ring := n - 1
		if n > 2 {
			ring = n
		}
		for e, want := range map[circuit.Entanglement]int{circuit.Linear: n - 1, circuit.Circular: ring, circuit.Full: n * (n - 1) / 2} {
			c, err := circuit.HardwareEfficient(n, 2, e)
			if err != nil {
				t.Fatal(err)
			}
			pairs := map[[2]int]bool{}
			for _, op := range c.Ops() {
				if op.Gate == circuit.CZ {
					pairs[[2]int{slices.Min(op.Qubits), slices.Max(op.Qubits)}] = true
				} else if op.Angle.Terms[0].Param%n != op.Qubits[0] {
					t.Fatalf("parameters are not layer-major: %+v", op)
				}
			}
			if len(pairs) != want || c.Stats().TwoQubitGates != 2*want || len(c.Params()) != 3*n {
				t.Errorf("%d qubits, %s: %d pairs, %+v", n, e, len(pairs), c.Stats())
			}
		}
	}
}

func TestParameterNamesSortInOrder(t *testing.T) {
	c, err := circuit.HardwareEfficient(6000, 1, "")
	if err != nil || !slices.IsSorted(c.Params()) {
		t.Errorf("names are out of order, or %v", err)
	}
}

func TestBuilderFaults(t *testing.T) {
	two := func() *circuit.Builder { return circuit.NewBuilder(2) }
	for want, b := range map[string]*circuit.Builder{
		"cannot have 0 qubits": circuit.NewBuilder(0),
		"uses qubit 2":         two().Gate(circuit.H, 2),
		"qubit 1 twice":        two().Gate(circuit.CZ, 1, 1),
		"it takes 2":           two().Gate(circuit.CX, 1),
		"uses parameter 0":     two().Rotate(circuit.RY, circuit.Param(0), 0),
		"not finite":           two().Rotate(circuit.RY, circuit.Const(math.NaN()), 0),
		"takes no angle":       two().Rotate(circuit.H, circuit.Const(1), 0),
		"measures qubit 5":     two().Measure(5),
		"Builder.Rotate":       two().Gate(circuit.RY, 0),
		"needs a Diagonal":     two().Gate(circuit.Evolve),
	} {
		if _, err := b.Build(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := circuit.HardwareEfficient(100000, 1, circuit.Full); err == nil {
		t.Error("five billion gates were not refused")
	}
}

func TestCompact(t *testing.T) {
	c, _ := circuit.NewBuilder(9).Gate(circuit.CX, 7, 3).Gate(circuit.Barrier, 0, 1).Measure(7, -1, 5).Build()
	compact, former := c.Compact()
	if !slices.Equal(former, []int{3, 5, 7}) || !slices.Equal(compact.Measured(), []int{2, -1, 1}) ||
		len(compact.Ops()) != 1 || !slices.Equal(compact.Ops()[0].Qubits, []int{2, 0}) {
		t.Errorf("former %v, measured %v, ops %+v", former, compact.Measured(), compact.Ops())
	}
}

type operator struct{ *pauli.Sum }

func (o operator) Qubits() int                { return o.Width }
func (o operator) Pauli() (*pauli.Sum, error) { return o.Sum, nil }

// CX and RZ take a basis state to a basis state, so a loop over bits is a witness.
func TestLowerGivesEachStateItsPhase(t *testing.T) {
	const n, gamma = 6, 0.3
	for trial, density := range []float64{1, 0.5, 0.1} {
		rng, sum := seed.Rand(8, uint64(trial)), &pauli.Sum{Width: n}
		for _, mask := range rng.Perm(1<<n - 1) {
			term := pauli.Term{Coef: rng.NormFloat64()}
			for q := range n {
				if (mask+1)>>q&1 == 1 {
					term.Qubits = append(term.Qubits, q)
				}
			}
			if rng.Float64() < density {
				sum.Terms = append(sum.Terms, term)
			}
		}
		b := circuit.NewBuilder(n)
		c, _ := b.Add(circuit.Op{Gate: circuit.Evolve, Angle: b.Param("g").Times(3), Diagonal: operator{sum}}).Build()
		lowered, err := c.Lower()
		if err != nil {
			t.Fatal(err)
		}
		if got := lowered.Stats().TwoQubitGates; density == 1 && got != 1<<n-2 {
			t.Errorf("all terms took %d CX gates, want %d", got, 1<<n-2)
		}
		diagonal := make([]float64, 1<<n)
		sum.Fill(diagonal)
		for start, value := range diagonal {
			x, phase := start, 0.0
			for _, op := range lowered.Ops() {
				if bit := x >> op.Qubits[0] & 1; op.Gate == circuit.CX {
					x ^= bit << op.Qubits[1]
				} else {
					phase += (float64(bit) - 0.5) * op.Angle.At([]float64{gamma})
				}
			}
			if x != start || math.Abs(phase+3*gamma*value) > 1e-12 {
				t.Fatalf("%b went to %b with phase %v, want %v", start, x, phase, -3*gamma*value)
			}
		}
	}
}

func ExampleBuilder() {
	b := circuit.NewBuilder(2)
	theta := b.Param("theta")
	b.Rotate(circuit.RY, theta.Times(2).Plus(circuit.Const(1)), 0).Gate(circuit.CX, 0, 1)
	c, err := b.Build()
	if err == nil {
		c, err = c.Bind([]float64{0.25})
	}
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v %+v\n", c.Ops()[0].Angle.Const, c.Stats())
	// Output: 1.5 {Gates:2 TwoQubitGates:1 Depth:2}
}

func TestBuilderKeepsNoSliceOfTheCallers(t *testing.T) {
	b := circuit.NewBuilder(3)
	pair := []int{0, 1}
	angle := b.Param("a")
	b.Gate(circuit.CX, pair...).Add(circuit.Op{Gate: circuit.CZ, Qubits: pair}).Rotate(circuit.RY, angle, 0)
	pair[1] = 2
	angle.Terms[0].Coef = 5
	ops := testkit.Must(b.Build())(t).Ops()
	if ops[0].Qubits[1] != 1 || ops[1].Qubits[1] != 1 || ops[2].Angle.Terms[0].Coef != 1 {
		t.Errorf("the operations changed to %+v", ops)
	}
}

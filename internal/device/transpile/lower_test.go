package transpile

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/qasm"
)

// throughPRX places c on a small grid and lowers it. It returns the instructions
// as a circuit, with each prx written as Qiskit defines its R gate.
func throughPRX(t *testing.T, c *circuit.Circuit, values []float64) *circuit.Circuit {
	t.Helper()
	placed := testkit.Must(Run(c, grid(1, 2, 4, "cz"), nil))(t).Circuit
	b := circuit.NewBuilder(placed.Qubits()).Measure(placed.Measured()...)
	pulsed := map[int]bool{}
	for _, in := range testkit.Must(PRX(placed, values))(t) {
		switch q := in.Qubits[0]; in.Name {
		case "prx":
			if pulsed[q] || in.Angles[0] <= 0 || in.Angles[0] > math.Pi {
				t.Fatalf("%v is needless, or turns too far", in)
			}
			b.Rotate(circuit.RZ, circuit.Const(-in.Angles[1]), q)
			b.Rotate(circuit.RX, circuit.Const(in.Angles[0]), q)
			b.Rotate(circuit.RZ, circuit.Const(in.Angles[1]), q)
		case "cz":
			b.Gate(circuit.CZ, in.Qubits...)
		}
		for _, q := range in.Qubits {
			pulsed[q] = in.Name == "prx"
		}
	}
	return testkit.Must(b.Build())(t)
}

// gateSets are the least that a device can list.
var gateSets = [][]circuit.Gate{
	{circuit.RX, circuit.RZ, circuit.CZ},
	{circuit.RY, circuit.RZ, circuit.CX},
	{circuit.RX, circuit.RY, circuit.CX},
}

func restricted(t *testing.T, c *circuit.Circuit, set []circuit.Gate) *circuit.Circuit {
	t.Helper()
	listed := func(g circuit.Gate) bool { return slices.Contains(set, g) }
	out := testkit.Must(Restrict(c, listed))(t)
	for _, op := range out.Ops() {
		if !listed(op.Gate) {
			t.Fatalf("%s is not among %v", op.Gate, set)
		}
	}
	return out
}

func TestLoweringKeepsTheDistribution(t *testing.T) {
	for s := range uint64(40) {
		rng := seed.Rand(s)
		c := testkit.Must(gatestest.Random(rng, 2+rng.IntN(4), rng.IntN(4), rng.IntN(70)).Build())(t)
		values := gatestest.Angles(rng, len(c.Params()))
		want := gatestest.Probabilities(t, c, values)
		gatestest.Equal(t, gatestest.Probabilities(t, throughPRX(t, c, values), nil), want, 1e-10)
		gatestest.Equal(t, gatestest.Probabilities(t, restricted(t, c, gateSets[s%3]), values), want, 1e-10)
	}
}

func TestLoweringGivesBraketsProbabilities(t *testing.T) {
	var vectors []struct {
		Name, Source  string
		Inputs        map[string]float64
		Probabilities map[string]float64
	}
	data := testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "braket", "dialect-vectors.json")))(t)
	testkit.Check(t, json.Unmarshal(data, &vectors))
	for i, v := range vectors {
		c := testkit.Must(qasm.Parse(v.Name, []byte(v.Source)))(t)
		var values []float64
		for _, name := range c.Params() {
			values = append(values, v.Inputs[name])
		}
		c = testkit.Must(c.Bind(values))(t)
		for _, lowered := range []*circuit.Circuit{throughPRX(t, c, nil), restricted(t, c, gateSets[i%3])} {
			got := gatestest.Probabilities(t, lowered, nil)
			for key, want := range v.Probabilities {
				bits := []byte(key) // bit 0 is leftmost
				slices.Reverse(bits)
				if p := got[string(bits)]; math.Abs(p-want) > 1e-10 {
					t.Errorf("%s: P(%s) = %g, want %g", v.Name, key, p, want)
				}
			}
		}
	}
}

func TestADeviceWithTooFewGatesIsRefused(t *testing.T) {
	c := testkit.Must(circuit.HardwareEfficient(2, 1, circuit.Linear))(t)
	if _, err := Restrict(c, circuit.Gate.HasAngle); err == nil {
		t.Error("CZ was made of one-qubit gates")
	}
}

func TestCommutingGatesRunSideBySide(t *testing.T) {
	const width = 30
	b := circuit.NewBuilder(width)
	for q := range width {
		b.Gate(circuit.H, q)
	}
	for q := range width - 1 {
		b.Gate(circuit.CZ, q, q+1)
	}
	line := grid(1, 1, width, "cz")
	for i := range line.Couplings {
		line.Couplings[i].Time = 1
	}
	if r := testkit.Must(Run(testkit.Must(b.Build())(t), line, nil))(t); r.Seconds != 2 {
		t.Errorf("a chain of CZ takes %g steps, want 2", r.Seconds)
	}
}

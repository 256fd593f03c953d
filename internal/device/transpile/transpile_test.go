package transpile

import (
	"fmt"
	"os"
	"reflect"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

var snapshots = []string{"kingston", "miami", "brussels", "manila"}

func snapshot(tb testing.TB, name string) *device.Device {
	tb.Helper()
	read := func(part string) []byte {
		f, err := os.Open(testkit.Path(tb, "ibm", "devices", name+"."+part+".json.gz"))
		if err != nil {
			tb.Fatal(err)
		}
		defer func() { _ = f.Close() }()
		return testkit.Must(textio.Read(part, f, 1<<26))(tb)
	}
	return testkit.Must(device.Parse(read("configuration"), read("properties")))(tb)
}

// grid returns a device with random errors. An ECR device has one direction of each coupling.
func grid(s uint64, rows, columns int, entangler string) *device.Device {
	rng := seed.Rand(s)
	d := &device.Device{Name: "grid", Entangler: entangler}
	join := func(a, b int) {
		if rng.IntN(2) == 0 {
			a, b = b, a
		}
		e := 0.02 * rng.Float64()
		if d.Couplings = append(d.Couplings, device.Coupling{Control: a, Target: b, Error: e}); entangler != "ecr" {
			d.Couplings = append(d.Couplings, device.Coupling{Control: b, Target: a, Error: e})
		}
	}
	for q := range rows * columns {
		d.Qubits = append(d.Qubits, device.Qubit{PulseError: 0.001 * rng.Float64(), ReadoutError: 0.03 * rng.Float64()})
		if q%columns > 0 {
			join(q-1, q)
		}
		if q >= columns {
			join(q-columns, q)
		}
	}
	return d
}

// checkNative looks at the device alone, not at the transpiler's view of it.
func checkNative(t *testing.T, c *circuit.Circuit, d *device.Device) {
	t.Helper()
	works := map[[2]int]bool{}
	for _, p := range d.Couplings {
		works[[2]int{p.Control, p.Target}] = !p.Dead
	}
	for _, op := range c.Ops() {
		name := op.Gate.String()
		if name != "rz" && name != "sx" && name != "x" && name != "barrier" && (name != d.Entangler || !works[[2]int(op.Qubits)]) {
			t.Fatalf("%s %v is not native to %s", name, op.Qubits, d.Name)
		}
	}
	_, used := c.Compact()
	for _, q := range used {
		if d.Qubits[q].Dead {
			t.Fatalf("dead qubit %d is used", q)
		}
	}
	if !c.Physical() {
		t.Fatal("the circuit is not marked physical")
	}
}

// checkRun transpiles c, and checks that it is native, keeps the distribution,
// and comes out the same from its own layout.
func checkRun(t *testing.T, c *circuit.Circuit, d *device.Device) *Result {
	t.Helper()
	r, err := Run(c, d, nil)
	if err != nil {
		t.Fatal(err)
	}
	checkNative(t, r.Circuit, d)
	if !reflect.DeepEqual(r.Circuit.Params(), c.Params()) {
		t.Fatalf("parameters are %v, want %v", r.Circuit.Params(), c.Params())
	}
	if _, used := r.Circuit.Compact(); len(used) <= 14 {
		values := gatestest.Angles(seed.Rand(7), len(c.Params()))
		gatestest.Equal(t, gatestest.Probabilities(t, r.Circuit, values), gatestest.Probabilities(t, c, values), 1e-10)
	}
	if again := testkit.Must(Run(c, d, &Options{Layout: r.Layout}))(t); !reflect.DeepEqual(again, r) {
		t.Fatalf("pinning layout %v gives another result", r.Layout)
	}
	return r
}

func TestRandomCircuits(t *testing.T) {
	runs := uint64(150)
	if testing.Short() {
		runs = 20
	}
	for _, entangler := range []string{"cz", "ecr", "cx"} {
		for s := range runs {
			t.Run(fmt.Sprint(entangler, s), func(t *testing.T) {
				rng := seed.Rand(s)
				c := testkit.Must(gatestest.Random(rng, 2+rng.IntN(5), rng.IntN(4), rng.IntN(70)).Build())(t)
				checkRun(t, c, grid(s, 1+int(s%2), 6-2*int(s%2), entangler))
			})
		}
	}
}

func TestSnapshotsKeepTheDistribution(t *testing.T) {
	for _, name := range snapshots {
		t.Run(name, func(t *testing.T) {
			d := snapshot(t, name)
			for _, e := range []circuit.Entanglement{circuit.Linear, circuit.Circular, circuit.Full} {
				for reps := range 3 {
					checkRun(t, testkit.Must(circuit.HardwareEfficient(min(4+2*reps, len(d.Qubits)), reps, e))(t), d)
				}
			}
			for s := range uint64(5) {
				checkRun(t, testkit.Must(gatestest.Random(seed.Rand(s), 5, 3, 60).Build())(t), d)
			}
		})
	}
}

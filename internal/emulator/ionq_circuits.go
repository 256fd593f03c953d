package emulator

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// IonQ's limits on one job.
const maxIonCircuits, maxIonGates = 5000, 150_000

var ionInputSchema = func() schema {
	qubit := integer(0, 1<<16)
	gates := array(record(fields{
		"gate":   oneOf("x", "y", "z", "not", "h", "s", "si", "t", "ti", "v", "vi", "rx", "ry", "rz", "cnot", "swap", "xx", "yy", "zz"),
		"target": qubit, "targets": array(qubit, 1, 2), "control": qubit, "controls": array(qubit, 0, 1),
		"rotation": number(-math.MaxFloat64, math.MaxFloat64),
	}, "gate"), 1, maxIonGates)
	return record(fields{"gateset": oneOf("qis"), "qubits": integer(1, 1<<16), "circuit": gates,
		"circuits": array(record(fields{"name": text(0, 500), "circuit": gates}, "circuit"), 1, maxIonCircuits)}, "qubits")
}()

type ionGate struct {
	Gate              string
	Target, Control   *int
	Targets, Controls []int
	Rotation          *float64
}

type ionInput struct {
	Qubits   int
	Circuit  []ionGate
	Circuits []struct{ Circuit []ionGate }
}

// place returns a gate on its qubits, with a trap's errors.
func (g ionGate) place(width int, trap ionTrap) (sweep.Gate, error) {
	if g.Target != nil {
		g.Targets = append(g.Targets, *g.Target)
	}
	if g.Control != nil {
		g.Controls = append(g.Controls, *g.Control)
	}
	if _, turns := axes[g.Gate]; turns != (g.Rotation != nil) {
		return sweep.Gate{}, invalidf("a rotation goes with rx, ry, rz, xx, yy and zz, and the gate is %s", g.Gate)
	}
	matrix := fixedGates[g.Gate]
	switch {
	case g.Rotation != nil:
		matrix = matrixOf(g.Gate, *g.Rotation)
	case g.Gate == "cnot" && len(g.Controls) == 1:
		matrix = pauliX
	}
	qubits, rate := slices.Concat(g.Controls, g.Targets), trap.oneQubit
	switch {
	case len(g.Targets) == 0 || len(qubits) > 2 || len(matrix) != 1<<(2*len(g.Targets)):
		return sweep.Gate{}, invalidf("the gate %s cannot take the targets %v and the controls %v", g.Gate, g.Targets, g.Controls)
	case slices.Max(qubits) >= width || len(qubits) == 2 && qubits[0] == qubits[1]:
		return sweep.Gate{}, invalidf("the gate %s needs distinct qubits below %d, and has %v", g.Gate, width, qubits)
	case len(g.Controls) == 1:
		matrix = controlled(matrix)
	}
	if len(qubits) == 2 {
		rate = trap.pair
	}
	return newGate(matrix, qubits, rate), nil
}

// ionCircuits reads an input that has passed its schema.
func (j *job) ionCircuits(sent []byte) ([]sweep.Circuit, error) {
	var in ionInput
	if err := json.Unmarshal(sent, &in); err != nil {
		return nil, invalidf("%v", err)
	}
	if (in.Circuit != nil) != (j.Program == ionSingle) || (in.Circuits != nil) != (j.Program == ionMultiple) {
		return nil, invalidf(`%s takes "circuit", and %s takes "circuits"`, ionSingle, ionMultiple)
	}
	if in.Circuit != nil {
		in.Circuits = append(in.Circuits, struct{ Circuit []ionGate }{in.Circuit})
	}
	var trap ionTrap
	if j.Backend == ionSimulator {
		trap = ionTraps["qpu."+j.IonQ.Model]
	} else if j.Noise {
		trap = ionTraps[j.Backend]
	}
	readouts := make([]sweep.Readout, in.Qubits)
	for q := range readouts {
		readouts[q] = sweep.Readout{Qubit: q, Flip: [2]float64{trap.spam, trap.spam}}
	}
	circuits, total := make([]sweep.Circuit, len(in.Circuits)), 0
	for i, c := range in.Circuits {
		if total += len(c.Circuit); total > maxIonGates {
			return nil, invalidf("a job takes at most %d gates", maxIonGates)
		}
		circuits[i].Readouts = readouts
		for _, g := range c.Circuit {
			placed, err := g.place(in.Qubits, trap)
			if err != nil {
				return nil, err
			}
			circuits[i].Gates = append(circuits[i].Gates, placed)
		}
	}
	return circuits, nil
}

// judgeIon refuses a malformed input, or settles the job's size, charge and fate.
func (j *job) judgeIon(sent []byte) error {
	circuits, err := j.ionCircuits(sent)
	if err != nil {
		return err
	}
	j.Circuits, j.Shots = len(circuits), len(circuits)*j.IonQ.Shots
	j.Fate = outcome{Status: failed, Failure: "TooManyQubits", Reason: "The circuit has more qubits than the backend."}
	if len(circuits[0].Readouts) > ionTraps[j.Backend].qubits {
		return nil
	}
	var seconds, work float64
	for _, c := range circuits {
		each, err := workOf(c, j.IonQ.Shots)
		if work += each; err != nil || work > maxWork {
			j.Fate.Failure, j.Fate.Reason = "InternalError", tooMuchWork
			return nil //nolint:nilerr // the job is accepted, and fails
		}
		single := len(slices.DeleteFunc(slices.Clone(c.Gates), func(g sweep.Gate) bool { return g.B >= 0 }))
		seconds += ionSeconds(j.Backend, j.IonQ.Shots, single, len(c.Gates)-single)
	}
	if j.Fate = (outcome{Status: completed}); !j.IonQ.DryRun {
		j.Fate.Seconds = seconds
	}
	return nil
}

// runIon returns probabilities keyed by decimal integers. They are exact on the
// ideal simulator while they are few, and otherwise the shots' frequencies.
func (j *job) runIon(ctx context.Context, sent []byte) (any, error) {
	circuits, err := j.ionCircuits(sent)
	if err != nil {
		return nil, err
	}
	byChild := map[string]map[string]float64{}
	for k, c := range circuits {
		chances := map[string]float64{}
		byChild[j.childID(k)] = chances
		if j.Backend == ionSimulator && c.Readouts[0].Flip[0] == 0 {
			if err := exactChances(ctx, c, chances); err != nil {
				return nil, err
			}
		}
		if len(chances) > 0 {
			continue
		}
		drawn, err := draw(ctx, c, j.IonQ.Shots, j.shotSeed(uint64(k)))
		if err != nil {
			return nil, err
		}
		for i := range drawn {
			chances[drawn[i].String()]++
		}
		for state := range chances {
			chances[state] /= float64(len(drawn))
		}
	}
	if j.Program == ionSingle {
		return byChild[j.childID(0)], nil
	}
	return byChild, nil
}

func exactChances(ctx context.Context, c sweep.Circuit, chances map[string]float64) error {
	const most = 1 << 14
	program, err := sweep.Compile(c)
	if err != nil {
		return err
	}
	exact, err := program.Probabilities(ctx, most)
	for state, p := range exact {
		chances[strconv.FormatUint(state, 10)] = p
	}
	return err
}

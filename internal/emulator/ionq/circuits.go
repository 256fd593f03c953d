package ionq

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/emulator/schema"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// IonQ's limits on one job.
const (
	maxCircuits = 5000
	maxGates    = 150_000
)

var (
	qubitShape = schema.Integer(0, 1<<16)
	gatesShape = schema.Array(schema.Record(schema.Fields{
		"gate":     schema.OneOf("x", "y", "z", "not", "h", "s", "si", "t", "ti", "v", "vi", "rx", "ry", "rz", "cnot", "swap", "xx", "yy", "zz"),
		"target":   qubitShape,
		"targets":  schema.Array(qubitShape, 1, 2),
		"control":  qubitShape,
		"controls": schema.Array(qubitShape, 0, 1),
		"rotation": schema.Number(-math.MaxFloat64, math.MaxFloat64),
	}, "gate"), 1, maxGates)
	inputShape = schema.Record(schema.Fields{
		"gateset": schema.OneOf("qis"),
		"qubits":  schema.Integer(1, 1<<16),
		"circuit": gatesShape,
		"circuits": schema.Array(schema.Record(schema.Fields{
			"name":    schema.Text(0, 500),
			"gateset": schema.OneOf("qis"),
			"circuit": gatesShape,
		}, "circuit"), 1, maxCircuits),
	}, "qubits", "gateset")
)

type gate struct {
	Gate              string
	Target, Control   *int
	Targets, Controls []int
	Rotation          *float64
}

type input struct {
	Qubits   int
	Circuit  []gate
	Circuits []struct{ Circuit []gate }
}

// place returns a gate on its qubits.
func (g gate) place(width int) (qpu.Op, error) {
	if g.Target != nil {
		g.Targets = append(g.Targets, *g.Target)
	}
	if g.Control != nil {
		g.Controls = append(g.Controls, *g.Control)
	}
	var angles []float64
	if g.Rotation != nil {
		angles = append(angles, *g.Rotation)
	}
	if g.Gate == "cnot" && len(g.Controls) == 1 {
		g.Gate = "x"
	}
	op := qpu.Op{Qubits: slices.Concat(g.Controls, g.Targets), Matrix: qpu.Matrix(g.Gate, angles...)}
	switch qubits := op.Qubits; {
	case op.Matrix == nil:
		return op, emulator.Invalidf("a rotation goes with rx, ry, rz, xx, yy and zz, and the gate is %s", g.Gate)
	case g.Gate == "cnot" || len(qubits) > 2 || len(op.Matrix) != 1<<(2*len(g.Targets)):
		return op, emulator.Invalidf("the gate %s cannot take the targets %v and the controls %v", g.Gate, g.Targets, g.Controls)
	case slices.Max(qubits) >= width || len(qubits) == 2 && qubits[0] == qubits[1]:
		return op, emulator.Invalidf("the gate %s needs distinct qubits below %d, and has %v", g.Gate, width, qubits)
	case len(g.Controls) == 1:
		op.Matrix = qpu.Controlled(op.Matrix)
	}
	return op, nil
}

// read reads an input that has passed its schema.
func (j job) read(sent []byte) (qubits int, circuits [][]qpu.Op, err error) {
	var in input
	if err := json.Unmarshal(sent, &in); err != nil {
		return 0, nil, emulator.Invalidf("%v", err)
	}
	if (in.Circuit != nil) != (j.Program == single) || (in.Circuits != nil) != (j.Program == multiple) {
		return 0, nil, emulator.Invalidf(`%s takes "circuit", and %s takes "circuits"`, single, multiple)
	}
	if in.Circuit != nil {
		in.Circuits = append(in.Circuits, struct{ Circuit []gate }{in.Circuit})
	}
	total := 0
	for _, c := range in.Circuits {
		total += len(c.Circuit)
		if total > maxGates {
			return 0, nil, emulator.Invalidf("a job takes at most %d gates", maxGates)
		}
		ops := make([]qpu.Op, len(c.Circuit))
		for i, g := range c.Circuit {
			if ops[i], err = g.place(in.Qubits); err != nil {
				return 0, nil, err
			}
		}
		circuits = append(circuits, ops)
	}
	return in.Qubits, circuits, nil
}

// ideal reports whether the job is on the simulator with no noise model.
func (j job) ideal() bool { return j.Backend == simulator && cmp.Or(j.Model, "ideal") == "ideal" }

// schedule returns one of the job's circuits, with its noise. Every qubit is read.
func (j job) schedule(ops []qpu.Op, qubits int) sweep.Circuit {
	var noise qpu.Device = qpu.Uniform{}
	switch {
	case j.Backend == simulator && !j.ideal():
		noise = traps["qpu."+j.Model].noise()
	case j.Backend != simulator && j.Noise:
		noise = traps[j.Backend].noise()
	}
	measured := make([]int, qubits)
	for q := range measured {
		measured[q] = q
	}
	c, _ := qpu.Schedule(ops, measured, noise)
	return c
}

// judge refuses a malformed input, or settles the job's size, charge and fate.
func (j *job) judge(sent []byte) error {
	qubits, circuits, err := j.read(sent)
	if err != nil {
		return err
	}
	j.Qubits, j.Circuits = qubits, len(circuits)
	j.Shots = len(circuits) * j.PerCircuit
	j.Fate = j.weigh(circuits)
	return nil
}

func (j *job) weigh(circuits [][]qpu.Op) emulator.Outcome {
	if j.Qubits > traps[j.Backend].qubits {
		return emulator.Outcome{Status: emulator.Failed, Failure: "NotEnoughQubits", Reason: "The circuit has more qubits than the backend."}
	}
	fate := emulator.Outcome{Status: emulator.Completed}
	var budget qpu.Budget
	for _, ops := range circuits {
		var z size
		for _, op := range ops {
			z.Pairs += len(op.Qubits) - 1
		}
		z.OneQubit = len(ops) - z.Pairs
		j.Sizes = append(j.Sizes, z)
		if j.DryRun {
			continue
		}
		if err := budget.Add(j.schedule(ops, j.Qubits), j.PerCircuit, 1); err != nil {
			return emulator.Outcome{Status: emulator.Failed, Failure: "InternalError", Reason: err.Error()}
		}
		fate.Seconds += z.seconds(j.Backend, j.PerCircuit)
		fate.Price = cents(fate.Price + z.price(j.Backend, j.PerCircuit, j.Debiased))
	}
	return fate
}

// run returns probabilities keyed by decimal integers, and for a multi-circuit
// job such a map for each child.
func (j job) run(ctx context.Context, sent []byte) (any, error) {
	qubits, circuits, err := j.read(sent)
	if err != nil {
		return nil, err
	}
	byChild := map[string]map[string]float64{}
	for k, ops := range circuits {
		if byChild[j.childID(k)], err = j.chances(ctx, j.schedule(ops, qubits), j.ShotSeed(k)); err != nil {
			return nil, err
		}
	}
	if j.Program == single {
		return byChild[j.childID(0)], nil
	}
	return byChild, nil
}

// chances are exact on the ideal simulator while they are few, and otherwise
// the shots' frequencies.
func (j job) chances(ctx context.Context, c sweep.Circuit, seed uint64) (map[string]float64, error) {
	if j.ideal() {
		if exact, err := exactChances(ctx, c); len(exact) > 0 || err != nil {
			return exact, err
		}
	}
	drawn, err := qpu.Draw(ctx, c, j.Delivered(j.PerCircuit), seed)
	chances := map[string]float64{}
	var state big.Int
	for _, shot := range drawn {
		chances[shot.Int(&state, 0, len(c.Readouts)).String()]++
	}
	for key := range chances {
		chances[key] /= float64(len(drawn))
	}
	return chances, err
}

func exactChances(ctx context.Context, c sweep.Circuit) (map[string]float64, error) {
	const most = 1 << 14
	program, err := sweep.Compile(c)
	if err != nil {
		return nil, err
	}
	exact, err := program.Probabilities(ctx, most)
	chances := map[string]float64{}
	for state, p := range exact {
		chances[strconv.FormatUint(state, 10)] = p
	}
	return chances, err
}

package iqm

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/emulator/schema"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// Garnet's limits on one job.
const (
	maxCircuits     = 100
	maxShots        = 20_000
	maxInstructions = 10_000
	maxExecutions   = maxCircuits * maxShots
)

var limits = object{
	"max_circuits_per_job": maxCircuits, "max_shots_per_circuit": maxShots,
	"max_instructions_per_circuit": maxInstructions, "max_executions_per_job": maxExecutions,
}

var radians = schema.Number(-math.MaxFloat64, math.MaxFloat64)

// instructionShapes has only the new form. The old one had "qubits", and angles in turns.
var instructionShapes = map[string]schema.Shape{
	"prx":     instructionShape(1, 1, schema.Record(schema.Fields{"angle": radians, "phase": radians}, "angle", "phase"), "args"),
	"cz":      instructionShape(2, 2, schema.Record(nil)),
	"measure": instructionShape(1, 1000, schema.Record(schema.Fields{"key": schema.Text(1, 200)}, "key"), "args"),
	"barrier": instructionShape(1, 1000, schema.Record(nil)),
}

func instructionShape(fewest, most int, args schema.Shape, required ...string) schema.Shape {
	return schema.Record(schema.Fields{
		"name":           schema.Anything,
		"implementation": schema.Text(1, 100),
		"locus":          schema.Array(schema.Text(1, 100), fewest, most),
		"args":           args,
	}, append(required, "locus")...)
}

func anyInstruction(path string, value json.RawMessage) error {
	var named struct{ Name string }
	if json.Unmarshal(value, &named) != nil || instructionShapes[named.Name] == nil {
		return fmt.Errorf("%s.name must be one of prx, cz, measure and barrier", path)
	}
	return instructionShapes[named.Name](path, value)
}

var jobShape = schema.Record(schema.Fields{
	"circuits": schema.Array(schema.Record(schema.Fields{
		"name":         schema.Text(1, 200),
		"instructions": schema.Array(anyInstruction, 1, maxInstructions),
		"metadata":     schema.Anything,
	}, "name", "instructions"), 1, maxCircuits),
	"shots":               schema.Integer(1, maxShots),
	"calibration_set_id":  schema.Text(36, 36),
	"heralding_mode":      schema.OneOf("none", "zeros"),
	"dd_mode":             schema.OneOf("disabled", "enabled"),
	"active_reset_cycles": schema.Integer(0, 100),
}, "circuits", "shots")

// A batch is the body of a job.
type batch struct {
	Circuits    []struct{ Instructions []instruction }
	Shots       int
	Calibration string `json:"calibration_set_id"`
}

type instruction struct {
	Name  string
	Locus []string
	Args  struct {
		Angle, Phase float64
		Key          string
	}
}

// A program is a circuit that fits the chip.
type program struct {
	ops  []qpu.Op
	keys map[string][]int // the qubits that each measurement reads
}

// compile checks what the service checks only once a job has left the queue.
func compile(instructions []instruction, chip *qpu.Chip) (*program, error) {
	p := &program{keys: map[string][]int{}}
	measured := map[int]bool{}
	for _, in := range instructions {
		qubits, err := in.qubits(chip)
		if err != nil {
			return nil, err
		}
		if in.Name != "barrier" && slices.ContainsFunc(qubits, func(q int) bool { return measured[q] }) {
			return nil, fmt.Errorf("the emulator takes no %s on %v after a measurement", in.Name, in.Locus)
		}
		switch in.Name {
		case "measure":
			if p.keys[in.Args.Key] != nil {
				return nil, fmt.Errorf("the measurement key %q is not unique", in.Args.Key)
			}
			p.keys[in.Args.Key] = qubits
			for _, q := range qubits {
				measured[q] = true
			}
		case "prx":
			p.ops = append(p.ops, qpu.Op{Qubits: qubits, Matrix: qpu.Matrix("prx", in.Args.Angle, in.Args.Phase)})
		default:
			p.ops = append(p.ops, qpu.Op{Qubits: qubits, Matrix: qpu.Matrix(in.Name)})
		}
	}
	if len(p.keys) == 0 {
		return nil, fmt.Errorf("none of its %d instructions is a measurement", len(instructions))
	}
	return p, nil
}

func (in instruction) qubits(chip *qpu.Chip) ([]int, error) {
	var qubits []int
	for _, name := range in.Locus {
		q, _ := strconv.Atoi(strings.TrimPrefix(name, "QB"))
		if qubitName(q) != name || !chip.Has([]int{q}) || slices.Contains(qubits, q) {
			return nil, fmt.Errorf("%s is not allowed in the locus %v of %s", name, in.Locus, in.Name)
		}
		qubits = append(qubits, q)
	}
	if in.Name == "cz" && !chip.Has(qubits) {
		return nil, fmt.Errorf("%v is not allowed as a locus of cz", in.Locus)
	}
	return qubits, nil
}

// sortedKeys is the order of a result, which need not be the circuit's.
func (p *program) sortedKeys() []string { return slices.Sorted(maps.Keys(p.keys)) }

func (p *program) schedule(noise qpu.Device) sweep.Circuit {
	var measured []int
	for _, key := range p.sortedKeys() {
		measured = append(measured, p.keys[key]...)
	}
	c, _ := qpu.Schedule(p.ops, measured, noise)
	return c
}

func (c computer) noise(j *emulator.Record) qpu.Device {
	switch {
	case c.mock:
		return qpu.Mock
	case !j.Noise:
		return qpu.Uniform{}
	}
	return c.chip.Drifted(emulator.Drift(j.Seed, j.Calibration))
}

// A job is charged whole seconds. The figures are one user's.
const (
	jobSeconds  = 1.6
	shotSeconds = 0.32e-3
)

// judge returns the job's fate.
func (c computer) judge(j *emulator.Record, b *batch) emulator.Outcome {
	var budget qpu.Budget
	noise := c.noise(j)
	for i, circuit := range b.Circuits {
		p, err := compile(circuit.Instructions, c.chip)
		if err == nil {
			err = budget.Add(p.schedule(noise), b.Shots, 1)
		}
		if err != nil {
			return emulator.Outcome{Status: emulator.Failed, Failure: "validation_error", Reason: emulator.Clip(fmt.Sprintf("Circuit %d: %v.", i, err))}
		}
	}
	if c.mock {
		return emulator.Outcome{Status: emulator.Completed}
	}
	seconds := math.Ceil(jobSeconds + float64(j.Shots)*shotSeconds)
	return emulator.Outcome{Status: emulator.Completed, Seconds: seconds, Price: seconds * c.price}
}

// A reading is the stored result of one circuit.
type reading struct {
	Keys   []string `json:"keys"`
	Widths []int    `json:"widths"` // of each key
	Shots  []string `json:"shots"`  // the keys' bits, from left to right
}

func (c computer) run(ctx context.Context, j *emulator.Record, sent []byte) ([]reading, error) {
	var b batch
	if err := json.Unmarshal(sent, &b); err != nil {
		return nil, err
	}
	noise := c.noise(j)
	readings := make([]reading, len(b.Circuits))
	for i, circuit := range b.Circuits {
		p, err := compile(circuit.Instructions, c.chip)
		if err != nil {
			return nil, err
		}
		scheduled := p.schedule(noise)
		shots, err := qpu.Draw(ctx, scheduled, j.Delivered(b.Shots), j.ShotSeed(i))
		if err != nil {
			return nil, err
		}
		r := &readings[i]
		r.Keys = p.sortedKeys()
		for _, key := range r.Keys {
			r.Widths = append(r.Widths, len(p.keys[key]))
		}
		for _, shot := range shots {
			r.Shots = append(r.Shots, shot.Text(len(scheduled.Readouts)))
		}
	}
	return readings, nil
}

package braket

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/schema"
)

// The kinds of action.
const (
	programAction = "braket.ir.openqasm.program"
	setAction     = "braket.ir.openqasm.program_set"
)

const (
	maxAction = 5 << 20 // bytes
	maxListed = 10_000  // programs or inputs, before a device's own limit is applied
)

func headerShape(name string) schema.Shape {
	return schema.Record(schema.Fields{"name": schema.OneOf(name), "version": schema.OneOf("1")}, "name", "version")
}

func programShape(input schema.Shape, required ...string) schema.Shape {
	return schema.Record(schema.Fields{
		"braketSchemaHeader": headerShape(programAction),
		"source":             schema.Text(1, maxAction),
		"inputs":             schema.Record(schema.Fields{"*": input}),
	}, required...)
}

var (
	inputShape  = schema.Number(-math.MaxFloat64, math.MaxFloat64)
	singleShape = programShape(inputShape, "braketSchemaHeader", "source")
	setShape    = schema.Record(schema.Fields{
		"braketSchemaHeader": headerShape(setAction),
		"programs":           schema.Array(programShape(schema.Array(inputShape, 1, maxListed), "source"), 1, maxListed),
	}, "braketSchemaHeader", "programs")
)

// A source is one program of an action, with each input's value in each run.
type source struct {
	Source string               `json:"source"`
	Inputs map[string][]float64 `json:"inputs,omitempty"`
}

// An executable is a program at one row of its inputs.
type executable struct {
	*program
	row          []float64
	index, input int // of its program in the action, and of its row
}

// An action is what a task runs.
type action struct {
	kind        string
	sources     []source
	executables []executable
}

// decodeAction checks the form of an action, whatever the device.
func decodeAction(text []byte) (*action, error) {
	var named struct{ BraketSchemaHeader struct{ Name string } }
	_ = json.Unmarshal(text, &named) // the shapes say what is wrong
	if named.BraketSchemaHeader.Name == setAction {
		var set struct{ Programs []source }
		err := schema.Decode("action", text, setShape, &set)
		return &action{kind: setAction, sources: set.Programs}, err
	}
	var single struct {
		Source string
		Inputs map[string]float64
	}
	err := schema.Decode("action", text, singleShape, &single)
	only := source{single.Source, map[string][]float64{}}
	for name, value := range single.Inputs {
		only.Inputs[name] = []float64{value}
	}
	return &action{kind: programAction, sources: []source{only}}, err
}

func (s source) document() object {
	doc := object{"braketSchemaHeader": header("ir.openqasm.program"), "source": s.Source}
	if s.Inputs != nil {
		doc["inputs"] = s.Inputs
	}
	return doc
}

func (s source) runs() int {
	runs := 1
	for _, values := range s.Inputs {
		runs = max(runs, len(values))
	}
	return runs
}

// readAction returns an action that the device takes, or a refusal.
func (d *device) readAction(text []byte) (*action, error) {
	a, err := decodeAction(text)
	if err != nil {
		return nil, emulator.Invalidf("%v", err)
	}
	runs := 0
	for _, s := range a.sources {
		runs += s.runs()
	}
	switch sets := d.Action.Set; {
	case a.kind == setAction && sets == nil:
		return nil, emulator.Invalidf("%s does not support the action %s", d.name, setAction)
	case a.kind == setAction && runs > sets.MaximumExecutables:
		return nil, emulator.Invalidf("a program set has at most %d executables", sets.MaximumExecutables)
	}
	var failures []object
	for i, s := range a.sources {
		switch err := a.add(d, i, s); {
		case err != nil && a.kind == programAction:
			return nil, emulator.Invalidf("%v", err)
		case err != nil:
			failures = append(failures, object{"programIndex": i, "errors": []string{emulator.Clip(err.Error())}})
		}
	}
	if failures != nil {
		refusal := emulator.Refusef(http.StatusBadRequest, "", "The program set failed validation: %s.", failures[0]["errors"].([]string)[0])
		refusal.Extra = object{"reason": "ProgramSetValidationFailed", "programSetValidationFailures": failures}
		return nil, refusal
	}
	return a, nil
}

// add appends the executables of one program.
func (a *action) add(d *device, index int, s source) error {
	p, err := d.readProgram(s.Source)
	if err != nil {
		return err
	}
	for _, values := range s.Inputs {
		if len(values) != s.runs() {
			return errors.New("its inputs are not all of one length")
		}
	}
	for input := range s.runs() {
		var row []float64
		for _, name := range p.Circuit.Params() {
			if s.Inputs[name] == nil {
				return fmt.Errorf("the input %q has no value", name)
			}
			row = append(row, s.Inputs[name][input])
		}
		if err := d.checkAngles(p, row); err != nil {
			return err
		}
		a.executables = append(a.executables, executable{p, row, index, input})
	}
	return nil
}

// checkShots takes the total over all the executables.
func (d *device) checkShots(a *action, shots int) error {
	each := shots / len(a.executables)
	fewest := max(1, d.Service.ShotsRange[0])
	most := d.Service.ShotsRange[1]
	switch sets := d.Action.Set; {
	case shots%len(a.executables) != 0:
		return emulator.Invalidf("the shots, %d, must divide by the %d executables", shots, len(a.executables))
	case each < fewest || each > most:
		return emulator.Invalidf("%s takes from %d to %d shots of a circuit", d.name, fewest, most)
	case a.kind == setAction && (shots < sets.MinimumTotalShots || shots > sets.MaximumTotalShots):
		return emulator.Invalidf("a program set takes from %d to %d shots in all", sets.MinimumTotalShots, sets.MaximumTotalShots)
	}
	return nil
}

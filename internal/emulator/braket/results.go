package braket

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
)

// A taskResult is what is stored of a task's result. Its files are made from it.
type taskResult struct {
	Action   json.RawMessage `json:"action,omitempty"`  // of a single program
	Sources  []source        `json:"sources,omitempty"` // of a program set
	Programs [][]reading     `json:"programs"`          // by program, and by its row of inputs
	Chances  bool            `json:"chances"`           // the device gives probabilities in place of shots

	number int // of the task
}

// A reading is one executable's shots. It has none if it failed.
type reading struct {
	Qubits []int    `json:"qubits,omitempty"`
	Shots  []string `json:"shots,omitempty"` // character i is Qubits[i]
}

// hasResult is true of a program set that has failed too.
func (j task) hasResult() bool {
	return j.Status == emulator.Completed || j.Status == emulator.Failed && j.Program == setAction
}

func (s *service) result(ctx context.Context, j task) (*taskResult, error) {
	s.mu.Lock()
	recent := s.recent
	s.mu.Unlock()
	if recent != nil && recent.number == j.Number {
		return recent, nil
	}
	stored, err := s.Result(ctx, j.Record, func(ctx context.Context, sent []byte) (any, error) { return s.run(ctx, j, sent) })
	if err != nil {
		return nil, err
	}
	result := &taskResult{number: j.Number}
	if err := json.Unmarshal(stored, result); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.recent = result
	return result, nil
}

func (s *service) run(ctx context.Context, j task, sent []byte) (*taskResult, error) {
	d, err := s.findDevice(j.Backend, j.Region)
	if err != nil {
		return nil, err
	}
	a, err := d.readAction(sent)
	if err != nil {
		return nil, err
	}
	result := &taskResult{Programs: make([][]reading, len(a.sources)), Chances: d.provider == "IonQ"}
	if a.kind == setAction {
		result.Sources = a.sources
	} else {
		result.Action = sent
	}
	for i, e := range a.executables {
		var r reading
		if i < j.Working {
			shots, err := qpu.Draw(ctx, d.schedule(j.Record, e), j.Delivered(j.Shots/j.Circuits), j.ShotSeed(i))
			if err != nil {
				return nil, err
			}
			r.Qubits = e.measured
			for _, shot := range shots {
				r.Shots = append(r.Shots, shot.Text(len(r.Qubits)))
			}
		}
		result.Programs[e.index] = append(result.Programs[e.index], r)
	}
	return result, nil
}

// file returns the document at a path in the task's directory, or nil.
func (r *taskResult) file(j task, name string) object {
	switch {
	case name == "results.json" && j.Program == programAction:
		return r.single(j)
	case j.Program == programAction:
		return nil
	case name == "results.json":
		return object{
			"braketSchemaHeader": header("task_result.program_set_task_result"),
			"s3Location":         []string{j.Bucket, j.Directory},
			"taskMetadata":       "metadata.json",
			"programResults":     paths("programs/%d/results.json", len(r.Programs)),
		}
	case name == "metadata.json":
		return r.setMetadata(j)
	}
	for p, readings := range r.Programs {
		if name == fmt.Sprintf("programs/%d/results.json", p) {
			return object{
				"braketSchemaHeader": header("task_result.program_result"),
				"source":             "source.json",
				"additionalMetadata": object{},
				"executableResults":  paths("executables/%d.json", len(readings)),
			}
		}
		if name == fmt.Sprintf("programs/%d/source.json", p) {
			return r.Sources[p].document()
		}
		for input, each := range readings {
			if name == fmt.Sprintf("programs/%d/executables/%d.json", p, input) {
				return r.executable(j, each, input)
			}
		}
	}
	return nil
}

func paths(format string, n int) []string {
	list := make([]string, n)
	for i := range list {
		list[i] = fmt.Sprintf(format, i)
	}
	return list
}

// measurements returns a document of a kind, with the members that hold shots.
func (r *taskResult) measurements(kind string, each reading) object {
	doc := object{"braketSchemaHeader": header(kind), "measuredQubits": each.Qubits}
	if !r.Chances {
		doc["measurements"] = qpu.Table(each.Shots, 0, len(each.Qubits))
		return doc
	}
	chances := map[string]float64{}
	for _, shot := range each.Shots {
		chances[shot]++
	}
	for shot := range chances {
		chances[shot] /= float64(len(each.Shots))
	}
	doc["measurementProbabilities"] = chances
	return doc
}

func (j task) metadata(kind string) object {
	return object{"braketSchemaHeader": header(kind), "id": j.ID, "deviceId": j.Backend, "status": j.status(),
		"createdAt": timestamp(j.Created), "endedAt": timestamp(j.Ended)}
}

func (r *taskResult) single(j task) object {
	metadata := j.metadata("task_result.task_metadata")
	metadata["shots"] = j.Shots
	additional := object{"action": r.Action}
	if strings.Contains(j.Backend, "/quantum-simulator/") {
		additional["simulatorMetadata"] = object{"braketSchemaHeader": header("task_result.simulator_metadata"), "executionDuration": 20}
	}
	doc := r.measurements("task_result.gate_model_task_result", r.Programs[0][0])
	doc["taskMetadata"], doc["additionalMetadata"] = metadata, additional
	doc["resultTypes"] = []any{}
	return doc
}

func (j task) failure() object {
	return object{"failureReason": j.Reason, "retryable": true, "category": "DEVICE"}
}

func (r *taskResult) executable(j task, each reading, input int) object {
	if each.Shots == nil {
		return object{"braketSchemaHeader": header("task_result.program_set_executable_failure"), "inputsIndex": input, "failureMetadata": j.failure()}
	}
	doc := r.measurements("task_result.program_set_executable_result", each)
	doc["inputsIndex"] = input
	return doc
}

func (r *taskResult) setMetadata(j task) object {
	var programs []object
	for _, readings := range r.Programs {
		executables := make([]object, len(readings))
		for i, each := range readings {
			executables[i] = object{}
			if each.Shots == nil {
				executables[i] = j.failure()
			}
		}
		programs = append(programs, object{"executables": executables})
	}
	doc := j.metadata("task_result.program_set_task_metadata")
	doc["requestedShots"], doc["successfulShots"] = j.Shots, j.successfulShots()
	doc["programMetadata"], doc["totalFailedExecutables"] = programs, j.Circuits-j.Working
	return doc
}

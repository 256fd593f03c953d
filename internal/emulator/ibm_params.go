package emulator

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
)

// The service's limits and defaults.
const (
	maxExecutions = 10_000_000
	defaultShots  = 4096
	jobSeconds    = 2 // charged for any job
)

var paramsSchemas = func() map[string]schema {
	count, anyKeys := either(integer(1, math.MaxInt32), oneOf("auto")), record(fields{"*": anything})
	options := func(own fields) schema {
		own["default_shots"], own["simulator"], own["experimental"] = integer(1, math.MaxInt32), anyKeys, anyKeys
		own["dynamical_decoupling"] = record(fields{"enable": boolean, "sequence_type": oneOf("XX", "XpXm", "XY4"),
			"extra_slack_distribution": oneOf("middle", "edges"), "scheduling_method": oneOf("alap", "asap"), "skip_reset_qubits": boolean})
		own["twirling"] = record(fields{"enable_gates": boolean, "enable_measure": boolean, "num_randomizations": count,
			"shots_per_randomization": count, "strategy": oneOf("active-accum", "active", "active-circuit", "all")})
		own["execution"] = record(fields{"init_qubits": boolean, "rep_delay": number(0, 1), "meas_type": oneOf("classified")})
		return record(own)
	}
	params := func(own fields) schema {
		own["pubs"], own["version"], own["support_qiskit"] = array(anything, 1, 10_000), integer(2, 2), boolean
		return record(own, "pubs", "version")
	}
	precision := number(1e-4, math.MaxFloat64)
	return map[string]schema{
		"sampler": params(fields{"shots": integer(1, math.MaxInt32), "options": options(fields{})}),
		"estimator": params(fields{"resilience_level": integer(0, 2), "precision": precision,
			"options": options(fields{"default_precision": precision, "seed_estimator": anything, "resilience": anyKeys})}),
	}
}()

// primitive is the params of a Sampler or Estimator job.
type primitive struct {
	Pubs       []json.RawMessage
	Shots      int
	Precision  float64
	Resilience *int `json:"resilience_level"`
	Typed      bool `json:"support_qiskit"`
	Options    struct {
		Shots     int     `json:"default_shots"`
		Precision float64 `json:"default_precision"`
		Twirling  struct {
			Gates   bool `json:"enable_gates"`
			Measure bool `json:"enable_measure"`
		}
	}

	pubs []*pub
}

// A pub is one circuit with its parameter sets.
type pub struct {
	circuit *isaCircuit
	rows    [][]float64 // in declared order
	shape   []int       // of rows
	shots   int

	observables []observable
	obsShape    []int
}

// A failure is why an accepted job fails.
type failure struct {
	code   int
	reason string
}

func (f *failure) Error() string { return f.reason }

func failf(code int, format string, args ...any) *failure {
	return &failure{code, clip(fmt.Sprintf(format, args...))}
}

func (p *primitive) level() int {
	if p.Resilience == nil {
		return 1
	}
	return *p.Resilience
}

// readPrimitive reads params that have passed their schema.
func readPrimitive(program string, d *device, sent []byte) (*primitive, *failure) {
	p := new(primitive)
	if err := json.Unmarshal(sent, p); err != nil {
		return nil, failf(codeBadInput, "The params do not load: %v.", err)
	}
	for _, raw := range p.Pubs {
		parts, isList := items(raw, 4)
		if !isList {
			parts = []json.RawMessage{raw}
		}
		parts = append(parts, nil, nil, nil, nil)
		var source string
		if json.Unmarshal(parts[0], &source) != nil {
			return nil, failf(codeBadInput, "A PUB has at most 4 items, and starts with a circuit; the emulator reads only OpenQASM.")
		}
		c, why := loadCircuit(source, d, p.Options.Twirling.Gates)
		if why != nil {
			return nil, why
		}
		u := &pub{circuit: c}
		read := p.readSamplerPub
		if program == "estimator" {
			read = p.readEstimatorPub
		}
		if why := read(u, parts[1:]); why != nil {
			return nil, why
		}
		p.pubs = append(p.pubs, u)
	}
	return p, nil
}

func (p *primitive) readSamplerPub(u *pub, parts []json.RawMessage) *failure {
	if !isNull(parts[2]) || !isNull(parts[1]) && (json.Unmarshal(parts[1], &u.shots) != nil || u.shots < 1) {
		return failf(codeBadInput, "A Sampler PUB is [circuit, values, shots], with 1 or more shots.")
	}
	if !u.circuit.Measures {
		return failf(codeBadInput, "The circuit measures nothing.")
	}
	u.shots = cmp.Or(u.shots, p.Shots, p.Options.Shots, defaultShots)
	return u.bind(parts[0])
}

// flatten reads nested lists of even shape.
func flatten(v any) (leaves []any, shape []int, even bool) {
	list, ok := v.([]any)
	if !ok {
		return []any{v}, nil, true
	}
	for i, item := range list {
		more, inner, ok := flatten(item)
		if !ok || i > 0 && !slices.Equal(inner, shape) {
			return nil, nil, false
		}
		leaves, shape = append(leaves, more...), inner
	}
	return leaves, append([]int{len(list)}, shape...), true
}

func numbers(v any) (values []float64, shape []int, ok bool) {
	leaves, shape, ok := flatten(v)
	for _, leaf := range leaves {
		x, isNumber := leaf.(float64)
		values, ok = append(values, x), ok && isNumber
	}
	return values, shape, ok
}

// bind reads parameter values by name or by position. Positions follow the
// names sorted as strings, whatever order they were declared in.
func (u *pub) bind(raw json.RawMessage) *failure {
	var given any = []any{}
	if !isNull(raw) && json.Unmarshal(raw, &given) != nil {
		return failf(codeBadInput, "The parameter values do not load.")
	}
	names := u.circuit.Circuit.Params()
	if byName, ok := given.(object); ok {
		return u.bindByName(names, byName)
	}
	values, shape, ok := numbers(given)
	switch last := len(shape) - 1; {
	case ok && last >= 0 && shape[last] == len(names):
		u.shape = shape[:last]
	case ok && len(names) == 1:
		u.shape = shape
	default:
		return failf(codeBadInput, "The circuit has %d parameters, and the values do not fit them.", len(names))
	}
	sorted := slices.Sorted(slices.Values(names))
	for set := range size(u.shape) {
		row := make([]float64, len(names))
		for i, name := range names {
			at, _ := slices.BinarySearch(sorted, name)
			row[i] = values[set*len(names)+at]
		}
		u.rows = append(u.rows, row)
	}
	if len(u.rows) == 0 {
		return failf(codeBadInput, "The PUB has no parameter set.")
	}
	return nil
}

func (u *pub) bindByName(names []string, given object) *failure {
	u.rows = [][]float64{{}}
	for i, name := range names {
		values, shape, ok := numbers(given[name])
		if len(values) == 1 {
			shape = nil
		}
		if !ok || len(values) == 0 || i > 0 && !slices.Equal(shape, u.shape) {
			return failf(codeBadInput, "The parameter %q has no values, or not as many as the others.", name)
		}
		if u.shape = shape; i == 0 {
			u.rows = make([][]float64, len(values))
		}
		for set, x := range values {
			u.rows[set] = append(u.rows[set], x)
		}
	}
	if len(given) != len(names) {
		return failf(codeBadInput, "The circuit has %d parameters, and %d are bound.", len(names), len(given))
	}
	return nil
}

func size(shape []int) int {
	n := 1
	for _, side := range shape {
		n *= side
	}
	return n
}

// judge settles a job's size, charge and fate.
func (j *job) judge(d *device, sent []byte) {
	p, why := readPrimitive(j.Program, d, sent)
	if why == nil {
		why = j.measure(d, p)
	}
	if why != nil {
		j.Fate = outcome{Status: failed, Code: why.code, Reason: why.reason}
	}
}

func (j *job) measure(d *device, p *primitive) *failure {
	noise, _ := d.calibration(0, 0) // it was checked on loading
	if !j.Noise {
		noise = nil
	}
	seconds, work := float64(jobSeconds), 0.0
	for _, u := range p.pubs {
		runs := len(u.rows)
		if j.Program == "estimator" {
			runs = u.estimatorRuns() * len(noiseFactors(p.level()))
		}
		j.Circuits, j.Shots = j.Circuits+len(u.rows), j.Shots+runs*u.shots
		if j.Program == "sampler" && j.Shots > maxExecutions {
			return failf(codeOverLimit, "The job has more than %d executions.", maxExecutions)
		}
		if why := u.circuit.checkAngles(u.rows); why != nil {
			return why
		}
		each, err := workOf(u.circuit.bound(u.rows[0], u.measured(), noise, 1), u.shots)
		if err != nil {
			return failf(codeInternal, "%v", err)
		}
		seconds, work = seconds+float64(runs*u.shots)*d.shotSeconds(), work+float64(runs)*each
	}
	if work > maxWork || j.Shots > 10*maxExecutions {
		return failf(codeInternal, tooMuchWork)
	}
	j.Fate = outcome{Status: completed, Seconds: math.Round(seconds*1000) / 1000}
	return nil
}

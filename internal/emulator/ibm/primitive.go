package ibm

import (
	"cmp"
	"encoding/json"
	"math"

	"github.com/slackfree/slackfree/internal/emulator/schema"
)

const defaultShots = 4096

var (
	positive  = schema.Integer(1, math.MaxInt32)
	anyKeys   = schema.Record(schema.Fields{"*": schema.Anything})
	precision = schema.Number(1e-4, math.MaxFloat64)

	samplerShape   = primitiveShape(schema.Fields{"shots": positive}, schema.Fields{})
	estimatorShape = primitiveShape(
		schema.Fields{"resilience_level": schema.Integer(0, 2), "precision": precision},
		schema.Fields{"default_precision": precision, "seed_estimator": schema.Anything, "resilience": anyKeys},
	)
)

// primitiveShape adds what the two programs share to one's params and options.
func primitiveShape(params, options schema.Fields) schema.Shape {
	count := schema.Either(positive, schema.OneOf("auto"))
	options["default_shots"] = positive
	options["simulator"] = anyKeys
	options["experimental"] = anyKeys
	options["dynamical_decoupling"] = schema.Record(schema.Fields{
		"enable":                   schema.Boolean,
		"sequence_type":            schema.OneOf("XX", "XpXm", "XY4"),
		"extra_slack_distribution": schema.OneOf("middle", "edges"),
		"scheduling_method":        schema.OneOf("alap", "asap"),
		"skip_reset_qubits":        schema.Boolean,
	})
	options["twirling"] = schema.Record(schema.Fields{
		"enable_gates":            schema.Boolean,
		"enable_measure":          schema.Boolean,
		"num_randomizations":      count,
		"shots_per_randomization": count,
		"strategy":                schema.OneOf("active-accum", "active", "active-circuit", "all"),
	})
	options["execution"] = schema.Record(schema.Fields{
		"init_qubits": schema.Boolean,
		"rep_delay":   schema.Number(0, 1),
		"meas_type":   schema.OneOf("classified"),
	})
	params["options"] = schema.Record(options)
	params["pubs"] = schema.Array(schema.Anything, 1, maxPubs)
	params["version"] = schema.Integer(2, 2)
	params["support_qiskit"] = schema.Boolean
	return schema.Record(params, "pubs", "version")
}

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
		Execution struct {
			RepDelay *float64 `json:"rep_delay"`
		}
	}

	program string
	pubs    []*pub
}

func (p *primitive) level() int {
	if p.Resilience == nil {
		return 1
	}
	return *p.Resilience
}

// readPrimitive reads params that have passed their schema.
func readPrimitive(program string, d *device, sent []byte) (workload, *failure) {
	p := &primitive{program: program}
	if err := json.Unmarshal(sent, p); err != nil {
		return nil, failf(codeBadInput, "The params do not load: %v.", err)
	}
	for _, raw := range p.Pubs {
		parts, isList := schema.Items(raw, 4)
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
		if program == estimator {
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
	if !schema.IsNull(parts[2]) || !schema.IsNull(parts[1]) && (json.Unmarshal(parts[1], &u.shots) != nil || u.shots < 1) {
		return failf(codeBadInput, "A Sampler PUB is [circuit, values, shots], with 1 or more shots.")
	}
	if !u.circuit.Measures {
		return errNoMeasurement
	}
	u.shots = cmp.Or(u.shots, p.Shots, p.Options.Shots, defaultShots)
	return u.bind(parts[0])
}

func (p *primitive) demand() demand {
	need := demand{pubs: p.pubs, repDelay: p.Options.Execution.RepDelay}
	for _, u := range p.pubs {
		u.runs = len(u.rows)
		if p.program == estimator {
			u.runs = u.estimatorRuns() * len(noiseFactors(p.level()))
		}
		if p.program == estimator && p.level() > 0 {
			need.calibrationShots = max(need.calibrationShots, u.shots)
		}
	}
	return need
}

package ibm

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/emulator/schema"
)

var (
	sidesShape = schema.Array(schema.Integer(0, maxValues), 0, 32)
	itemShape  = schema.Record(schema.Fields{
		"item_type":  schema.OneOf("circuit"),
		"shape":      sidesShape,
		"chunk_size": schema.Either(schema.OneOf("auto"), positive),
		"circuit_arguments": schema.Record(schema.Fields{
			"dtype": schema.OneOf("f64"),
			"shape": sidesShape,
			"data":  schema.Text(0, 1<<30),
		}, "shape", "data"),
	}, "item_type", "shape", "circuit_arguments")

	executorShape = schema.Record(schema.Fields{
		"schema_version": schema.OneOf("v2.0"),
		"options": schema.Record(schema.Fields{
			"init_qubits":      schema.Boolean,
			"rep_delay":        schema.Number(0, 1),
			"scheduler_timing": schema.Boolean,
			"stretch_values":   schema.Boolean,
			"experimental":     anyKeys,
		}),
		"quantum_program": schema.Record(schema.Fields{
			"shots":            positive,
			"circuits":         anyKeys, // OpenQASM or QPY
			"items":            schema.Array(itemShape, 1, maxPubs),
			"meas_level":       schema.OneOf("classified"),
			"semantic_role":    schema.Text(0, 200),
			"passthrough_data": schema.Anything,
		}, "shots", "circuits", "items"),
	}, "schema_version", "options", "quantum_program")
)

// An execution is the params of an Executor job.
type execution struct {
	Options struct {
		RepDelay *float64 `json:"rep_delay"`
	}
	Program struct {
		Shots       int
		Circuits    struct{ Data []string }
		Items       []item
		Role        *string         `json:"semantic_role"`
		Passthrough json.RawMessage `json:"passthrough_data"`
	} `json:"quantum_program"`

	pubs []*pub
}

type item struct {
	Shape     []int
	Arguments struct {
		Shape []int
		Data  string
	} `json:"circuit_arguments"`
}

// readExecution reads params that have passed their schema.
func readExecution(_ string, d *device, sent []byte) (workload, *failure) {
	e := new(execution)
	if err := json.Unmarshal(sent, e); err != nil {
		return nil, failf(codeBadInput, "The params do not load: %v.", err)
	}
	sources := e.Program.Circuits.Data
	if len(sources) != len(e.Program.Items) {
		return nil, failf(codeBadInput, "Each of the %d items needs one circuit, and there are %d; the emulator reads only OpenQASM.",
			len(e.Program.Items), len(sources))
	}
	executions := 0
	for i, it := range e.Program.Items {
		c, why := loadCircuit(sources[i], d, false)
		if why != nil {
			return nil, why
		}
		u := &pub{circuit: c, shots: e.Program.Shots}
		if why := it.bind(u); why != nil {
			return nil, why
		}
		executions += u.runs * u.shots
		if executions > maxExecutions {
			return nil, errTooManyExecutions
		}
		e.pubs = append(e.pubs, u)
	}
	return e, nil
}

// bind gives a PUB the item's arguments, broadcast against the item's shape.
func (it item) bind(u *pub) *failure {
	if !u.circuit.Measures {
		return errNoMeasurement
	}
	names := u.circuit.Circuit.Params()
	shape := it.Arguments.Shape
	last := len(shape) - 1
	if last < 0 || shape[last] != len(names) || !bounded(shape) || !bounded(it.Shape) {
		return failf(codeBadInput, "The circuit has %d parameters, and arguments of shape %v do not fit them.", len(names), shape)
	}
	data, inflated := inflate(it.Arguments.Data, 8*size(shape))
	values, filled := readDoubles(data, shape)
	if !inflated || !filled {
		return failf(codeBadInput, "The arguments are not the base64 of a zlib stream of %d doubles.", size(shape))
	}
	sets := declared(names, values, size(shape[:last]))
	var pairs [][2]int
	u.shape, pairs = broadcast(it.Shape, shape[:last])
	if len(pairs) == 0 {
		return failf(codeBadInput, "An item of shape %v does not broadcast with arguments of shape %v.", it.Shape, shape)
	}
	for _, pair := range pairs {
		u.rows = append(u.rows, sets[pair[1]])
	}
	u.runs = len(u.rows)
	return nil
}

func (e *execution) demand() demand { return demand{pubs: e.pubs, repDelay: e.Options.RepDelay} }

func (e *execution) run(ctx context.Context, j *emulator.Record, noise qpu.Device) (any, error) {
	var data []object
	for i, u := range e.pubs {
		u.shots = j.Delivered(u.shots)
		shots, err := u.draw(ctx, noise, false, j.ShotSeed(i))
		if err != nil {
			return nil, err
		}
		results := object{}
		for name, r := range u.circuit.registers() {
			shape := append(slices.Clone(u.shape), u.shots, r.size)
			results[name] = object{"dtype": "bool", "shape": shape, "data": deflate(r.pack(shots))}
		}
		data = append(data, object{"results": results, "metadata": object{"scheduler_timing": nil, "stretch_values": nil}})
	}
	return object{
		"schema_version":   "v2.0",
		"data":             data,
		"metadata":         object{"chunk_timing": []any{}},
		"passthrough_data": e.Program.Passthrough,
		"semantic_role":    e.Program.Role,
	}, nil
}

// pack returns the register's bits of all the shots as one stream, lowest bit
// first, with no padding between shots.
func (r register) pack(shots []qpu.Shot) []byte {
	packed := make([]byte, (len(shots)*r.size+7)/8)
	for s, shot := range shots {
		for i := range r.size {
			k := s*r.size + i
			packed[k/8] |= shot.Bit(r.first+i) << (k % 8)
		}
	}
	return packed
}

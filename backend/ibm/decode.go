package ibm

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
)

const (
	// decodeMemory bounds, roughly, the bytes that a stranger's result may take
	// once unpacked. A job's own result is bounded by what was asked for.
	decodeMemory = 128 << 20
	maxBits      = 1 << 16 // in a register
	maxDepth     = 32      // of nested lists, as in NumPy
	setOverhead  = 256     // bytes of bookkeeping for each parameter set
)

// DecodeCounts reads the body of a job's results: an executor's, or a Sampler's in
// the plain encoding or in the typed one that Qiskit's client stores. It returns
// one Counts for each parameter set of each circuit, in order. Where a circuit has
// several classical registers, they are joined with the first in the lowest bits.
//
// A body whose shots would take more than 128 MiB once unpacked is refused.
func DecodeCounts(body []byte) ([]*backend.Counts, error) {
	d := &decoder{memory: decodeMemory}
	read := d.shots
	if isExecutorResult(body) {
		read = d.executorShots
	}
	sets, err := read(body)
	if err != nil {
		return nil, fault.Badf("not the result of an IBM Sampler or executor job: %w", err)
	}
	return tally(sets)
}

// A shotSet is the shots of one parameter set, each in backend.Words(bits) words.
type shotSet struct {
	bits  int
	words []uint64
}

func (s shotSet) len() int { return len(s.words) / backend.Words(s.bits) }

func (s shotSet) slice(first, end int) shotSet {
	w := backend.Words(s.bits)
	return shotSet{s.bits, s.words[first*w : end*w]}
}

func tally(sets []shotSet) ([]*backend.Counts, error) {
	counts := make([]*backend.Counts, len(sets))
	for i, s := range sets {
		var err error
		if counts[i], err = backend.NewCounts(s.bits, s.words, nil); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

// A decoder reads one body, within a budget of memory.
type decoder struct{ memory int }

// reserve takes the product of its factors, in bytes, from the budget.
func (d *decoder) reserve(factors ...int) error {
	size := 1.0
	for _, f := range factors {
		size *= float64(f)
	}
	if !(size <= float64(d.memory)) {
		return errTooLarge
	}
	d.memory -= int(size)
	return nil
}

var errTooLarge = errors.New("it is too large once unpacked")

// typed is how Qiskit's encoder wraps a Python object.
type typed[T any] struct {
	Type  string `json:"__type__"`
	Value T      `json:"__value__"`
}

// A field is one named entry of a circuit's data: a register, or evs or stds.
type field struct {
	name  string
	value json.RawMessage
}

// fields is a JSON object that keeps its order.
type fields []field

func (f *fields) UnmarshalJSON(data []byte) error {
	in := json.NewDecoder(bytes.NewReader(data))
	if open, err := in.Token(); err != nil || open != json.Delim('{') {
		return errors.New("a circuit's data is not an object")
	}
	for in.More() {
		name, err := in.Token()
		next := field{name: fmt.Sprint(name)}
		if err := errors.Join(err, in.Decode(&next.value)); err != nil {
			return err
		}
		*f = append(*f, next)
	}
	return nil
}

func (f fields) get(name string) json.RawMessage {
	if i := slices.IndexFunc(f, func(f field) bool { return f.name == name }); i >= 0 {
		return f[i].value
	}
	return nil
}

// unquoted returns a body that may have come as a JSON string, as IBM's
// specification allows.
func unquoted(body []byte) []byte {
	var inner string
	if bytes.HasPrefix(bytes.TrimSpace(body), []byte(`"`)) && json.Unmarshal(body, &inner) == nil {
		return []byte(inner)
	}
	return body
}

// circuitData returns the data of each circuit in a body of either encoding.
func circuitData(body []byte) ([]fields, error) {
	type dataBin struct {
		Names  []string `json:"field_names"`
		Fields fields
	}
	var v struct {
		Results []struct{ Data fields }
		Value   struct {
			Results []typed[struct{ Data typed[dataBin] }] `json:"pub_results"`
		} `json:"__value__"`
	}
	if err := json.Unmarshal(unquoted(body), &v); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return nil, fmt.Errorf("%q cannot be a JSON %s", wrong.Field, wrong.Value)
		}
		return nil, err
	}
	var all []fields
	for _, r := range v.Results {
		all = append(all, r.Data)
	}
	for _, r := range v.Value.Results {
		bin := r.Value.Data.Value
		place := map[string]int{}
		for i, name := range bin.Names {
			place[name] = i
		}
		slices.SortStableFunc(bin.Fields, func(a, b field) int { return place[a.name] - place[b.name] })
		all = append(all, bin.Fields)
	}
	if len(all) == 0 {
		return nil, errors.New(`it has neither "results" nor "pub_results"`)
	}
	return all, nil
}

// shots returns every parameter set of a Sampler's result.
func (d *decoder) shots(body []byte) ([]shotSet, error) {
	circuits, err := circuitData(body)
	if err != nil {
		return nil, err
	}
	var all []shotSet
	for _, data := range circuits {
		if data.get("evs") != nil && data.get("stds") != nil {
			return nil, errors.New("it holds an Estimator's expected values, and no shots")
		}
		joint, err := d.joinAll(data, func(register field) ([]shotSet, error) { return d.register(register.value) })
		if err != nil {
			return nil, err
		}
		all = append(all, joint...)
	}
	return all, nil
}

// values returns every expected value of an Estimator's result, in row-major order.
func (d *decoder) values(body []byte) ([]backend.Expectation, error) {
	circuits, err := circuitData(body)
	if err != nil {
		return nil, err
	}
	var all []backend.Expectation
	for _, data := range circuits {
		fits := func(shape []int) error { return d.reserve(append([]int{8}, shape...)...) }
		evs, err := d.array(data.get("evs"), fits)
		if err != nil {
			return nil, fmt.Errorf("evs: %w", err)
		}
		stds, err := d.array(data.get("stds"), fits)
		if err != nil {
			return nil, fmt.Errorf("stds: %w", err)
		}
		if stds.size != evs.size {
			return nil, errors.New("evs and stds differ in size")
		}
		for i := range evs.size {
			e := backend.Expectation{Value: evs.at(i), StdErr: stds.at(i)}
			if sum := e.Value + e.StdErr; !numeric.Finite(sum) {
				return nil, fmt.Errorf("an expected value is %g ± %g", e.Value, e.StdErr)
			}
			all = append(all, e)
		}
	}
	return all, nil
}

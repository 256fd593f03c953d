package ibm

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/backend"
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
		var joint []shotSet
		for _, register := range data {
			sets, err := d.register(register.value)
			if err == nil {
				joint, err = d.join(joint, sets)
			}
			if err != nil {
				return nil, fmt.Errorf("register %.40q: %w", register.name, err)
			}
		}
		if len(joint) == 0 {
			return nil, errors.New("a circuit has no classical register")
		}
		all = append(all, joint...)
	}
	return all, nil
}

func (d *decoder) register(value json.RawMessage) (sets []shotSet, err error) {
	type register struct {
		Bits           int `json:"num_bits"`
		Samples, Array json.RawMessage
	}
	var v struct {
		register
		typed[register]
	}
	if json.Unmarshal(value, &v) != nil {
		return nil, errors.New("it does not hold bits")
	}
	if v.Type != "" {
		v.register = v.Value
	}
	switch {
	case v.Bits < 1 || v.Bits > maxBits:
		return nil, fmt.Errorf("num_bits is %d", v.Bits)
	case v.Array != nil:
		sets, err = d.bitArray(v.Array, v.Bits)
	default:
		sets, err = d.samples(v.Samples, v.Bits)
	}
	if err == nil && len(sets) == 0 {
		err = errors.New("it has no shots")
	}
	return sets, err
}

// samples reads hexadecimal shots. Each innermost list is a parameter set.
func (d *decoder) samples(list json.RawMessage, bits int) ([]shotSet, error) {
	var sets []shotSet
	set, w := shotSet{bits: bits}, backend.Words(bits)
	err := walk(list, func(leaf []byte) error {
		if err := d.reserve(8, w); err != nil {
			return err
		}
		set.words = append(set.words, make([]uint64, w)...)
		return parseHex(leaf, bits, set.words[len(set.words)-w:])
	}, func(_, length int) error {
		if len(set.words) == 0 && length > 0 {
			return nil
		}
		if length == 0 || set.len() != length {
			return errors.New("a list of shots is empty or uneven")
		}
		sets, set = append(sets, set), shotSet{bits: bits}
		return d.reserve(setOverhead)
	})
	return sets, err
}

// parseHex reads a quoted number such as "0x1f", which is not padded.
func parseHex(quoted []byte, bits int, dst []uint64) error {
	digits, ok := strings.CutPrefix(strings.ToLower(string(quoted)), `"0x`)
	digits = strings.TrimSuffix(digits, `"`)
	ok = ok && digits != ""
	digits = strings.TrimLeft(digits, "0")
	for i := 0; ok && digits != ""; i++ {
		cut := max(0, len(digits)-16)
		word, err := strconv.ParseUint(digits[cut:], 16, 64)
		if ok = err == nil && i < len(dst) && word>>(bits-64*i) == 0; ok {
			dst[i], digits = word, digits[:cut]
		}
	}
	if !ok {
		return fmt.Errorf("the shot %.40q is not a hexadecimal number of %d bits", bytes.Trim(quoted, `"`), bits)
	}
	return nil
}

// bitArray reads bytes of the shape (sets..., shots, bytes a shot), in which
// each shot is big-endian.
func (d *decoder) bitArray(value json.RawMessage, bits int) ([]shotSet, error) {
	width, w := (bits+7)/8, backend.Words(bits)
	var shots int
	a, err := d.array(value, func(shape []int) error {
		n := len(shape)
		if n < 2 || shape[n-1] != width {
			return fmt.Errorf("an array of shape %v does not hold shots of %d bits", shape, bits)
		}
		shots = shape[n-2]
		return d.reserve(append([]int{setOverhead + 8*w*shots}, shape[:n-2]...)...)
	})
	if err != nil {
		return nil, err
	}
	var sets []shotSet
	for at := 0; at < a.size; {
		set := shotSet{bits, make([]uint64, shots*w)}
		for shot := range shots {
			words := set.words[shot*w:][:w]
			for k := width - 1; k >= 0; k, at = k-1, at+1 {
				v := a.at(at)
				if !(v >= 0 && v <= 255 && v == math.Trunc(v)) {
					return nil, fmt.Errorf("%g is not a byte", v)
				}
				words[k/8] |= uint64(v) << (k % 8 * 8)
			}
			words[w-1] &= math.MaxUint64 >> (64*w - bits)
		}
		sets = append(sets, set)
	}
	return sets, nil
}

// join puts the bits of a further register above those of low, shot by shot.
func (d *decoder) join(low, high []shotSet) ([]shotSet, error) {
	if low == nil {
		return high, nil
	}
	if !slices.EqualFunc(low, high, func(a, b shotSet) bool { return a.len() == b.len() }) {
		return nil, errors.New("its shots do not pair up with those of the other registers")
	}
	for i, a := range low {
		b := high[i]
		w := backend.Words(a.bits + b.bits)
		if err := d.reserve(8, w, a.len()); err != nil {
			return nil, err
		}
		low[i] = shotSet{a.bits + b.bits, make([]uint64, w*a.len())}
		for shot := range a.len() {
			dst := low[i].words[shot*w:][:w]
			copy(dst, a.slice(shot, shot+1).words)
			for k, word := range b.slice(shot, shot+1).words {
				at, shift := a.bits/64+k, a.bits%64
				dst[at] |= word << shift
				if at+1 < w {
					dst[at+1] |= word >> (64 - shift)
				}
			}
		}
	}
	return low, nil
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
			if sum := e.Value + e.StdErr; math.IsNaN(sum) || math.IsInf(sum, 0) {
				return nil, fmt.Errorf("an expected value is %g ± %g", e.Value, e.StdErr)
			}
			all = append(all, e)
		}
	}
	return all, nil
}

package ibm

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
)

// A tensor is an array of the executor program's, in row-major order.
type tensor struct {
	Type  string `json:"dtype"`
	Shape []int  `json:"shape"`
	Data  string `json:"data"`
}

func isExecutorResult(body []byte) bool {
	var v struct {
		Version string `json:"schema_version"`
	}
	return json.Unmarshal(unquoted(body), &v) == nil && v.Version != ""
}

// executorShots returns every parameter set of an executor's result.
func (d *decoder) executorShots(body []byte) ([]shotSet, error) {
	var v struct{ Data []struct{ Results fields } }
	if err := json.Unmarshal(unquoted(body), &v); err != nil || len(v.Data) == 0 {
		return nil, errors.New(`it has no "data" with results`)
	}
	var all []shotSet
	for _, item := range v.Data {
		sets, err := d.executorItem(item.Results)
		if err != nil {
			return nil, err
		}
		all = append(all, sets...)
	}
	return all, nil
}

// executorItem joins an item's registers. Where the service twirled the read-out,
// it also sends the flips to undo.
func (d *decoder) executorItem(results fields) ([]shotSet, error) {
	const flipsOf = "measurement_flips."
	registers := slices.DeleteFunc(slices.Clone(results), func(f field) bool { return strings.HasPrefix(f.name, flipsOf) })
	return d.joinAll(registers, func(register field) ([]shotSet, error) {
		sets, err := d.bitTensor(register.value)
		if flips := results.get(flipsOf + register.name); err == nil && flips != nil {
			err = d.undoFlips(sets, flips)
		}
		return sets, err
	})
}

func (d *decoder) undoFlips(sets []shotSet, value json.RawMessage) error {
	flips, err := d.bitTensor(value)
	if err != nil {
		return err
	}
	if !slices.EqualFunc(sets, flips, func(s, f shotSet) bool { return f.len() == 1 && f.bits == s.bits }) {
		return errors.New("its flips do not fit its shots")
	}
	for i, set := range sets {
		set.flip(flips[i].words)
	}
	return nil
}

// flip inverts, in every shot, the bits that are set in mask.
func (s shotSet) flip(mask []uint64) {
	for i := range s.words {
		s.words[i] ^= mask[i%len(mask)]
	}
}

// bitTensor reads bits of the shape (sets..., shots, bits). They are one stream,
// lowest bit first, with no padding between shots.
func (d *decoder) bitTensor(value json.RawMessage) ([]shotSet, error) {
	var t tensor
	if err := json.Unmarshal(value, &t); err != nil || t.Type != "bool" {
		return nil, errors.New("it does not hold bits")
	}
	n := len(t.Shape)
	if n < 2 || n > maxDepth || slices.Min(t.Shape) < 1 || t.Shape[n-1] > maxBits {
		return nil, errors.New("its shape is not that of shots")
	}
	shots, bits := t.Shape[n-2], t.Shape[n-1]
	w := backend.Words(bits)
	// Each shot is held twice: as it came, and in words.
	if err := d.reserve(append([]int{2 * 8 * w}, t.Shape[:n-1]...)...); err != nil {
		return nil, err
	}
	count := 1
	for _, length := range t.Shape[:n-2] {
		count *= length
	}
	if err := d.reserve(setOverhead, count); err != nil {
		return nil, err
	}
	in, err := inflate(t.Data)
	if err != nil {
		return nil, err
	}
	stream, err := readExactly(in, (count*shots*bits+7)/8)
	if err != nil {
		return nil, err
	}
	sets := make([]shotSet, count)
	at := 0
	for i := range sets {
		sets[i] = shotSet{bits, make([]uint64, shots*w)}
		for shot := range shots {
			words := sets[i].words[shot*w:]
			for bit := range bits {
				words[bit/64] |= uint64(stream[at/8]>>(at%8)&1) << (bit % 64)
				at++
			}
		}
	}
	return sets, nil
}

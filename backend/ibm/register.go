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
)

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

// joinAll reads each of a circuit's registers, and puts their bits side by side.
func (d *decoder) joinAll(registers fields, read func(field) ([]shotSet, error)) (joint []shotSet, err error) {
	for _, register := range registers {
		sets, err := read(register)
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
	return joint, nil
}

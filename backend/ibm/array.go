package ibm

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// An array holds numbers in any number of dimensions.
type array struct {
	size int
	at   func(i int) float64 // in row-major order
}

// array reads a number, nested lists of numbers, or a typed ndarray. It calls
// accept with the shape before it inflates anything.
func (d *decoder) array(value json.RawMessage, accept func(shape []int) error) (array, error) {
	if bytes.HasPrefix(value, []byte("{")) {
		var wrapped typed[json.RawMessage]
		if err := json.Unmarshal(value, &wrapped); err != nil || wrapped.Type != "ndarray" {
			return array{}, errors.New("it is not an array")
		}
		value = wrapped.Value
	}
	var packed string
	if bytes.HasPrefix(value, []byte(`"`)) && json.Unmarshal(value, &packed) == nil {
		return d.npy(packed, accept)
	}
	return d.lists(value, accept)
}

func (d *decoder) lists(value json.RawMessage, accept func(shape []int) error) (array, error) {
	var numbers []float64
	var shape []int
	size := 1
	err := walk(value, func(leaf []byte) error {
		v, err := strconv.ParseFloat(string(leaf), 64)
		if err != nil {
			return fmt.Errorf("%.40q is not a number", leaf)
		}
		numbers = append(numbers, v)
		return d.reserve(8)
	}, func(depth, length int) error {
		shape = append(shape, make([]int, max(0, depth+1-len(shape)))...)
		if shape[depth] == 0 {
			shape[depth], size = length, size*length
		}
		if length == 0 || shape[depth] != length || size > len(numbers) {
			return errUneven
		}
		return nil
	})
	switch {
	case err != nil:
		return array{}, err
	case size != len(numbers):
		return array{}, errUneven
	}
	return array{size, func(i int) float64 { return numbers[i] }}, accept(shape)
}

var errUneven = errors.New("it is missing, empty or uneven")

// walk visits valid JSON that is a scalar or nested lists of scalars. It calls
// leaf with each scalar's text, and end at the end of each list, with that
// list's depth, from 0, and length. A scalar must hold no comma, bracket or
// space. Unlike encoding/json, it takes no memory for each of a million shots.
func walk(text []byte, leaf func([]byte) error, end func(depth, length int) error) error {
	const separators = "[], \t\r\n"
	lengths := []int{0}
	for len(text) > 0 {
		var err error
		top, n := len(lengths)-1, 1
		switch c := text[0]; {
		case c == '[' && top < maxDepth:
			lengths[top]++
			lengths = append(lengths, 0)
		case c == ']' && top > 0:
			err, lengths = end(top-1, lengths[top]), lengths[:top]
		case c == '[' || c == ']':
			err = errors.New("its lists are nested too deeply")
		case strings.IndexByte(separators, c) < 0:
			n = bytes.IndexAny(text, separators)
			if n < 0 {
				n = len(text)
			}
			lengths[top]++
			err = leaf(text[:n])
		}
		if err != nil {
			return err
		}
		text = text[n:]
	}
	return nil
}

const npyMagic = "\x93NUMPY"

var (
	npyType    = regexp.MustCompile(`'descr':\s*'(\|u1|<f8)'`)
	npyFortran = regexp.MustCompile(`'fortran_order':\s*True`)
	npyShape   = regexp.MustCompile(`'shape':\s*\(([0-9, ]*)\)`)
)

// npy reads a NumPy file of bytes or doubles, deflated and in base64.
func (d *decoder) npy(packed string, accept func(shape []int) error) (array, error) {
	in, err := inflate(packed)
	if err != nil {
		return array{}, err
	}
	header, err := npyHeader(in)
	if err != nil {
		return array{}, err
	}
	kind := npyType.FindStringSubmatch(header)
	dims := npyShape.FindStringSubmatch(header)
	if kind == nil || dims == nil {
		return array{}, errors.New("its array holds neither bytes nor doubles; ask for classified measurements")
	}
	var shape []int
	for _, dim := range strings.Fields(strings.ReplaceAll(dims[1], ",", " ")) {
		n, err := strconv.ParseInt(dim, 10, 32)
		if err != nil || n == 0 || len(shape) == maxDepth {
			return array{}, errors.New("its array is empty or too large")
		}
		shape = append(shape, int(n))
	}
	item, get := 1, func(b []byte) float64 { return float64(b[0]) }
	if kind[1] == "<f8" {
		item = 8
		get = func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }
	}
	if err := accept(shape); err != nil {
		return array{}, err
	}
	before := d.memory
	if err := d.reserve(append([]int{item}, shape...)...); err != nil {
		return array{}, err
	}
	length := before - d.memory
	data, err := readExactly(in, length)
	if err != nil {
		return array{}, err
	}
	if npyFortran.MatchString(header) {
		return array{length / item, func(i int) float64 { return get(data[item*columnMajor(i, shape):]) }}, nil
	}
	return array{length / item, func(i int) float64 { return get(data[item*i:]) }}, nil
}

func npyHeader(in io.Reader) (string, error) {
	var start [len(npyMagic) + 2]byte
	var length [4]byte
	_, err := io.ReadFull(in, start[:])
	width := 4
	if start[len(npyMagic)] == 1 {
		width = 2
	}
	if err == nil {
		_, err = io.ReadFull(in, length[:width])
	}
	n := binary.LittleEndian.Uint32(length[:])
	if err != nil || string(start[:len(npyMagic)]) != npyMagic || n > 1<<16 {
		return "", errors.New("its array is not in NumPy's format")
	}
	header := make([]byte, n)
	_, err = io.ReadFull(in, header)
	return string(header), err
}

// columnMajor converts a row-major index.
func columnMajor(i int, shape []int) (at int) {
	for _, n := range slices.Backward(shape) {
		at, i = at*n+i%n, i/n
	}
	return at
}

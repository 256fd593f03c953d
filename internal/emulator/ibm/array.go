package ibm

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// The bounds on an array of parameter values.
const (
	maxValues = 1 << 23
	maxSets   = 1 << 20
)

// deflate compresses data. As a JSON value, the result is its base64.
func deflate(data []byte) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(data) // memory does not fail
	_ = w.Close()
	return packed.Bytes()
}

// inflate reads the base64 of a zlib stream of at most limit bytes.
func inflate(text string, limit int) ([]byte, bool) {
	r, err := zlib.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(text)))
	if err != nil {
		return nil, false
	}
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	return data, err == nil && len(data) <= limit
}

func doubles(values []float64) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // floats have a fixed size
	return data
}

// readDoubles fails unless data fills the shape exactly.
func readDoubles(data []byte, shape []int) ([]float64, bool) {
	if !bounded(shape) || len(data) != 8*size(shape) {
		return nil, false
	}
	values := make([]float64, size(shape))
	_, err := binary.Decode(data, binary.LittleEndian, values)
	return values, err == nil || len(values) == 0
}

// bounded reports whether an array is small enough, even if its last side is 0.
func bounded(shape []int) bool {
	cells := 1.0
	for i, side := range shape {
		cells *= float64(max(side, 1))
		if side < 0 || cells > maxValues || i < len(shape)-1 && cells > maxSets {
			return false
		}
	}
	return true
}

const npyMagic = "\x93NUMPY\x01\x00"

// ndarray returns a NumPy file, compressed, as Qiskit's encoder sends it.
func ndarray(kind string, shape []int, data []byte) object {
	var sides strings.Builder
	for _, side := range shape {
		fmt.Fprintf(&sides, "%d,", side)
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", kind, sides.String())
	header += strings.Repeat(" ", 63-(len(npyMagic)+2+len(header))%64) + "\n"
	file := binary.LittleEndian.AppendUint16([]byte(npyMagic), uint16(len(header)))
	file = append(file, header...)
	return typed("ndarray", deflate(append(file, data...)))
}

var npyHeader = regexp.MustCompile(`^\{'descr': '<f8', 'fortran_order': False, 'shape': \(([0-9, ]*)\),? ?\} *\n$`)

// readNdarray reads a compressed NumPy file of doubles in row-major order.
func readNdarray(text string) (values []float64, shape []int, ok bool) {
	file, ok := inflate(text, 8*maxValues+1<<16)
	file, isNumPy := bytes.CutPrefix(file, []byte(npyMagic))
	if !ok || !isNumPy || len(file) < 2 {
		return nil, nil, false
	}
	end := min(len(file), 2+int(binary.LittleEndian.Uint16(file)))
	match := npyHeader.FindSubmatch(file[2:end])
	if match == nil {
		return nil, nil, false
	}
	for word := range strings.FieldsSeq(strings.ReplaceAll(string(match[1]), ",", " ")) {
		side, err := strconv.Atoi(word)
		if err != nil {
			return nil, nil, false
		}
		shape = append(shape, side)
	}
	values, ok = readDoubles(file[end:], shape)
	return values, shape, ok
}

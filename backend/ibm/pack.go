package ibm

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// deflate packs data as IBM's arrays are packed: by zlib, and then in base64.
func deflate(data []byte) string {
	var packed bytes.Buffer
	out := zlib.NewWriter(&packed)
	_, _ = out.Write(data) // a buffer cannot fail
	_ = out.Close()
	return base64.StdEncoding.EncodeToString(packed.Bytes())
}

func inflate(packed string) (io.Reader, error) {
	in, err := zlib.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(packed)))
	if err != nil {
		return nil, fmt.Errorf("its array cannot be inflated: %w", err)
	}
	return in, nil
}

// readExactly reads to the end of a stream, which verifies its checksum.
func readExactly(in io.Reader, length int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(in, int64(length)+1))
	if err != nil || len(data) != length {
		return nil, errors.New("its array is damaged, or not of its stated shape")
	}
	return data, nil
}

func appendDoubles(data []byte, rows [][]float64) []byte {
	for _, row := range rows {
		for _, v := range row {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
	}
	return data
}

// tensorOf returns rows of values as the executor program takes them.
func tensorOf(rows [][]float64) tensor {
	return tensor{Type: "f64", Shape: []int{len(rows), len(rows[0])}, Data: deflate(appendDoubles(nil, rows))}
}

// ndarrayOf returns rows of values as the older programs take them: in a NumPy file.
func ndarrayOf(rows [][]float64) typed[string] {
	const prefix, alignment = len(npyMagic) + 4, 64
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", len(rows), len(rows[0]))
	header += strings.Repeat(" ", alignment-1-(prefix+len(header))%alignment) + "\n"
	file := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	file = append(file, header...)
	return typed[string]{Type: "ndarray", Value: deflate(appendDoubles(file, rows))}
}

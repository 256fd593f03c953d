package emulator

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/big"
	"strings"
)

// A dataBin is one PUB's result: named fields, whose order matters.
type dataBin struct {
	shape  []int
	names  []string
	values []any
}

func (b *dataBin) add(name string, value any) {
	b.names, b.values = append(b.names, name), append(b.values, value)
}

func (b dataBin) MarshalJSON() ([]byte, error) {
	var members [][]byte
	for i, name := range b.names {
		member, err := json.Marshal(object{name: b.values[i]})
		if err != nil {
			return nil, err
		}
		members = append(members, member[1:len(member)-1])
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

func typed(kind string, value any) object { return object{"__type__": kind, "__value__": value} }

func encodeResult(bins []dataBin, program string, qiskit bool) any {
	results, metadata := make([]object, len(bins)), object{"version": 2}
	for i, bin := range bins {
		results[i] = object{"data": bin, "metadata": object{"circuit_metadata": object{}}}
		if qiskit {
			results[i]["data"] = typed("DataBin", object{"field_names": bin.names, "shape": append([]int{}, bin.shape...), "fields": bin})
			results[i] = typed(map[string]string{"sampler": "SamplerPubResult", "estimator": "PubResult"}[program], results[i])
		}
	}
	if qiskit {
		return typed("PrimitiveResult", object{"pub_results": results, "metadata": metadata})
	}
	return object{"results": results, "metadata": metadata}
}

// nest returns values as lists of the given shape, or as a scalar.
func nest[T any](values []T, shape []int) any {
	switch len(shape) {
	case 0:
		return values[0]
	case 1:
		return values
	}
	list, each := make([]any, shape[0]), size(shape[1:])
	for i := range list {
		list[i] = nest(values[i*each:][:each], shape[1:])
	}
	return list
}

// ndarray returns a NumPy file, compressed, as Qiskit's encoder sends it.
func ndarray(kind string, shape []int, data []byte) object {
	var sides strings.Builder
	for _, side := range shape {
		fmt.Fprintf(&sides, "%d,", side)
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", kind, sides.String())
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n"
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	for _, part := range [][]byte{binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), []byte(header), data} {
		_, _ = w.Write(part) // memory does not fail
	}
	_ = w.Close()
	return typed("ndarray", packed.Bytes())
}

func realField(values []float64, shape []int, qiskit bool) any {
	if !qiskit {
		return nest(values, shape)
	}
	data, _ := binary.Append(nil, binary.LittleEndian, values) // floats have a fixed size
	return ndarray("<f8", shape, data)
}

// bitField returns one register: bits first to first+count of each shot.
func bitField(shots []big.Int, first, count int, shape []int, qiskit bool) any {
	var mask, value big.Int
	mask.Sub(mask.Lsh(big.NewInt(1), uint(count)), big.NewInt(1))
	register := func(i int) *big.Int { return value.And(value.Rsh(&shots[i], uint(first)), &mask) }
	if !qiskit {
		samples := make([]string, len(shots))
		for i := range samples {
			samples[i] = "0x" + register(i).Text(16)
		}
		return object{"samples": nest(samples, shape), "num_bits": count}
	}
	width := (count + 7) / 8
	data := make([]byte, len(shots)*width)
	for i := range shots {
		register(i).FillBytes(data[i*width:][:width])
	}
	return typed("BitArray", object{"num_bits": count, "array": ndarray("|u1", append(shape, width), data)})
}

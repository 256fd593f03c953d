package ibm

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/big"

	"github.com/slackfree/slackfree/internal/emulator/qpu"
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

func realField(values []float64, shape []int, qiskit bool) any {
	if !qiskit {
		return nest(values, shape)
	}
	return ndarray("<f8", shape, doubles(values))
}

// bitField returns one register: bits first to first+count of each shot.
func bitField(shots []qpu.Shot, first, count int, shape []int, qiskit bool) any {
	var value big.Int
	register := func(i int) *big.Int { return shots[i].Int(&value, first, count) }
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

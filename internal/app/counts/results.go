package counts

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
)

// decodeQiskit reads the experiments of a Result.to_dict(), as Aer gives it.
func decodeQiskit(doc json.RawMessage, bits int) ([]*backend.Counts, error) {
	var experiments []struct {
		Data   struct{ Counts json.RawMessage }
		Header struct {
			Slots int `json:"memory_slots"`
		}
	}
	if json.Unmarshal(doc, &experiments) != nil || len(experiments) == 0 {
		return nil, fault.Badf("this Qiskit result has no experiments; save result.get_counts() instead")
	}
	all := make([]*backend.Counts, len(experiments))
	for i, e := range experiments {
		if e.Data.Counts == nil {
			return nil, fault.Badf("experiment %d of this Qiskit result has no counts; measure the circuit's qubits", i+1)
		}
		err := checkWidth(cmp.Or(e.Header.Slots, bits), bits)
		if err == nil {
			all[i], err = decodeObject(e.Data.Counts, bits)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// decodeCirq reads what cirq.to_json writes of a result. Its digits are packed
// eight to a byte, the first one highest, shot after shot.
func decodeCirq(doc json.RawMessage) ([]*backend.Counts, error) {
	type record struct {
		Digits string `json:"packed_digits"`
		Binary bool
		Shape  []int
	}
	var result struct{ Records, Measurements map[string]record }
	err := json.Unmarshal(doc, &result)
	records := result.Records
	if records == nil {
		records = result.Measurements // before Cirq 0.14
	}
	keys := slices.Sorted(maps.Keys(records))
	switch {
	case err != nil || len(keys) == 0:
		return nil, fault.Badf("this Cirq object holds no measurements; save the result of run() with cirq.to_json")
	case len(keys) > 1:
		return nil, fault.Badf("this Cirq result has %d measurement keys (%.80s), and does not say which qubits each holds; "+
			"measure all qubits in order under one key, or save result.multi_measurement_histogram with keys of bits", len(keys), strings.Join(keys, ", "))
	}
	r := records[keys[0]]
	packed, err := hex.DecodeString(r.Digits)
	if err != nil || !r.Binary || len(r.Shape) < 2 || len(r.Shape) > 2 && r.Shape[1] != 1 {
		return nil, fault.Badf("the key %.80q of this Cirq result is not one measurement of qubits in each shot; measure each qubit once", keys[0])
	}
	shots, bits := r.Shape[0], r.Shape[len(r.Shape)-1]
	if shots < 1 || bits < 1 || shots > 8*len(packed)/bits {
		return nil, fault.Badf("this Cirq result holds fewer bits than its shape says; save it again")
	}
	return fromShots(shots, bits, func(shot, bit int) bool {
		at := shot*bits + bit
		return packed[at/8]>>(7-at%8)&1 == 1
	})
}

// decodeBraket reads the results.json of a task.
func decodeBraket(doc json.RawMessage) ([]*backend.Counts, error) {
	var result struct {
		Measurements   [][]int
		MeasuredQubits []int
	}
	if json.Unmarshal(doc, &result) != nil || len(result.Measurements) == 0 {
		return nil, fault.Badf("this Braket result lists no single shots; save result.measurement_counts instead, and give %s braket", fault.Setting{Name: "bit-order"})
	}
	bits := len(result.Measurements[0])
	notBit := func(v int) bool { return v != 0 && v != 1 }
	if slices.ContainsFunc(result.Measurements, func(shot []int) bool { return len(shot) != bits || slices.ContainsFunc(shot, notBit) }) {
		return nil, fault.Badf("the shots of this Braket result are not all %d bits; save it again", bits)
	}
	if !slices.IsSorted(result.MeasuredQubits) {
		return nil, fault.Badf("this Braket result measures its qubits out of order, so it does not say which is which bit; save counts keyed by bits instead")
	}
	return fromShots(len(result.Measurements), bits, func(shot, bit int) bool { return result.Measurements[shot][bit] == 1 })
}

func fromShots(shots, bits int, isSet func(shot, bit int) bool) ([]*backend.Counts, error) {
	words := backend.Words(bits)
	outcomes := make([]uint64, shots*words)
	for shot := range shots {
		for bit := range bits {
			if isSet(shot, bit) {
				outcomes[shot*words+bit/64] |= 1 << (bit % 64)
			}
		}
	}
	c, err := backend.NewCounts(bits, outcomes, nil)
	return []*backend.Counts{c}, err
}

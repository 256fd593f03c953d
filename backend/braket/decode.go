package braket

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// A measurement holds one circuit's shots, or else their frequencies. Column i of a
// shot, and character i of a key, is the qubit MeasuredQubits[i].
type measurement struct {
	Measurements             [][]byte
	MeasurementProbabilities map[string]float64
	MeasuredQubits           []int
}

// decode returns up to the wanted shots, over the circuit's classical bits.
func (r reading) decode(m *measurement, wanted int) (*backend.Counts, error) {
	shots := m.Measurements
	if len(shots) == 0 {
		var err error
		if shots, err = apportion(m.MeasurementProbabilities, r.Sent); err != nil {
			return nil, err
		}
	}
	if len(shots) > wanted {
		// Apportioned shots are sorted, so the first ones would be no fair sample.
		random := seed.Rand(uint64(len(shots)))
		random.Shuffle(len(shots), func(i, j int) { shots[i], shots[j] = shots[j], shots[i] })
		shots = shots[:wanted]
	}
	columns := make([]int, len(r.Qubits))
	for bit, q := range r.Qubits {
		columns[bit] = slices.Index(m.MeasuredQubits, q)
		if q < 0 {
			columns[bit] = -1
		} else if columns[bit] < 0 {
			return nil, fmt.Errorf("its result lacks qubit %d", q)
		}
	}
	words := backend.Words(len(columns))
	outcomes := make([]uint64, len(shots)*words)
	for i, shot := range shots {
		if len(shot) != len(m.MeasuredQubits) || slices.ContainsFunc(shot, func(value byte) bool { return value > 1 }) {
			return nil, fmt.Errorf("a shot of its result is not %d values of 0 or 1", len(m.MeasuredQubits))
		}
		for bit, column := range columns {
			if column >= 0 {
				outcomes[i*words+bit/64] |= uint64(shot[column]) << (bit % 64)
			}
		}
	}
	return backend.NewCounts(len(columns), outcomes, nil)
}

// apportion returns exactly n shots in the given proportions. Those that rounding
// down leaves over go to the largest remainders.
func apportion(chances map[string]float64, n int) ([][]byte, error) {
	keys := slices.Sorted(maps.Keys(chances))
	total := 0.0
	for _, key := range keys {
		if chances[key] < 0 {
			return nil, errors.New("its result has a negative probability")
		}
		total += chances[key]
	}
	const rounding = 0.05
	if math.Abs(total-1) > rounding {
		return nil, fmt.Errorf("its result has no shots, and probabilities that add up to %.3g", total)
	}
	var shots [][]byte
	remainders := map[string]float64{}
	for _, key := range keys {
		whole, rest := math.Modf(chances[key] / total * float64(n))
		remainders[key] = rest
		shots = append(shots, slices.Repeat([][]byte{values(key)}, int(whole))...)
	}
	slices.SortStableFunc(keys, func(a, b string) int { return cmp.Compare(remainders[b], remainders[a]) })
	for _, key := range keys[:min(len(keys), max(0, n-len(shots)))] {
		shots = append(shots, values(key))
	}
	return shots, nil
}

// values turns digits into numbers.
func values(key string) []byte {
	shot := []byte(key)
	for i := range shot {
		shot[i] -= '0'
	}
	return shot
}

package ionq

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// A reading says how a job's probabilities become counts.
type reading struct {
	Qubits   int   `json:"qubits"`
	Measured []int `json:"measured"` // IonQ measures every qubit; this is the one for each bit, or −1
	// Seeds has one seed per row if the probabilities are exact, and the shots
	// are still to be drawn.
	Seeds []uint64 `json:"seeds,omitempty"`
}

// row returns the reading of one row alone.
func (r reading) row(i int) reading {
	if r.Seeds != nil {
		r.Seeds = r.Seeds[i : i+1]
	}
	return r
}

// limit bounds the result's bytes by the outcomes that it can list.
func (r reading) limit(rows, shots int) int64 {
	const most = 256 << 20
	outcomes := math.Ldexp(1, r.Qubits)
	if r.Seeds == nil {
		outcomes = min(outcomes, float64(shots))
	}
	return rest.DefaultLimit + int64(min(most, float64(rows)*outcomes*float64(48+r.Qubits)))
}

// A histogram maps decimal integers, with qubit 0 the lowest bit, to probabilities.
type histogram map[string]*float64

// registers is a result of version 2. Its keys are strings of bits, with qubit 0
// leftmost, and its values are probabilities or counts.
type registers struct {
	Registers struct {
		All map[string]float64 `json:"output_all"`
	}
}

// histogram converts the result, and divides its values by total.
func (v registers) histogram(qubits int, total float64) (histogram, error) {
	h := histogram{}
	var state big.Int
	for key, value := range v.Registers.All {
		bits := strings.TrimRight(key, "0")
		if len(key) < qubits || len(bits) > qubits || strings.Trim(bits, "01") != "" {
			return nil, fmt.Errorf("%.40q is not a state of %d qubits", key, qubits)
		}
		state.SetInt64(0)
		for q := range len(bits) {
			state.SetBit(&state, q, uint(bits[q]-'0'))
		}
		h[state.String()] = new(value / total)
	}
	return h, nil
}

func (v registers) total() (sum float64) {
	for _, value := range v.Registers.All {
		sum += value
	}
	return sum
}

// histograms reads a result in any format: one circuit's, or those of a
// multi-circuit job, in a list or keyed by the ids of its children. It also
// returns the number of shots, if the format has that.
func (r reading) histograms(body []byte, children []string) (all []histogram, shots float64, err error) {
	var one histogram
	var second struct{ Probabilities, Histogram *registers }
	var byChild map[string]histogram
	switch {
	case json.Unmarshal(body, &one) == nil:
	case json.Unmarshal(body, &all) == nil:
		return all, 0, nil
	case json.Unmarshal(body, &second) == nil && second.Probabilities != nil:
		one, err = second.Probabilities.histogram(r.Qubits, 1)
	case second.Histogram != nil:
		shots = second.Histogram.total()
		one, err = second.Histogram.histogram(r.Qubits, shots)
	case json.Unmarshal(body, &byChild) == nil:
		all = nil
		for _, id := range children {
			all = append(all, byChild[id])
		}
		return all, 0, nil
	default:
		err = errors.New("it holds no probabilities")
	}
	return []histogram{one}, shots, err
}

// decode returns the counts of each row, with at most the given shots.
func (r reading) decode(body []byte, children []string, rows, shots int) ([]*backend.Counts, error) {
	all, counted, err := r.histograms(body, children)
	if err != nil {
		return nil, err
	}
	if counted > 1.5 && counted < float64(shots) { // counts that add up to 1 may be probabilities
		shots = int(math.Round(counted))
	}
	if len(all) != rows || r.Seeds != nil && len(r.Seeds) != rows {
		return nil, fmt.Errorf("it has %d circuits, not %d", len(all), rows)
	}
	counts := make([]*backend.Counts, rows)
	for i, h := range all {
		outcomes, weights, err := r.outcomes(h)
		if err != nil {
			return nil, err
		}
		var times []int
		if r.Seeds != nil {
			times = draw(weights, shots, r.Seeds[i])
		} else {
			times = apportion(weights, shots)
		}
		if counts[i], err = backend.NewCounts(len(r.Measured), outcomes, times); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

// outcomes returns a histogram's possible outcomes over the classical bits, in
// a fixed order, with probabilities that add up to 1.
func (r reading) outcomes(h histogram) (outcomes []uint64, weights []float64, err error) {
	w, total := backend.Words(len(r.Measured)), 0.0
	var state big.Int
	for _, key := range slices.Sorted(maps.Keys(h)) {
		ok := len(key) <= r.Qubits+20 // parsing is quadratic in the digits
		if ok {
			_, ok = state.SetString(key, 10)
		}
		if !ok || state.Sign() < 0 || state.BitLen() > r.Qubits {
			return nil, nil, fmt.Errorf("%.40q is not a state of %d qubits", key, r.Qubits)
		}
		p := h[key]
		if p == nil || *p < 0 {
			return nil, nil, fmt.Errorf("the state %.40q has no probability, or a negative one", key)
		}
		if *p == 0 {
			continue
		}
		outcomes = append(outcomes, make([]uint64, w)...)
		weights = append(weights, *p)
		total += *p
		words := outcomes[len(outcomes)-w:]
		for bit, q := range r.Measured {
			if q >= 0 {
				words[bit/64] |= uint64(state.Bit(q)) << (bit % 64)
			}
		}
	}
	// The total falls short of 1 where the service leaves out unlikely states.
	if !(total >= 0.5 && total <= 1.01) {
		return nil, nil, fmt.Errorf("a circuit's probabilities add up to %g", total)
	}
	for k := range weights {
		weights[k] /= total
	}
	return outcomes, weights, nil
}

// apportion turns measured frequencies back into whole counts that add up to
// shots, giving those left over to the largest remainders.
func apportion(weights []float64, shots int) []int {
	times := make([]int, len(weights))
	order := make([]int, len(weights))
	left := shots
	for k, p := range weights {
		times[k], order[k] = int(p*float64(shots)), k
		left -= times[k]
	}
	remainder := func(k int) float64 { return float64(weights[k]*float64(shots)) - float64(times[k]) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(remainder(b), remainder(a)) })
	for i := range left {
		times[order[i%len(order)]]++
	}
	return times
}

// draw samples shots from exact probabilities.
func draw(weights []float64, shots int, s uint64) []int {
	cumulative, sum := make([]float64, len(weights)), 0.0
	for k, p := range weights {
		sum += p
		cumulative[k] = sum
	}
	times, random := make([]int, len(weights)), seed.Rand(s)
	for range shots {
		k, _ := slices.BinarySearch(cumulative, random.Float64()*sum)
		times[k]++
	}
	return times
}

package iqm

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

// A reading says how a job's result becomes counts, and how the job is billed.
type reading struct {
	// Keys has, for each classical bit, the key of the measurement of one qubit that
	// gives it, or "" if the bit stays 0.
	Keys   []string `json:"keys"`
	Tariff tariff   `json:"tariff"`
}

// limit bounds the result's bytes by the outcomes that it can list.
func (r reading) limit(rows, shots int) int64 {
	return rest.DefaultLimit + int64(rows)*int64(shots)*int64(32+len(r.Keys))
}

// A histogram is one circuit's counts. Character i of an outcome, from the left, is
// the measurement with key i, which need not be the order in which they were sent.
type histogram struct {
	Keys   []string `json:"measurement_keys"`
	Counts map[string]int
}

func (r reading) decode(body []byte, rows, shots int) ([]*backend.Counts, error) {
	var raw []json.RawMessage
	if err := json.Unmarshal(body, &raw); err != nil || len(raw) != rows {
		return nil, fmt.Errorf("it is not a list of %d circuits' counts", rows)
	}
	all := make([]*backend.Counts, rows)
	for row := range raw {
		var h histogram
		if json.Unmarshal(raw[row], &h) != nil {
			return nil, errors.New("a circuit has no counts")
		}
		counts, err := r.counts(h)
		if err != nil {
			return nil, err
		}
		if counts.Shots() > shots {
			return nil, fmt.Errorf("a circuit has %d shots, not %d", counts.Shots(), shots)
		}
		all[row] = counts
	}
	return all, nil
}

func (r reading) counts(h histogram) (*backend.Counts, error) {
	columns := make([]int, len(r.Keys))
	for bit, key := range r.Keys {
		columns[bit] = slices.Index(h.Keys, key)
		if columns[bit] < 0 && key != "" {
			return nil, fmt.Errorf("a circuit lacks the measurement %s", key)
		}
	}
	var outcomes []uint64
	var times []int
	for outcome, n := range h.Counts {
		if len(outcome) != len(h.Keys) || strings.Trim(outcome, "01") != "" {
			return nil, fmt.Errorf("%.40q is not an outcome of %d measurements", outcome, len(h.Keys))
		}
		words := make([]uint64, backend.Words(len(r.Keys)))
		for bit, column := range columns {
			if r.Keys[bit] != "" {
				words[bit/64] |= uint64(outcome[column]-'0') << (bit % 64)
			}
		}
		outcomes = append(outcomes, words...)
		times = append(times, n)
	}
	return backend.NewCounts(len(r.Keys), outcomes, times)
}

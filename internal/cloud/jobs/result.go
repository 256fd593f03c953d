package jobs

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/journal"
)

// A Result is what one job measured: for each of its rows, counts or a value.
type Result struct {
	Counts []*backend.Counts
	Values []backend.Expectation
}

// storedResult is a Result as the journal holds it.
type storedResult struct {
	Counts []storedCounts `json:"counts,omitempty"`
	Values [][2]float64   `json:"values,omitempty"` // each with its standard error
}

type storedCounts struct {
	Bits     int    `json:"bits"`
	Outcomes []byte `json:"outcomes"` // each in whole little-endian words
	Times    []int  `json:"times"`
}

// MarshalJSON writes the journal's form.
func (r Result) MarshalJSON() ([]byte, error) {
	var s storedResult
	for _, c := range r.Counts {
		words, times := unpack(c, nil, nil)
		outcomes, err := binary.Append(nil, binary.LittleEndian, words)
		if err != nil {
			return nil, err
		}
		s.Counts = append(s.Counts, storedCounts{c.Bits(), outcomes, times})
	}
	for _, v := range r.Values {
		s.Values = append(s.Values, [2]float64{v.Value, v.StdErr})
	}
	return json.Marshal(s)
}

// Stored returns the result of a job that is done.
func Stored(job *journal.Job) (Result, error) {
	var s storedResult
	var r Result
	err := json.Unmarshal(job.Result, &s)
	for _, c := range s.Counts {
		words := make([]uint64, len(c.Outcomes)/8)
		for i := range words {
			words[i] = binary.LittleEndian.Uint64(c.Outcomes[8*i:])
		}
		counts, countsErr := backend.NewCounts(c.Bits, words, c.Times)
		r.Counts, err = append(r.Counts, counts), errors.Join(err, countsErr)
	}
	for _, v := range s.Values {
		r.Values = append(r.Values, backend.Expectation{Value: v[0], StdErr: v[1]})
	}
	if err != nil || max(len(r.Counts), len(r.Values)) != len(job.Rows) {
		return Result{}, fmt.Errorf("the journal's result of job %s is not one of %s", job.ID, Plural(len(job.Rows), "row"))
	}
	return r, nil
}

// unpack appends the outcomes of c, and how often each was seen.
func unpack(c *backend.Counts, words []uint64, times []int) ([]uint64, []int) {
	for k := range c.Len() {
		outcome, n := c.At(k)
		words, times = append(words, outcome...), append(times, n)
	}
	return words, times
}

// joinCounts puts the results of a request's tasks back into its rows.
func joinCounts(tasks []Task, results []Result) ([]*backend.Counts, error) {
	rows := make([]*backend.Counts, tasks[len(tasks)-1].End)
	for i, task := range tasks {
		for k, c := range results[i].Counts {
			if earlier := rows[task.First+k]; earlier != nil {
				words, times := unpack(earlier, nil, nil)
				words, times = unpack(c, words, times)
				var err error
				if c, err = backend.NewCounts(c.Bits(), words, times); err != nil {
					return nil, err
				}
			}
			rows[task.First+k] = c
		}
	}
	return rows, nil
}

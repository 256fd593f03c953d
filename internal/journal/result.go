package journal

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// A Result is what one job measured: for each of its rows, counts or a value.
// A row that did not run has nil counts.
type Result struct {
	Counts []*backend.Counts
	Values []backend.Expectation
}

type storedResult struct {
	Counts []*storedCounts `json:"counts,omitempty"`
	Values [][2]float64    `json:"values,omitempty"` // each with its standard error
}

type storedCounts struct {
	Bits     int    `json:"bits"`
	Outcomes []byte `json:"outcomes"` // each in whole little-endian words
	Times    []int  `json:"times"`
}

// MarshalJSON writes the form that an [Update] holds.
func (r Result) MarshalJSON() ([]byte, error) {
	var s storedResult
	for _, c := range r.Counts {
		s.Counts = append(s.Counts, store(c))
	}
	for _, v := range r.Values {
		s.Values = append(s.Values, [2]float64{v.Value, v.StdErr})
	}
	return json.Marshal(s)
}

func store(c *backend.Counts) *storedCounts {
	if c == nil {
		return nil
	}
	s := &storedCounts{Bits: c.Bits()}
	for k := range c.Len() {
		outcome, times := c.At(k)
		for _, word := range outcome {
			s.Outcomes = binary.LittleEndian.AppendUint64(s.Outcomes, word)
		}
		s.Times = append(s.Times, times)
	}
	return s
}

func (s *storedCounts) counts(readout []backend.Readout) (*backend.Counts, error) {
	if s == nil {
		return nil, nil
	}
	words := make([]uint64, len(s.Outcomes)/8)
	for i := range words {
		words[i] = binary.LittleEndian.Uint64(s.Outcomes[8*i:])
	}
	c, err := backend.NewCounts(s.Bits, words, s.Times)
	if err != nil || readout == nil {
		return c, err
	}
	return c.WithReadout(readout)
}

// Stored returns the result of a job that is done. Its counts carry the read-out
// calibration that was kept with the job, if any was.
func (j *Job) Stored() (Result, error) {
	var readout []backend.Readout
	for _, chances := range j.Readout {
		readout = append(readout, backend.Readout{ZeroAsOne: chances[0], OneAsZero: chances[1]})
	}
	var s storedResult
	var r Result
	err := json.Unmarshal(j.Result, &s)
	for _, row := range s.Counts {
		counts, rowErr := row.counts(readout)
		r.Counts = append(r.Counts, counts)
		err = errors.Join(err, rowErr)
	}
	for _, v := range s.Values {
		r.Values = append(r.Values, backend.Expectation{Value: v[0], StdErr: v[1]})
	}
	if err != nil || max(len(r.Counts), len(r.Values)) != len(j.Rows) {
		return Result{}, fmt.Errorf("%w: its result of job %s is not one of %s", ErrDamaged, j.ID, wording.Count(len(j.Rows), "row"))
	}
	return r, nil
}

package ibm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

// A reading says what a job's result should hold. It is written before it is known
// which program will take the job, so the result's own form says which part applies.
type reading struct {
	Bits     int     `json:"bits,omitempty"`     // of the shots
	Observed bool    `json:"observed,omitempty"` // the older program is the Estimator, as it also is if Bits is 0
	Offset   float64 `json:"offset,omitempty"`   // the observable's constant, which the Estimator is not sent
	Twirl    *twirl  `json:"twirl,omitempty"`    // what was done for the executor
}

func (d *driver) Result(ctx context.Context, job cloud.Job) (cloud.Result, error) {
	var r reading
	if err := json.Unmarshal(job.Reading, &r); err != nil {
		return cloud.Result{}, err
	}
	// The bound allows for indented JSON, and for twirling, which rounds shots up.
	size := rest.DefaultLimit + job.Rows*(16<<10+job.Shots*(48+r.Bits/2))
	var body []byte
	err := d.on(ctx, "jobs", job.ID, "/results", rest.Request{Into: &body, Limit: int64(size)})
	if e := cloud.ErrorOf(err); e.Status == http.StatusBadRequest {
		e.Transient = true // like an empty answer, this may only mean "not yet"
	}
	switch {
	case err != nil:
		return cloud.Result{}, err
	case len(body) == 0:
		return cloud.Result{}, &cloud.Error{Transient: true, Err: errors.New("IBM has no result yet for the completed job")}
	case !json.Valid(body):
		return cloud.Result{}, d.http.Garbled(errors.New("it is cut off, or not JSON"))
	}
	result, err := r.decode(&decoder{memory: size}, body, job.Rows, job.Shots)
	if err != nil {
		return result, fmt.Errorf("IBM's result is not what was asked for: %s", d.http.Clean(err.Error()))
	}
	return result, nil
}

func (r reading) decode(d *decoder, body []byte, rows, shots int) (result cloud.Result, err error) {
	var sets []shotSet
	switch {
	case isExecutorResult(body):
		if sets, err = d.executorShots(body); err == nil && r.Twirl != nil {
			sets, err = r.Twirl.undo(sets, rows)
		}
	case r.Observed || r.Bits == 0:
		result.Values, err = d.values(body)
		for i := range result.Values {
			result.Values[i].Value += r.Offset
		}
		return result, err
	default:
		sets, err = d.shots(body)
	}
	if err == nil {
		result.Counts, err = r.counts(sets, rows, shots)
	}
	return result, err
}

// counts tallies a set of shots for each row. The rows may come as one flat list.
// Each may have more shots than were asked for, after twirling, or fewer.
func (r reading) counts(sets []shotSet, rows, shots int) ([]*backend.Counts, error) {
	if flat := sets[0]; len(sets) == 1 && flat.len() == rows*shots {
		sets = nil
		for i := range rows {
			sets = append(sets, flat.slice(i*shots, (i+1)*shots))
		}
	}
	if len(sets) != rows {
		return nil, fmt.Errorf("it has %d parameter sets, not %d", len(sets), rows)
	}
	for i, s := range sets {
		if s.bits != r.Bits {
			return nil, fmt.Errorf("its shots have %d bits, not %d", s.bits, r.Bits)
		}
		sets[i] = s.slice(0, min(shots, s.len()))
	}
	return tally(sets)
}

package emulator

import (
	"encoding/json"
	"time"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// Status is where a job stands. The words are IBM's.
type Status string

// The statuses.
const (
	Queued    Status = "Queued"
	Running   Status = "Running"
	Completed Status = "Completed"
	Cancelled Status = "Cancelled"
	Failed    Status = "Failed"
)

// An Outcome is where a job stands, why, and what it has cost.
type Outcome struct {
	Status  Status  `json:"status"`
	Code    int     `json:"code,omitempty"`    // for a vendor that numbers its failures
	Failure string  `json:"failure,omitempty"` // for one that names them
	Reason  string  `json:"reason,omitempty"`
	Seconds float64 `json:"seconds,omitempty"` // QPU time
	Price   float64 `json:"price,omitempty"`   // dollars or credits
}

// A Record is a stored job. [Job] describes the fields that they share.
type Record struct {
	Number  int    `json:"number"`
	ID      string `json:"id"`
	Vendor  string `json:"vendor"`
	Program string `json:"program"`
	Backend string `json:"backend"`
	Outcome
	Fate     Outcome   `json:"fate"` // how it ends if nothing stops it
	Created  time.Time `json:"created"`
	Started  time.Time `json:"started,omitzero"`
	Ended    time.Time `json:"ended,omitzero"`
	Deleted  bool      `json:"deleted,omitempty"`
	Circuits int       `json:"circuits"`
	Shots    int       `json:"shots"`
	Name     string    `json:"name,omitempty"`
	Tags     []string  `json:"tags,omitempty"`
	Session  string    `json:"session,omitempty"`
	Cost     int       `json:"cost,omitempty"`

	// What its results depend on.
	Seed        uint64 `json:"seed,string"` // the server's
	Noise       bool   `json:"noise,omitempty"`
	Calibration int    `json:"calibration,omitempty"` // how many recalibrations came before
	Short       bool   `json:"short,omitempty"`       // it met [ShortResult]

	Details json.RawMessage `json:"details,omitempty"` // the vendor's own
}

// UnmarshalJSON also reads a record of version 1, which named no vendor. It held
// IonQ's details under "ionq", and IBM's beside the other fields.
func (j *Record) UnmarshalJSON(data []byte) error {
	type fields Record
	stored := struct {
		*fields
		IonQ    json.RawMessage `json:"ionq"`
		Private bool            `json:"private"`
		Read    bool            `json:"read"`
		Caller  string          `json:"caller"`
	}{fields: (*fields)(j)}
	switch err := json.Unmarshal(data, &stored); {
	case err != nil || j.Vendor != "":
		return err
	case stored.IonQ != nil:
		j.Vendor, j.Details = "ionq", stored.IonQ
	default:
		j.Vendor = "ibm"
		j.SetDetails(Object{"private": stored.Private, "read": stored.Read, "caller": stored.Caller})
	}
	return nil
}

// SetDetails stores plain data as the job's details.
func (j *Record) SetDetails(v any) {
	j.Details, _ = json.Marshal(v) // plain data always marshals
}

// DetailsOf returns what SetDetails stored.
func DetailsOf[T any](j *Record) (details T) {
	_ = json.Unmarshal(j.Details, &details) // what does not fit reads as absent
	return details
}

// Pending reports whether the job has yet to end.
func (j *Record) Pending() bool { return j.Status == Queued || j.Status == Running }

// End ends the job.
func (j *Record) End(at time.Time, how Outcome) { j.Ended, j.Outcome = at, how }

// Strike changes the fate of a job that would complete, if its submission met
// one of the faults that do so.
func (j *Record) Strike(f Fault, fails, timesOut Outcome) {
	switch {
	case j.Fate.Status != Completed:
	case f == JobFails:
		j.Fate = fails
	case f == JobTimesOut:
		j.Fate = timesOut
	case f == ShortResult:
		j.Short = true
	}
}

// Delivered returns how many of a circuit's shots come back.
func (j *Record) Delivered(shots int) int {
	if j.Short {
		return max(1, shots-1)
	}
	return shots
}

// ShotSeed returns the seed of one part of the job.
func (j *Record) ShotSeed(part int) uint64 {
	return seed.Derive(seed.Derive(j.Seed, streamShots, uint64(j.Number)), uint64(part))
}

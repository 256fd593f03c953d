package journal

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"time"

	"github.com/slackfree/slackfree/internal/fault"
)

// Version is the version of the journals that this package begins. Version 2
// added prices, sessions, read-out calibrations and rows without a result. A
// journal of version 1 keeps its number when such records are appended to it.
const Version = 2

// A Header is a journal's first record.
type Header struct {
	Version int       `json:"version"`
	Nonce   string    `json:"nonce"` // random, so that no two runs share a tag
	Vendor  string    `json:"vendor"`
	Backend string    `json:"backend"`           // as the user named it
	Service string    `json:"service,omitempty"` // empty for the vendor's own
	Created time.Time `json:"created"`
}

// An Intent describes a job. It is on disk before the job is sent.
type Intent struct {
	Tag      string          `json:"tag"`
	Seq      int             `json:"seq"` // the job's place in the run; a replacement has the same
	Key      string          `json:"key"` // a fingerprint of everything asked but the angles
	Rows     [][]float64     `json:"rows"`
	Shots    int             `json:"shots"`    // per row
	Estimate float64         `json:"estimate"` // QPU seconds
	Device   string          `json:"device"`
	Account  string          `json:"account,omitempty"` // a fingerprint of whose job it is
	Reading  json.RawMessage `json:"reading,omitempty"` // what the driver needs to read the result
	Sent     time.Time       `json:"sent"`

	Price   *Price       `json:"price,omitempty"`   // as estimated
	Session string       `json:"session,omitempty"` // the id of the one that it runs in
	Readout [][2]float64 `json:"readout,omitempty"` // each bit's chances of 0 as 1, and 1 as 0
}

// State is what is known of a job.
type State string

// The states. A job is Unclear from its intent until its first update.
const (
	Unclear   State = "unclear"   // the service may or may not have it
	Withdrawn State = "withdrawn" // the service does not have it, so the journal forgets it
	Accepted  State = "accepted"
	Done      State = "done"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// An Update moves the job with a tag to another state.
type Update struct {
	Tag     string          `json:"tag"`
	State   State           `json:"state"`
	ID      string          `json:"id,omitempty"`
	Seconds float64         `json:"seconds,omitempty"` // QPU seconds charged
	Reason  string          `json:"reason,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`

	Price    *Price `json:"price,omitempty"`    // as charged
	Emulator string `json:"emulator,omitempty"` // which one accepted the job, if any did
}

// A Session is time on a device that is charged by the clock. A later record
// with the same ID replaces an earlier one.
type Session struct {
	ID      string  `json:"id"`
	Limit   float64 `json:"limit,omitempty"` // the seconds after which the service ends it
	Seconds float64 `json:"seconds"`         // charged so far, its jobs included
	Price   *Price  `json:"price,omitempty"`
	Ended   bool    `json:"ended,omitempty"` // so the charge is final
}

// A Job is an intent and what became of it.
type Job struct {
	Intent
	State   State
	ID      string
	Seconds float64 // the estimate, until the job has ended
	Reason  string
	Result  json.RawMessage

	Emulator string // which one ran the job; empty if the vendor did
	charged  *Price
}

// Label returns the job's id, or its tag while it has none.
func (j *Job) Label() string { return cmp.Or(j.ID, j.Tag) }

// Pending reports whether the job may still run.
func (j *Job) Pending() bool { return j.State == Unclear || j.State == Accepted }

// Lost reports whether the job ended without a result.
func (j *Job) Lost() bool { return j.State == Failed || j.State == Cancelled }

// A Run is the content of one journal.
type Run struct {
	Header
	Path string
	Pins map[string]json.RawMessage
	Jobs []*Job // in the order sent

	Sessions []Session
}

// A record is one line. Exactly one of its fields is set.
type record struct {
	Run    *Header `json:"run,omitempty"`
	Pin    *pin    `json:"pin,omitempty"`
	Intent *Intent `json:"intent,omitempty"`
	Update *Update `json:"update,omitempty"`

	Session *Session `json:"session,omitempty"`
}

type pin struct {
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
}

// index returns the place in Jobs of the job with a tag, or −1.
func (r *Run) index(tag string) int {
	for i, job := range slices.Backward(r.Jobs) {
		if job.Tag == tag {
			return i
		}
	}
	return -1
}

func (r *Run) apply(rec record) error {
	switch {
	case (rec.Run != nil) != (r.Version == 0):
		return errors.New("the header must be the first record and no other")
	case rec.Run != nil:
		r.Header = *rec.Run
	case rec.Pin != nil:
		r.Pins[rec.Pin.Name] = rec.Pin.Value
	case rec.Intent != nil:
		r.Jobs = append(r.Jobs, &Job{Intent: *rec.Intent, State: Unclear, Seconds: rec.Intent.Estimate})
	case rec.Update != nil:
		return r.update(*rec.Update)
	case rec.Session != nil:
		r.Sessions = slices.DeleteFunc(r.Sessions, func(s Session) bool { return s.ID == rec.Session.ID })
		r.Sessions = append(r.Sessions, *rec.Session)
	default:
		return errors.New("the record is of no known kind")
	}
	return nil
}

func (r *Run) update(u Update) error {
	i := r.index(u.Tag)
	if i < 0 {
		return errors.New("the record is about an unknown job")
	}
	job := r.Jobs[i]
	switch u.State {
	case Withdrawn:
		r.Jobs = slices.Delete(r.Jobs, i, i+1)
		return nil
	case Accepted:
		job.ID = u.ID
		job.Emulator = u.Emulator
		if job.Price == nil && r.Service == "loopback" { // the first release did not say
			job.Emulator = cmp.Or(u.Emulator, r.Service)
		}
	case Done, Failed, Cancelled:
		job.Seconds = u.Seconds
		job.charged = u.Price
		job.Reason = u.Reason
		job.Result = u.Result
	default:
		return errors.New("the record has no known state")
	}
	job.State = u.State
	return nil
}

func checksum(text []byte) []byte {
	return fmt.Appendf(nil, "%08x ", crc32.ChecksumIEEE(text))
}

// frame returns a record's line: its CRC-32 in hex, a space, and its JSON.
func frame(rec record) ([]byte, error) {
	text, err := json.Marshal(rec)
	return append(append(checksum(text), text...), '\n'), err
}

func unframe(line []byte) (text []byte, ok bool) {
	const prefix = len("01234567 ")
	if len(line) <= prefix || line[len(line)-1] != '\n' {
		return nil, false
	}
	text = bytes.TrimRight(line[prefix:], "\r\n")
	return text, bytes.Equal(line[:prefix], checksum(text))
}

// parse reads records until one is torn or damaged, and returns what they say
// and how many bytes they take. Every record is synced before the next is
// written, so only the last can be torn; a bad one before it is an error.
func parse(path string, in io.Reader) (run *Run, size int64, err error) {
	run = &Run{Path: path, Pins: map[string]json.RawMessage{}}
	lines := bufio.NewReader(in)
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return run, size, fmt.Errorf("cannot read %s: %w", path, err)
		}
		text, ok := unframe(line)
		if !ok {
			if _, err := lines.Peek(1); err != nil {
				return run, size, nil
			}
			return run, size, damaged(path, number, errors.New("its checksum is wrong"))
		}
		if number == 1 {
			if err := checkVersion(path, text); err != nil {
				return run, size, err
			}
		}
		var rec record
		if err = json.Unmarshal(text, &rec); err == nil {
			err = run.apply(rec)
		}
		if err != nil {
			return run, size, damaged(path, number, err)
		}
		size += int64(len(line))
	}
}

// checkVersion reads nothing else of the header, whose other fields a later
// version may have changed.
func checkVersion(path string, header []byte) error {
	var rec struct{ Run struct{ Version int } }
	switch err := json.Unmarshal(header, &rec); {
	case err != nil || rec.Run.Version < 1:
		return damaged(path, 1, errors.New("it has no version"))
	case rec.Run.Version > Version:
		return fmt.Errorf("%s is a journal of version %d, and this program reads version %d; use a newer slackfree", path, rec.Run.Version, Version)
	}
	return nil
}

// ErrDamaged means that a journal no longer says what was paid for.
var ErrDamaged = errors.New("the journal is damaged")

func damaged(path string, line int, cause error) error {
	return Damaged(fmt.Sprintf("%s:%d", path, line), cause)
}

// Damaged returns the error for a fault at a place in a journal.
func Damaged(place string, cause error) error {
	return fault.Errorf("%s: %w (%w), so nothing was sent; restore it from a copy, or as a last resort use %s once, which pays for the whole run again",
		place, ErrDamaged, cause, FreshSetting)
}

package emulator

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/slackfree/slackfree/internal/fault"
)

// formatVersion is the version of a state folder.
const formatVersion = 1

// The ledger is the root of the stored state. It is written last, and a job or
// session exists only once the ledger counts it.
type ledger struct {
	Version      int         `json:"version"`
	Salt         string      `json:"salt"` // keeps these ids apart from another emulator's
	Jobs         int         `json:"jobs"`
	Sessions     int         `json:"sessions"`
	Used         float64     `json:"used_seconds"`           // by the IBM jobs that have left Pending
	Pending      []int       `json:"pending,omitempty"`      // jobs not yet seen to end
	Recent       []time.Time `json:"recent,omitempty"`       // submissions that count against the rate limit
	Calibrations []time.Time `json:"calibrations,omitempty"` // when the devices were recalibrated
}

// A tx is one exclusive use of the stored state. Records are read on first use
// and written back if they changed. After a failure to read, lookups return
// empty records and nothing is written.
type tx struct {
	*ledger
	now     time.Time
	store   *store
	records map[string]any
	before  map[string][]byte // each record's encoding when it was read
	err     error
}

// transact runs f and stores its changes, even if it returns a refusal.
func (s *store) transact(f func(*tx) error) error {
	return s.locked(func() error {
		t := &tx{store: s, records: map[string]any{}, before: map[string][]byte{}}
		if err := t.open(); err != nil {
			return err
		}
		refused := f(t)
		if err := t.commit(); err != nil {
			return err
		}
		return refused
	})
}

func (t *tx) open() error {
	if !t.store.has(ledgerFile) {
		t.ledger = &ledger{Version: formatVersion, Salt: rand.Text()}
		return nil
	}
	t.ledger = new(ledger)
	t.load(ledgerFile, t.ledger)
	switch {
	case t.Version > formatVersion:
		return fault.Atf(t.store.path(ledgerFile), 0, "the emulator's state has version %d, and this program reads up to %d; upgrade it or use another folder", t.Version, formatVersion)
	case t.err == nil && (t.Version < 1 || t.Jobs < 0 || t.Sessions < 0):
		return t.damaged(ledgerFile)
	}
	return t.err
}

func (t *tx) damaged(name string) error {
	return fault.Atf(t.store.path(name), 0, "the emulator's state is damaged; remove the folder %s to start afresh", t.store.dir)
}

// load reads a file into v.
func (t *tx) load(name string, v any) {
	data, err := t.store.read(name)
	if err == nil && json.Unmarshal(data, v) != nil {
		err = t.damaged(name)
	}
	t.fail(err)
	t.before[name] = data
}

func (t *tx) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}

func (t *tx) commit() error {
	for _, name := range slices.Sorted(maps.Keys(t.records)) {
		t.save(name, t.records[name])
	}
	t.save(ledgerFile, t.ledger)
	return t.err
}

func (t *tx) save(name string, v any) {
	data, err := json.Marshal(v)
	t.fail(err)
	if t.err == nil && !bytes.Equal(data, t.before[name]) {
		t.fail(t.store.write(name, data))
	}
}

func lookup[T any](t *tx, name string) *T {
	if v, ok := t.records[name]; ok {
		return v.(*T)
	}
	v := new(T)
	t.load(name, v)
	t.records[name] = v
	return v
}

func (t *tx) job(n int) *job         { return lookup[job](t, jobFile(n)) }
func (t *tx) session(n int) *session { return lookup[session](t, sessionFile(n)) }

// newID returns the id of the nth thing of a kind: IBM's 20 characters or a
// UUID. Its last eight digits are n, so no index is needed to find it.
func (t *tx) newID(kind string, n int, uuid bool) string {
	h := sha256.Sum256(fmt.Appendf(nil, "%s/%s/%d", t.Salt, kind, n))
	if uuid {
		return fmt.Sprintf("%x-%x-%x-%x-%x%08x", h[:4], h[4:6], []byte{h[6]&0x0f | 0x40, h[7]}, []byte{h[8]&0x3f | 0x80, h[9]}, h[10:12], n)
	}
	return fmt.Sprintf("%x%08x", h[:6], n)
}

// numberIn returns the number in an id if it is from 1 to last, and otherwise 0.
func numberIn(id string, last int) int {
	n, err := strconv.ParseUint(id[max(0, len(id)-8):], 16, 31)
	if err != nil || int(n) > last {
		return 0
	}
	return int(n)
}

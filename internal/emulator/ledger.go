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
const formatVersion = 2

// The ledger is the root of the stored state. It is written last, and a job or
// session exists only once the ledger counts it.
type ledger struct {
	Version      int                `json:"version"`
	Salt         string             `json:"salt"` // keeps these ids apart from another emulator's
	Jobs         int                `json:"jobs"`
	Sessions     int                `json:"sessions"`
	Spent        map[string]float64 `json:"spent,omitempty"`        // by account, on the jobs that have left Waiting
	Waiting      []int              `json:"pending,omitempty"`      // jobs not yet seen to end
	Recent       []time.Time        `json:"recent,omitempty"`       // submissions that count against the rate limit
	Calibrations []time.Time        `json:"calibrations,omitempty"` // when the devices were recalibrated

	IBMSeconds float64 `json:"used_seconds,omitempty"` // version 1's only account
}

// A Tx is one exclusive use of the stored state. Records are read on first use
// and written back if they changed. After a failure to read, lookups return
// empty records and nothing is written.
type Tx struct {
	*ledger
	Now time.Time

	vendor  string
	options *Options
	store   *store
	records map[string]any
	before  map[string][]byte // each record's encoding when it was read
	err     error
}

// transact runs f and stores its changes, even if it returns a refusal.
func (s *store) transact(f func(*Tx) error) error {
	return s.locked(func() error {
		t := &Tx{store: s, records: map[string]any{}, before: map[string][]byte{}}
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

func (t *Tx) open() error {
	t.ledger = &ledger{Spent: map[string]float64{}}
	if !t.store.has(ledgerFile) {
		t.Version, t.Salt = formatVersion, rand.Text()
		return nil
	}
	t.load(ledgerFile, t.ledger)
	switch {
	case t.Version > formatVersion:
		return fault.Atf(t.store.path(ledgerFile), 0, "the emulator's state has version %d, and this program reads up to %d; upgrade it or use another folder", t.Version, formatVersion)
	case t.err != nil:
		return t.err
	case t.Version < 1 || t.Jobs < 0 || t.Sessions < 0 || t.Spent == nil:
		return t.damaged(ledgerFile)
	case t.Version == 1:
		t.Spent["ibm"], t.IBMSeconds = t.IBMSeconds, 0
		t.Version = formatVersion
	}
	return nil
}

func (t *Tx) damaged(name string) error {
	return fault.Atf(t.store.path(name), 0, "the emulator's state is damaged; remove the folder %s to start afresh", t.store.dir)
}

// load reads a file into v.
func (t *Tx) load(name string, v any) {
	data, err := t.store.read(name)
	if err == nil && json.Unmarshal(data, v) != nil {
		err = t.damaged(name)
	}
	t.fail(err)
	t.before[name] = data
}

func (t *Tx) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}

func (t *Tx) commit() error {
	for _, name := range slices.Sorted(maps.Keys(t.records)) {
		t.save(name, t.records[name])
	}
	t.save(ledgerFile, t.ledger)
	return t.err
}

func (t *Tx) save(name string, v any) {
	data, err := json.Marshal(v)
	t.fail(err)
	if t.err == nil && !bytes.Equal(data, t.before[name]) {
		t.fail(t.store.write(name, data))
	}
}

// Load returns the record in a file, which must exist.
func Load[T any](t *Tx, name string) *T {
	if v, ok := t.records[name]; ok {
		return v.(*T)
	}
	v := new(T)
	t.load(name, v)
	t.Put(name, v)
	return v
}

// Put stores a record, given by its pointer, when the transaction ends.
func (t *Tx) Put(name string, v any) { t.records[name] = v }

// Has reports whether a file was stored by an earlier transaction.
func (t *Tx) Has(name string) bool { return t.store.has(name) }

func (t *Tx) job(n int) *Record { return Load[Record](t, jobFile(n)) }

func (t *Tx) hash(kind string, n int) [sha256.Size]byte {
	return sha256.Sum256(fmt.Appendf(nil, "%s/%s/%d", t.Salt, kind, n))
}

// UUID returns the id of the nth thing of a kind. Its last eight digits are n,
// so no index is needed to find it.
func (t *Tx) UUID(kind string, n int) string {
	h := t.hash(kind, n)
	h[6], h[8] = h[6]&0x0f|0x40, h[8]&0x3f|0x80 // the version and the variant
	return fmt.Sprintf("%x-%x-%x-%x-%x%08x", h[:4], h[4:6], h[6:8], h[8:10], h[10:12], n)
}

// ShortID is like UUID, in 20 hexadecimal digits.
func (t *Tx) ShortID(kind string, n int) string {
	h := t.hash(kind, n)
	return fmt.Sprintf("%x%08x", h[:6], n)
}

// NumberIn returns the number in an id if it is from 1 to last, and otherwise 0.
func NumberIn(id string, last int) int {
	n, err := strconv.ParseUint(id[max(0, len(id)-8):], 16, 31)
	if err != nil || int(n) > last {
		return 0
	}
	return int(n)
}

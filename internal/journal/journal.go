// Package journal keeps the durable record of a run's cloud jobs.
//
// A journal is a file of checksummed JSON lines that is only appended to: a
// header, pinned values, and for each job an intent and its updates. Each line
// is synced before its call returns, so a crash can tear only the last, which
// is then dropped. A lock keeps two processes out of one run.
//
// A run's files are DIR/jobs/NAME-N.journal, where NAME is a hash of its
// identity and N counts its fresh starts. Beside each, NAME-N.sent counts the
// jobs that the service accepted, so that damage is not taken for a torn line.
package journal

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/fault"
)

const suffix = ".journal"

// ErrBusy means that another process holds the run.
var ErrBusy = errors.New("another process is using this run")

// The settings that a journal's errors name.
var (
	FreshSetting = fault.Setting{Name: "fresh", Field: "JobOptions.Fresh"}
	dirSetting   = fault.Setting{Name: "state-dir", Field: "JobOptions.Dir"}
)

// A Journal is a run that is open for appending. Pin and Pinned may be called at
// any time; everything else must be used by one goroutine at a time.
type Journal struct {
	*Run
	// Previous is the run that a fresh start set aside, as far as it is readable.
	Previous *Run

	header Header // written with the first intent, so that a dry run leaves no journal
	sent   int    // as the count beside the journal has it

	pinning sync.Mutex                 // guards pins and Run.Pins
	pins    map[string]json.RawMessage // not yet written

	lock   *flock.Flock
	file   *os.File
	size   int64
	broken error // once a write has failed, the file's end is unknown
}

// Name returns the name under which a run with the given identity is filed.
func Name(identity ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", identity))
	return hex.EncodeToString(sum[:12])
}

// Folder returns the folder of the journals in a state directory.
func Folder(dir string) string { return filepath.Join(dir, "jobs") }

// Open locks and reads the latest journal of a named run, or starts one that h
// describes. With fresh it always starts one. If dir is empty, the journal
// lives in memory.
func Open(dir, name string, h Header, fresh bool) (*Journal, error) {
	h.Version = Version
	h.Nonce = strings.ToLower(rand.Text()[:16])
	h.Created = time.Now().UTC()
	j := &Journal{Run: &Run{Pins: map[string]json.RawMessage{}}, header: h, pins: map[string]json.RawMessage{}}
	if dir == "" {
		return j, nil
	}
	if err := os.MkdirAll(Folder(dir), 0o700); err != nil {
		return nil, fault.Errorf("cannot keep a journal: %w; choose another %s", err, dirSetting)
	}
	stem := filepath.Join(Folder(dir), name)
	if err := j.acquire(stem); err != nil {
		return nil, err
	}
	start, err := latest(stem)
	if err == nil && fresh && start > 0 {
		j.Previous, _, _ = read(pathOf(stem, start))
		start++
	}
	if err == nil {
		err = j.load(pathOf(stem, max(start, 1)))
	}
	if err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// Reopen locks and reads the journal at a path, such as one that [List] gave.
func Reopen(path string) (*Journal, error) {
	j := &Journal{Run: &Run{Path: path}, pins: map[string]json.RawMessage{}}
	if err := j.acquire(filepath.Join(filepath.Dir(path), j.Name())); err != nil {
		return nil, err
	}
	if err := j.load(path); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// Copy reads a journal without its lock. What is then recorded stays in memory.
func Copy(path string) (*Journal, error) {
	run, _, err := read(path)
	run.Path = ""
	return &Journal{Run: run, pins: map[string]json.RawMessage{}}, err
}

func (j *Journal) load(path string) (err error) {
	if j.Run, j.size, err = read(path); j.Version != 0 {
		j.sent, _ = readSent(path)
	}
	return err
}

// Name returns the name under which the run is filed.
func (r *Run) Name() string {
	name, _, _ := strings.Cut(filepath.Base(r.Path), "-")
	return name
}

func (j *Journal) acquire(stem string) error {
	j.lock = flock.New(stem + ".lock")
	switch locked, err := j.lock.TryLock(); {
	case err != nil:
		return fault.Errorf("cannot lock the journal: %w; choose another %s", err, dirSetting)
	case !locked:
		return fmt.Errorf("%w (it has locked %s); wait for it to end, or stop it", ErrBusy, j.lock.Path())
	}
	return nil
}

func pathOf(stem string, start int) string { return fmt.Sprintf("%s-%d%s", stem, start, suffix) }

// latest returns the number of a run's last start, or 0 if it has none.
func latest(stem string) (int, error) {
	entries, err := os.ReadDir(filepath.Dir(stem))
	last := 0
	for _, entry := range entries {
		if rest, ok := strings.CutPrefix(entry.Name(), filepath.Base(stem)+"-"); ok {
			if n, err := strconv.Atoi(strings.TrimSuffix(rest, suffix)); err == nil {
				last = max(last, n)
			}
		}
	}
	return last, err
}

// read parses a journal. A missing file is an empty one.
func read(path string) (*Run, int64, error) {
	f, err := os.Open(path)
	if err != nil {
		run, _, _ := parse(path, strings.NewReader(""))
		if errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		return run, 0, err
	}
	defer func() { _ = f.Close() }()
	run, size, err := parse(path, f)
	if err == nil && run.Version == 0 {
		if sent, known := readSent(path); !known || sent > 0 {
			err = damaged(path, 1, errors.New("it is empty or overwritten"))
		}
	}
	return run, size, err
}

// List reads every journal in a state directory, oldest first, without locking.
// It returns what is readable even if there is an error.
func List(dir string) ([]*Run, error) {
	entries, err := os.ReadDir(Folder(dir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var runs []*Run
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), suffix) {
			run, _, readErr := read(filepath.Join(Folder(dir), entry.Name()))
			err = errors.Join(err, readErr)
			if len(run.Jobs) > 0 {
				runs = append(runs, run)
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b *Run) int { return a.Created.Compare(b.Created) })
	return runs, err
}

// Tag returns the tag of an attempt, from 0, at a place in the run.
func (j *Journal) Tag(seq, attempt int) string {
	return fmt.Sprintf("slackfree-%s-%d-%d", cmp.Or(j.Nonce, j.header.Nonce), seq+1, attempt+1)
}

// Pinned reads the value pinned under a name into v, and reports whether there is one.
func (j *Journal) Pinned(name string, v any) (bool, error) {
	j.pinning.Lock()
	defer j.pinning.Unlock()
	value, ok := j.pins[name]
	if !ok {
		if value, ok = j.Pins[name]; !ok {
			return false, nil
		}
	}
	if err := json.Unmarshal(value, v); err != nil {
		return false, Damaged(j.Path, fmt.Errorf("cannot read the pinned %s: %w", name, err))
	}
	return true, nil
}

// Pin fixes a value for the rest of the run. It reaches the disk ahead of the
// next intent, since until then nothing depends on it.
func (j *Journal) Pin(name string, v any) error {
	value, err := json.Marshal(v)
	if err != nil {
		return fmt.Errorf("cannot pin %s: %w", name, err)
	}
	j.pinning.Lock()
	defer j.pinning.Unlock()
	j.pins[name] = value
	return nil
}

// Intend records that a job is about to be sent, and returns it.
func (j *Journal) Intend(in Intent) (*Job, error) {
	if err := j.commit(record{Intent: &in}); err != nil {
		return nil, err
	}
	return j.Jobs[len(j.Jobs)-1], nil
}

// Meter records what a session has cost so far.
func (j *Journal) Meter(s Session) error { return j.commit(record{Session: &s}) }

// commit appends a record after the header and the pins on which it depends.
func (j *Journal) commit(last record) error {
	j.pinning.Lock()
	defer j.pinning.Unlock()
	var records []record
	if j.Version == 0 {
		records = append(records, record{Run: &j.header})
	}
	for _, name := range slices.Sorted(maps.Keys(j.pins)) {
		records = append(records, record{Pin: &pin{name, j.pins[name]}})
	}
	for _, rec := range append(records, last) {
		if err := j.append(rec); err != nil {
			return err
		}
	}
	clear(j.pins)
	return nil
}

// Update records what has become of a job.
func (j *Journal) Update(u Update) error {
	if j.index(u.Tag) < 0 {
		return fmt.Errorf("the journal has no job tagged %q", u.Tag)
	}
	if err := j.append(record{Update: &u}); err != nil {
		return err
	}
	if u.State == Accepted {
		j.countSent()
	}
	return nil
}

func (j *Journal) append(rec record) error {
	if j.Path != "" && j.broken == nil {
		if err := j.write(rec); err != nil {
			j.broken = fmt.Errorf("cannot write the journal: %w", err)
		}
	}
	if j.broken != nil {
		return j.broken
	}
	return j.apply(rec)
}

func (j *Journal) write(rec record) error {
	line, err := frame(rec)
	if err != nil {
		return err
	}
	if j.file == nil {
		if j.size == 0 {
			if err := writeSent(j.Path, 0); err != nil {
				return err
			}
		}
		if j.file, err = os.OpenFile(j.Path, os.O_WRONLY|os.O_CREATE, 0o600); err != nil {
			return err
		}
		if err := j.file.Truncate(j.size); err != nil {
			return err
		}
		atomicfile.SyncDir(filepath.Dir(j.Path))
		atomicfile.SyncDir(filepath.Dir(filepath.Dir(j.Path)))
	}
	if _, err := j.file.WriteAt(line, j.size); err != nil {
		return err
	}
	j.size += int64(len(line))
	return j.file.Sync()
}

// Close releases the run. The journal can then be read but not written.
func (j *Journal) Close() error {
	var err error
	if j.file != nil {
		err = j.file.Close()
	}
	if j.lock != nil {
		err = errors.Join(err, j.lock.Unlock())
	}
	j.file, j.lock = nil, nil
	j.broken = errors.New("the backend is closed")
	return err
}

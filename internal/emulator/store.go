package emulator

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/gofrs/flock"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
)

// The files of a store. No request reads more of them than it is about, so old
// jobs cost nothing but space.
const ledgerFile = "ledger.json"

func jobFile(n int) string     { return fmt.Sprintf("jobs/%08d.json", n) }
func requestFile(n int) string { return fmt.Sprintf("jobs/%08d.request.json", n) }
func resultFile(n int) string  { return fmt.Sprintf("jobs/%08d.result.json", n) }

// tagFile lists the numbers of the jobs that may carry a tag, one a line.
func tagFile(tag string) string {
	sum := sha256.Sum256([]byte(tag))
	return fmt.Sprintf("tags/%x.txt", sum[:12])
}

// A store holds named files, in a folder or in memory.
type store struct {
	turn   sync.Mutex   // held for a transaction, against other goroutines
	folder *flock.Flock // and against other processes
	closed bool
	dir    string

	mu     sync.Mutex
	memory map[string][]byte
}

func openStore(dir string) (*store, error) {
	s := &store{dir: dir, memory: map[string][]byte{}}
	if dir != "" {
		for _, sub := range []string{"jobs", "sessions", "buckets", "tags"} {
			if err := os.MkdirAll(filepath.Join(dir, sub), 0o700); err != nil {
				return nil, fmt.Errorf("the emulator cannot keep its jobs: %w", err)
			}
		}
		s.folder = flock.New(filepath.Join(dir, "lock"))
	}
	return s, nil
}

// close waits for the transaction under way, and leaves the folder alone from then on.
func (s *store) close() {
	s.turn.Lock()
	defer s.turn.Unlock()
	s.closed = true
}

// locked runs f while nothing else uses the store for a transaction.
func (s *store) locked(f func() error) error {
	s.turn.Lock()
	defer s.turn.Unlock()
	if s.folder == nil {
		return f()
	}
	if s.closed {
		return errors.New("the emulator has stopped")
	}
	if err := s.folder.Lock(); err != nil {
		return fmt.Errorf("locking %s: %w", s.dir, err)
	}
	err := f()
	return errors.Join(err, s.folder.Unlock())
}

func (s *store) path(name string) string { return filepath.Join(s.dir, filepath.FromSlash(name)) }

// read returns a file's content, or nil if there is no such file.
func (s *store) read(name string) ([]byte, error) {
	if s.dir == "" {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.memory[name], nil
	}
	data, err := os.ReadFile(s.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

func (s *store) has(name string) bool {
	if s.dir == "" {
		data, _ := s.read(name) // memory does not fail
		return data != nil
	}
	_, err := os.Stat(s.path(name))
	return err == nil
}

// write replaces a file atomically, or removes it if data is nil.
func (s *store) write(name string, data []byte) error {
	switch {
	case s.dir == "":
		s.mu.Lock()
		defer s.mu.Unlock()
		s.memory[name] = data
		return nil
	case data == nil:
		if err := os.Remove(s.path(name)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	default:
		return atomicfile.Write(s.path(name), data, 0o600)
	}
}

// index notes that job n may carry a tag. The line starts with its line break,
// so a torn one cannot spoil the next.
func (s *store) index(tag string, n int) error {
	name, line := tagFile(tag), "\n"+strconv.Itoa(n)
	if s.dir == "" {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.memory[name] = append(s.memory[name], line...)
		return nil
	}
	f, err := os.OpenFile(s.path(name), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteString(line)
	return errors.Join(err, f.Sync(), f.Close())
}

// indexed returns, in order, the numbers up to last that were noted for the
// rarest of the tags. It includes every job that carries them all.
func (s *store) indexed(tags []string, last int) ([]int, error) {
	var shortest []byte
	for i, tag := range tags {
		data, err := s.read(tagFile(tag))
		if err != nil {
			return nil, err
		}
		if i == 0 || len(data) < len(shortest) {
			shortest = data
		}
	}
	var numbers []int
	for line := range bytes.FieldsSeq(shortest) {
		if n, err := strconv.Atoi(string(line)); err == nil && n >= 1 && n <= last {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers), nil
}

package study

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/gofrs/flock"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// Version is the format of the records, the manifest and the summary that this
// release writes. Fields may be added within a version.
const Version = 1

const manifestFile = "study.json"

// A manifest lists the tasks of the study that last ran in a folder.
type manifest struct {
	Version int    `json:"version"`
	Name    string `json:"name"`
	Paper   bool   `json:"paper"`
	// Recipe is the version of the training that the study began with, and keeps.
	// The first release wrote none, and had recipe 1.
	Recipe int      `json:"recipe,omitempty"`
	Tasks  []string `json:"tasks"`
}

// A Folder is the stored records of a study.
type Folder struct {
	manifest
	Paths   []string // of the files that were read
	records map[string]*Record
	torn    int
}

// Open reads every file of records in the folders, which hold parts of one study.
// Of repeated records the first counts, and lines that are cut off are skipped.
func Open(dirs ...string) (*Folder, error) {
	f := &Folder{records: map[string]*Record{}}
	for _, dir := range dirs {
		entries, err := os.ReadDir(dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fault.Badf("%w; name a study's folder", err)
		}
		for _, entry := range entries {
			path := filepath.Join(dir, entry.Name())
			switch {
			case strings.HasSuffix(path, ".jsonl"):
				err = f.readFile(path)
			case entry.Name() == manifestFile:
				err = f.readManifest(path)
			default:
				continue
			}
			if err != nil {
				return nil, err
			}
			f.Paths = append(f.Paths, path)
		}
	}
	return f, nil
}

func newer(path string, number, version int) error {
	return fault.Atf(path, number, "this has version %d and this release reads up to %d; upgrade slackfree", version, Version)
}

func (f *Folder) readManifest(path string) error {
	var m manifest
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &m)
	}
	switch {
	case m.Version > Version:
		return newer(path, 0, m.Version)
	case err != nil || m.Version < 1 || m.Tasks == nil:
		return fault.Atf(path, 0, "this is not a study's list of tasks; move it away, and run the study again")
	}
	m.Recipe = max(m.Recipe, 1)
	m.Tasks = append(f.Tasks, m.Tasks...)
	f.manifest = m
	return nil
}

func (f *Folder) readFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return f.read(path, file)
}

// A line is one line of a file of records.
type line struct {
	text   []byte
	record *Record // nil if there is none
	torn   bool
}

func (l *line) decode() {
	text := bytes.TrimPrefix(bytes.TrimSpace(l.text), []byte("\ufeff"))
	r := new(Record)
	err := json.Unmarshal(text, r)
	if err != nil {
		// Joining files glues a torn line to the record that follows it.
		if at := bytes.LastIndex(text, []byte(`{"version":`)); at > 0 {
			l.torn, r = true, new(Record)
			err = json.Unmarshal(text[at:], r)
		}
	}
	if r.Version > Version || err == nil && r.Version > 0 && r.Task != "" {
		l.record = r
	} else {
		l.torn = len(text) > 0
	}
}

// read decodes lines in batches, on all cores.
func (f *Folder) read(path string, in io.Reader) error {
	const maxLine, batchLines = 64 << 20, 4096
	scanner := bufio.NewScanner(in)
	scanner.Buffer(nil, maxLine)
	for first, more := 1, true; more; first += batchLines {
		var batch []line
		for len(batch) < batchLines && scanner.Scan() {
			batch = append(batch, line{text: bytes.Clone(scanner.Bytes())})
		}
		more = len(batch) == batchLines
		_ = parallel.For(context.Background(), len(batch), runtime.GOMAXPROCS(0), func(_, i int) error {
			batch[i].decode()
			return nil
		})
		for i, l := range batch {
			if l.torn {
				f.torn++
			}
			switch r := l.record; {
			case r == nil:
			case r.Version > Version:
				return newer(path, first+i, r.Version)
			case f.records[r.Task] == nil:
				f.records[r.Task] = r
			}
		}
	}
	if err := scanner.Err(); err != nil {
		return fault.Atf(path, 0, "%w; this is not a file of a study's records", err)
	}
	return nil
}

// Empty reports whether the folders hold nothing of a study.
func (f *Folder) Empty() bool { return len(f.Tasks)+len(f.records) == 0 }

// recipe returns the one that the folder's study goes on by.
func (f *Folder) recipe() int {
	if f.Empty() {
		return vqe.LatestRecipe()
	}
	if f.Recipe != 0 {
		return f.Recipe
	}
	recipe := 1
	for _, r := range f.records {
		recipe = max(recipe, r.Recipe)
	}
	return recipe
}

// A recordLog appends records to one shard's file. It is safe for concurrent use.
type recordLog struct {
	mu   sync.Mutex
	file *os.File
	lock *flock.Flock
}

// begin writes the study's manifest to dir, and opens the shard's file there.
func begin(dir string, s *Study, shard Shard, recipe int) (*recordLog, error) {
	m := manifest{Version: Version, Name: s.Name, Paper: s.Paper, Recipe: recipe}
	for _, t := range s.Tasks {
		m.Tasks = append(m.Tasks, t.ID)
	}
	name := "records"
	if shard.Count > 0 {
		name = fmt.Sprintf("records-%d-of-%d", shard.Index, shard.Count)
	}
	l := &recordLog{lock: flock.New(filepath.Join(dir, "."+name+".lock"))}
	// Some cluster file systems have no locks, and shards are safe without them.
	if locked, err := l.lock.TryLock(); err == nil && !locked {
		return nil, fault.Errorf("another process is running this part of the study in %s; wait for it, or give each its own %s", dir, shardSetting)
	}
	data, err := json.Marshal(m)
	if err == nil {
		err = atomicfile.Write(filepath.Join(dir, manifestFile), append(data, '\n'), 0o644)
	}
	if err == nil {
		l.file, err = os.OpenFile(filepath.Join(dir, name+".jsonl"), os.O_RDWR|os.O_CREATE, 0o644)
	}
	if err == nil {
		err = l.dropTornEnd()
	}
	if err != nil {
		return nil, errors.Join(err, l.close())
	}
	return l, nil
}

// dropTornEnd leaves the file at the end of its last whole record.
func (l *recordLog) dropTornEnd() error {
	data, err := io.ReadAll(l.file)
	whole := bytes.LastIndexByte(data, '\n') + 1
	switch {
	case err != nil || whole == len(data):
	case json.Valid(data[whole:]):
		_, err = l.file.WriteString("\n")
	default:
		if err = l.file.Truncate(int64(whole)); err == nil {
			_, err = l.file.Seek(int64(whole), io.SeekStart)
		}
	}
	return err
}

// append stores a record.
func (l *recordLog) append(r *Record) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	_, err = l.file.Write(append(text, '\n'))
	return err
}

// close syncs the file and releases the shard.
func (l *recordLog) close() (err error) {
	if l.file != nil {
		err = errors.Join(l.file.Sync(), l.file.Close())
	}
	return errors.Join(err, l.lock.Close())
}

package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func fixture(tb testing.TB) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "v1.journal"))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// openWith opens a run whose journal holds data.
func openWith(t *testing.T, data []byte) (*Journal, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.MkdirAll(Folder(dir), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(pathOf(filepath.Join(Folder(dir), "run"), 1), data, 0o600); err != nil {
		t.Fatal(err)
	}
	return Open(dir, "run", Header{}, false)
}

func TestVersion1OpensWhole(t *testing.T) {
	run, size, err := parse("v1", bytes.NewReader(fixture(t)))
	if err != nil || int(size) != len(fixture(t)) || run.Version != 1 || run.Vendor != "ibm" || len(run.Jobs) != 2 || run.Pins["device"] == nil {
		t.Fatalf("got %+v, %v", run, err)
	}
	for _, job := range run.Jobs {
		if job.State != Done || job.Shots != 8 || len(job.Rows[0]) != 6 || !json.Valid(job.Result) || job.Seconds < 2 {
			t.Errorf("got %+v", job)
		}
	}
}

func TestATornEndIsDroppedAndWrittenOver(t *testing.T) {
	data := fixture(t)
	for cut := bytes.IndexByte(data, '\n') + 1; cut < len(data); cut += 97 {
		j, err := openWith(t, data[:cut])
		if err != nil {
			t.Fatalf("cut at %d: %v", cut, err)
		}
		before := len(j.Jobs)
		if _, err := j.Intend(Intent{Tag: "next"}); err != nil || j.Close() != nil {
			t.Fatal(err)
		}
		if run, _, err := read(j.Path); err != nil || len(run.Jobs) != before+1 || run.Jobs[before].State != Unclear {
			t.Fatalf("cut at %d: got %+v, %v", cut, run, err)
		}
	}
}

func TestDamageAndLaterVersionsAreRefused(t *testing.T) {
	later, _ := frame(record{Run: &Header{Version: Version + 1}})
	for want, data := range map[string][]byte{":2: the journal is damaged": bytes.Replace(fixture(t), []byte(`"pin"`), []byte(`"pun"`), 1), "newer slackfree": later} {
		if _, err := openWith(t, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// accept writes a journal with so many accepted jobs, and returns its path.
func accept(t *testing.T, dir string, jobs int) string {
	t.Helper()
	j := testkit.Must(Open(dir, "run", Header{}, false))(t)
	for seq := range jobs {
		job := testkit.Must(j.Intend(Intent{Tag: j.Tag(seq, 0), Seq: seq}))(t)
		testkit.Check(t, j.Update(Update{Tag: job.Tag, State: Accepted, ID: "id"}))
	}
	testkit.Check(t, j.Close())
	return j.Path
}

func TestOnlyAJournalThatNeverHeldAJobIsReplaced(t *testing.T) {
	for _, content := range [][]byte{nil, make([]byte, 500), []byte("7d69fc7c {")} {
		if _, err := openWith(t, content); !errors.Is(err, ErrDamaged) {
			t.Errorf("the first release's journal, now %.10q: got %v", content, err)
		}
		dir := t.TempDir()
		path := accept(t, dir, 1)
		testkit.Check(t, os.WriteFile(path, content, 0o600))
		if _, err := Open(dir, "run", Header{}, false); !errors.Is(err, ErrDamaged) {
			t.Errorf("a journal with a job, now %.10q: got %v", content, err)
		}
		testkit.Check(t, writeSent(path, 0)) // as after a crash in the first write
		accept(t, dir, 1)
	}
}

func TestAJournalKnowsThatItHasLostJobs(t *testing.T) {
	dir := t.TempDir()
	path := accept(t, dir, 3)
	lines := bytes.SplitAfter(testkit.Must(os.ReadFile(path))(t), []byte("\n"))
	for _, tc := range []struct{ lines, missing int }{{7, 0}, {6, 0}, {5, 1}, {1, 3}} {
		kept := append(bytes.Join(lines[:tc.lines], nil), make([]byte, 300)...)
		testkit.Check(t, os.WriteFile(path, kept, 0o600))
		j := testkit.Must(Open(dir, "run", Header{}, false))(t)
		if j.Missing() != tc.missing {
			t.Errorf("with %d lines, %d jobs are missing, want %d", tc.lines, j.Missing(), tc.missing)
		}
		testkit.Check(t, j.Close())
	}
}

// FuzzParse gives each line a sound checksum, so that the records are reached.
func FuzzParse(f *testing.F) {
	var bare []byte
	for line := range bytes.Lines(fixture(f)) {
		bare = append(bare, line[9:]...)
	}
	f.Add(bare)
	f.Fuzz(func(t *testing.T, lines []byte) {
		var data []byte
		for line := range bytes.SplitSeq(lines, []byte("\n")) {
			data = append(append(append(data, checksum(line)...), line...), '\n')
		}
		if _, size, _ := parse("in", bytes.NewReader(data)); int(size) > len(data) {
			t.Fatalf("%d bytes of %d were read", size, len(data))
		}
	})
}

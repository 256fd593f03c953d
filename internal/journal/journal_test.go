package journal

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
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
	for cut := 0; cut < len(data); cut += 97 {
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

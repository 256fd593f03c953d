package atomicfile

import (
	"os"
	"path/filepath"
	"testing"
)

func TestWriteReplacesAndLeavesNothingBehind(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out.json")
	for _, text := range []string{"a long first version", "second"} {
		if err := Check(path); err != nil {
			t.Fatal(err)
		}
		if err := Write(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		got, _ := os.ReadFile(path)
		if entries, _ := os.ReadDir(dir); string(got) != text || len(entries) != 1 {
			t.Errorf("read %q from a folder of %v", got, entries)
		}
	}
	for _, bad := range []string{dir, filepath.Join(dir, "missing", "out.json")} {
		if Check(bad) == nil || Write(bad, nil, 0o644) == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

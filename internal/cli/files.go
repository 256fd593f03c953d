package cli

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

// open opens a file that the user named, or standard input for "-". It also
// returns the name that messages should use.
func (a *invocation) open(path string) (io.ReadCloser, string, error) {
	if path == "-" {
		return io.NopCloser(a.stdin), "stdin", nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, path, fault.Atf(path, 0, "this is a folder; name a file")
	}
	f, err := os.Open(path)
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		return nil, path, fault.Atf(path, 0, "%w; check the path", pathErr.Err)
	}
	return f, path, err
}

// readText reads a text file as people save it, up to limit bytes.
func (a *invocation) readText(path string, limit int64) ([]byte, error) {
	r, name, err := a.open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	return textio.Read(name, r, limit)
}

// checkOutput refuses, before any work, an output path that cannot be written
// or that would replace one of the command's inputs. An empty path is fine.
func checkOutput(flag, path string, inputs ...string) error {
	if path == "" {
		return nil
	}
	if out, err := os.Stat(path); err == nil && out.Mode().IsRegular() {
		for _, input := range inputs {
			if in, err := os.Stat(input); err == nil && os.SameFile(in, out) {
				return fault.Badf("%s would overwrite the input %s; choose another path", flag, input)
			}
		}
	}
	if err := atomicfile.Check(path); err != nil {
		return fault.Badf("%w; choose another path for %s", err, flag)
	}
	return nil
}

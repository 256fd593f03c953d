package cli

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

// open opens a file that the user named, or standard input for "-". It also
// returns the name that messages should use.
func (a *invocation) open(path string) (io.ReadCloser, string, error) {
	if a.caller != nil {
		if text, sent := a.caller.Files[path]; sent {
			return io.NopCloser(strings.NewReader(text)), path, nil
		}
	}
	if path == "-" {
		r, err := a.openStdin()
		return r, "stdin", err
	}
	if err := a.reads(path); err != nil {
		return nil, path, err
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.IsDir():
		return nil, path, fault.Atf(path, 0, "this is a folder; name a file")
	case !info.Mode().IsRegular():
		return a.interruptible(func() (io.ReadCloser, error) { return os.Open(path) }), path, nil
	}
	f, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, path, fault.Atf(path, 0, "%w; check the path", pathErr.Err)
	}
	return f, path, err
}

func (a *invocation) openStdin() (io.ReadCloser, error) {
	if a.stdinTaken {
		return nil, fault.Badf("standard input can be read only once; name a file in place of one -")
	}
	a.stdinTaken = true
	if f, ok := a.stdin.(*os.File); ok {
		if info, err := f.Stat(); err == nil {
			if err := a.protect(place{path: "on standard input", info: info}); err != nil {
				return nil, err
			}
		}
	}
	return a.interruptible(func() (io.ReadCloser, error) { return io.NopCloser(a.stdin), nil }), nil
}

// interruptible reads a stream that may wait for ever, such as a terminal or a
// pipe, until the command is interrupted.
func (a *invocation) interruptible(open func() (io.ReadCloser, error)) io.ReadCloser {
	r, w := io.Pipe()
	stop := context.AfterFunc(a.ctx, func() { w.CloseWithError(a.ctx.Err()) })
	go func() {
		defer stop()
		stream, err := open()
		if err == nil {
			_, err = io.Copy(w, stream)
			_ = stream.Close()
		}
		w.CloseWithError(err)
	}()
	return r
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

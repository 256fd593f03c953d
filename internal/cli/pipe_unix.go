//go:build unix

package cli

import (
	"os/signal"
	"syscall"
)

// surviveClosedPipes turns a reader that leaves early, as head does, into a
// failed write. The signal would end a paid run before it had saved its files.
func surviveClosedPipes() { signal.Ignore(syscall.SIGPIPE) }

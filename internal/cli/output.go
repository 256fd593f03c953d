package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"

	"golang.org/x/term"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// A recordedWriter remembers whether it was written to, and its first failure,
// so that no command has to check its printing.
type recordedWriter struct {
	io.Writer
	used bool
	err  error
}

func (w *recordedWriter) Write(p []byte) (n int, err error) {
	w.used = true
	if w.err == nil {
		n, w.err = w.Writer.Write(p)
	}
	return n, w.err
}

// notef prints a line that the user should see even with --quiet.
func (a *invocation) notef(format string, args ...any) {
	fmt.Fprintln(a.stderr, printableLines(fmt.Sprintf(format, args...)))
}

// progressf prints a line unless --quiet is set.
func (a *invocation) progressf(format string, args ...any) {
	if !a.quiet {
		a.notef(format, args...)
	}
}

// warningList holds a command's warnings, in order and without repeats.
type warningList struct {
	mu    sync.Mutex
	texts []string
}

// warnf prints a warning once, and keeps it for [invocation.document]. A
// [fault.Setting] among its arguments is worded as a flag.
func (a *invocation) warnf(format string, args ...any) {
	text := fault.Word(fault.Errorf(format, args...), a.settingName)
	a.warned.mu.Lock()
	defer a.warned.mu.Unlock()
	if !slices.Contains(a.warned.texts, text) {
		a.warned.texts = append(a.warned.texts, text)
		a.notef("warning: %s", text)
	}
}

// warn is warnf for each of the library's warnings.
func (a *invocation) warn(warnings []string) {
	for _, w := range warnings {
		a.warnf("%s", w)
	}
}

// warnings returns those given so far.
func (a *invocation) warnings() []string {
	a.warned.mu.Lock()
	defer a.warned.mu.Unlock()
	return slices.Clone(a.warned.texts)
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// printTable prints rows in aligned columns.
func printTable(w io.Writer, rows [][]string) {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = wording.Printable(cell)
		}
		fmt.Fprintln(t, strings.TrimRight(strings.Join(cells, "\t"), " "))
	}
	_ = t.Flush() // stdout remembers a failure
}

// printSection prints a blank line and a table with its title and note, or
// nothing if the table is empty.
func printSection(w io.Writer, t wording.Table) {
	if len(t.Rows) == 0 {
		return
	}
	fmt.Fprintln(w)
	if t.Title != "" {
		fmt.Fprintln(w, wording.Printable(t.Title))
	}
	if t.Header != nil {
		t.Rows = append([][]string{t.Header}, t.Rows...)
	}
	printTable(w, t.Rows)
	if t.Note != "" {
		fmt.Fprintln(w, wording.Printable(t.Note))
	}
}

// shortened cuts a long table down to what a person will read.
func shortened(t wording.Table) wording.Table {
	const most = 30
	if left := len(t.Rows) - most; left > 0 {
		t.Rows = t.Rows[:most]
		t.Note = fmt.Sprintf("And %d more; --json has them all. %s", left, t.Note)
	}
	return t
}

func printableLines(s string) string {
	lines := strings.Split(s, "\n")
	for i := range lines {
		lines[i] = wording.Printable(lines[i])
	}
	return strings.Join(lines, "\n")
}

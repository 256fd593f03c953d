package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"unicode"

	"golang.org/x/term"

	"github.com/slackfree/slackfree/internal/base/wording"
)

// encodeJSON indents the top two levels of v and keeps each deeper value, and
// each list of numbers, on one line.
func encodeJSON(v any) ([]byte, error) {
	var compact bytes.Buffer
	enc := json.NewEncoder(&compact)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	var broken []bool // whether each open bracket has its items on separate lines
	newline := func() { out.WriteString("\n" + strings.Repeat("  ", len(broken))) }
	data := compact.Bytes()
	for i := 0; i < len(data); i++ {
		switch c := data[i]; c {
		case '"':
			start := i
			for i++; data[i] != '"'; i++ {
				if data[i] == '\\' {
					i++
				}
			}
			out.Write(data[start : i+1])
		case '{', '[':
			out.WriteByte(c)
			broken = append(broken, len(broken) < 2 && strings.IndexByte(`"{[`, data[i+1]) >= 0)
			if broken[len(broken)-1] {
				newline()
			}
		case '}', ']':
			was := broken[len(broken)-1]
			if broken = broken[:len(broken)-1]; was {
				newline()
			}
			out.WriteByte(c)
		case ',', ':':
			out.WriteByte(c)
			if c == ',' && broken[len(broken)-1] {
				newline()
			} else {
				out.WriteByte(' ')
			}
		default:
			out.WriteByte(c)
		}
	}
	return out.Bytes(), nil
}

// printJSON prints v as the command's one JSON document.
func (a *invocation) printJSON(v any) error {
	data, err := encodeJSON(v)
	if err == nil {
		_, err = a.stdout.Write(data)
	}
	return err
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

// warn prints the library's warnings.
func (a *invocation) warn(warnings []string) {
	for _, w := range warnings {
		a.notef("warning: %s", nameFlags(w))
	}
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
			cells[i] = printable(cell)
		}
		fmt.Fprintln(t, strings.TrimRight(strings.Join(cells, "\t"), " "))
	}
	_ = t.Flush() // like fmt.Fprint, a table has nowhere to report a broken stream
}

// printSection prints a blank line and a table with its title and note, or
// nothing if the table is empty.
func printSection(w io.Writer, t wording.Table) {
	if len(t.Rows) == 0 {
		return
	}
	fmt.Fprintln(w)
	if t.Title != "" {
		fmt.Fprintln(w, printable(t.Title))
	}
	if t.Header != nil {
		t.Rows = append([][]string{t.Header}, t.Rows...)
	}
	printTable(w, t.Rows)
	if t.Note != "" {
		fmt.Fprintln(w, printable(t.Note))
	}
}

// shortened cuts a long table down to what a person will read.
func shortened(t wording.Table) wording.Table {
	const most = 30
	if left := len(t.Rows) - most; left > 0 {
		t.Rows, t.Note = t.Rows[:most], fmt.Sprintf("And %d more; --json has them all. %s", left, t.Note)
	}
	return t
}

// printable keeps a user's text from moving the cursor or changing the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

func printableLines(s string) string {
	lines := strings.Split(s, "\n")
	for i := range lines {
		lines[i] = printable(lines[i])
	}
	return strings.Join(lines, "\n")
}

// orList prints "a, b or c".
func orList(words []string) string {
	if n := len(words) - 1; n > 0 {
		return strings.Join(words[:n], ", ") + " or " + words[n]
	}
	return strings.Join(words, "")
}

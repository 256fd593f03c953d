package table

import (
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
)

// separators are in the order that settles a tie: a file with tabs or
// semicolons may have commas in its numbers, but not the other way round.
const separators = "\t;,|"

// Detect reports whether text has a header with a value and a weight column.
func Detect(text string) bool {
	_, _, quality := sniff(text, separators)
	return quality == fullHeader
}

// ReadText reads a CSV or TSV file, and says which of the two it is.
func ReadText(name, text string, tabs bool, capacities []float64) (format.Entry, string, error) {
	candidates, kind := separators, "csv"
	if tabs {
		candidates = "\t"
	}
	separator, text, _ := sniff(text, candidates)
	if separator == '\t' {
		kind = "tsv"
	}
	s := &sheet{file: name, separator: separator}
	if err := s.split(text); err != nil {
		return format.Entry{}, kind, err
	}
	e, err := read(s, nil, capacities)
	return e, kind, err
}

// sniff returns the separator that gives the best header, and the text without
// Excel's "sep=" line.
func sniff(text, candidates string) (separator byte, body string, best quality) {
	first, _, _ := strings.Cut(text, "\n")
	if key, stated, _ := strings.Cut(first, "="); stated != "" && strings.EqualFold(strings.Trim(key, `"`), "sep") {
		candidates, text = stated[:1], text[len(first):]
	}
	separator = candidates[0]
	widest := 0
	for _, c := range []byte(candidates) {
		s := &sheet{separator: c}
		for p := (splitter{text: text[:min(len(text), 1<<16)], separator: c}); p.text != "" && len(s.rows) < headerSearch; {
			r, _ := p.row(nil)
			s.add(r)
		}
		at, q := s.findHeader()
		if q > best || q == best && q > headerless && len(s.rows[at].cells) > widest {
			separator = c
			best = q
			widest = len(s.rows[at].cells)
		}
	}
	return separator, text, best
}

// split counts the rows and cells before it stores any.
func (s *sheet) split(text string) error {
	var buffer []string
	rows, cells := 0, 0
	for p := (splitter{text: text, separator: s.separator}); p.text != ""; {
		r, closed := p.row(buffer[:0])
		if !closed {
			return fault.Atf(s.file, r.line, `a quote opens a cell and none closes it; close it, and write a quote inside a cell as ""`)
		}
		buffer = r.cells
		if !r.blank() {
			rows, cells = rows+1, cells+len(r.cells)
		}
		if err := s.checkSize(r, rows, cells); err != nil {
			return err
		}
	}
	s.rows = make([]row, 0, rows)
	free := make([]string, 0, cells)
	for p := (splitter{text: text, separator: s.separator}); p.text != ""; {
		if r, _ := p.row(free); s.add(r) {
			free = r.cells[len(r.cells):]
		}
	}
	return nil
}

// A splitter cuts rows off a text. Unlike encoding/csv it allows spaces around
// quotes and an inch mark in a cell, and still notices a quote left open.
type splitter struct {
	text      string
	separator byte
	line      int
}

func (p *splitter) row(cells []string) (r row, closed bool) {
	p.line++
	r, closed = row{line: p.line, cells: cells}, true
	for len(r.cells) <= maxColumns {
		cell, ok := p.cell()
		r.cells = append(r.cells, strings.TrimSpace(cell))
		closed = closed && ok
		if p.text == "" {
			break
		}
		last := p.text[0] == '\n'
		p.text = p.text[1:]
		if last {
			break
		}
	}
	return r, closed
}

func (p *splitter) cell() (cell string, closed bool) {
	closed = true
	if body, quoted := strings.CutPrefix(strings.TrimLeft(p.text, " "), `"`); quoted {
		end := closingQuote(body)
		if end >= 0 {
			rest := strings.TrimLeft(body[end+1:], " ")
			if rest == "" || rest[0] == '\n' || rest[0] == p.separator {
				p.text, p.line = rest, p.line+strings.Count(body[:end], "\n")
				return strings.ReplaceAll(body[:end], `""`, `"`), true
			}
		}
		closed = end >= 0 && !strings.Contains(body[:end], "\n") // as in: "Big" box
	}
	n := 0
	for n < len(p.text) && p.text[n] != p.separator && p.text[n] != '\n' {
		n++
	}
	cell, p.text = p.text[:n], p.text[n:]
	return cell, closed
}

func closingQuote(s string) int {
	for at := 0; at < len(s); at++ {
		if s[at] == '"' {
			at++
			if at == len(s) || s[at] != '"' {
				return at - 1
			}
		}
	}
	return -1
}

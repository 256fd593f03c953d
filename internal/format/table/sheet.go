package table

import (
	"fmt"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
)

// Limits on a table.
const (
	maxColumns = 1 << 14 // as in a spreadsheet
	maxCells   = format.MaxTerms
)

// A sheet is a grid of trimmed text, without its blank rows.
type sheet struct {
	file      string
	title     string // of a workbook's sheet
	separator byte   // 0 in a workbook
	rows      []row
	// isText tells a workbook's text from its numbers. It is slow.
	isText func(line, column int) bool
}

type row struct {
	line  int
	cells []string
}

// at returns a cell, which is empty if the row has no such column.
func (r row) at(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// first returns the column of the first cell that is filled, or -1.
func (r row) first() int {
	for c, text := range r.cells {
		if text != "" {
			return c
		}
	}
	return -1
}

func (r row) filled() int {
	n := 0
	for _, text := range r.cells {
		if text != "" {
			n++
		}
	}
	return n
}

// blank also holds for a ruled line, such as the one under a Markdown header.
func (r row) blank() bool {
	for _, text := range r.cells {
		if text != "" && (len(text) < 3 || strings.Trim(text, "-=:_") != "") {
			return false
		}
	}
	return true
}

// add keeps a row unless it is blank, and reports whether it did.
func (s *sheet) add(r row) bool {
	if r.blank() {
		return false
	}
	s.rows = append(s.rows, r)
	return true
}

func (s *sheet) checkSize(r row, rows, cells int) error {
	if rows > format.MaxRows || cells > maxCells || len(r.cells) > maxColumns {
		return fault.Atf(s.file, r.line, "the table passes the limit of %d rows, %d columns or %d cells; use a smaller one", format.MaxRows, maxColumns, maxCells)
	}
	return nil
}

// faultf returns a fault at a row, and in a workbook at a cell unless column is -1.
func (s *sheet) faultf(line, column int, message string, args ...any) error {
	place := ""
	switch {
	case s.title != "" && column >= 0:
		place = fmt.Sprintf("sheet %q, cell %s: ", s.title, cellName(line, column))
	case s.title != "":
		place = fmt.Sprintf("sheet %q: ", s.title)
	}
	return fault.Atf(s.file, line, "%s%w", place, fmt.Errorf(message, args...))
}

package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/format/number"
)

// A cell is a text and its place.
type cell struct {
	sheet        *sheet
	line, column int
	text         string
}

func (s *sheet) cell(r row, column int) cell { return cell{s, r.line, column, r.at(column)} }

func (c cell) faultf(message string, args ...any) error {
	return c.sheet.faultf(c.line, c.column, message, args...)
}

// marks records which decimal marks some cells can only be read with.
type marks struct{ point, comma bool }

func (m *marks) observe(c cell) {
	if !strings.ContainsAny(c.text, ".,") || c.sheet.separator == 0 && isPlain(c.text) { // a workbook stores every number with a point
		return
	}
	a := parseAmount(c.text)
	m.point = m.point || a.point != "" && a.comma == ""
	m.comma = m.comma || a.comma != "" && a.point == ""
}

func (m marks) settled() bool { return m.point != m.comma }

func isPlain(text string) bool {
	text = strings.TrimPrefix(text, "-")
	return number.Prefix(text) == len(text)
}

// A series reads the numbers of one column, which share a unit and a decimal mark.
type series struct {
	heading string
	marks   marks // of the column if they agree, and otherwise of the table
	unit    string
	first   cell // the first cell that has the unit
	bare    cell // the first cell that has none
	notes   []string
}

func (s *series) read(c cell) (float64, error) {
	a := parseAmount(c.text)
	switch {
	case c.text == "" && c.sheet.separator == 0:
		return 0, c.faultf("%q is empty; give a number or remove the row, and if it is a formula, open the workbook and save it", s.heading)
	case c.text == "":
		return 0, c.faultf("%q is empty; give a number or remove the row", s.heading)
	case !a.valid():
		return 0, c.faultf("%q is %.40q, which is not a number; give a number or remove the row", s.heading, c.text)
	}
	if err := s.checkUnit(c, a.unit); err != nil {
		return 0, err
	}
	text := cmp.Or(a.point, a.comma)
	if a.ambiguous() {
		var err error
		if text, err = s.settle(c, a); err != nil {
			return 0, err
		}
	}
	f, err := number.Parse(text)
	if err != nil {
		return 0, c.faultf("%q: %w", s.heading, err)
	}
	return f, nil
}

// checkUnit refuses a column that mixes units. A number may leave out a
// currency, or a unit that the heading gives.
func (s *series) checkUnit(c cell, unit string) error {
	other := s.first
	switch {
	case unit == "" && s.bare.sheet == nil:
		s.bare = c
	case unit == "" || unit == s.unit:
		return nil
	case s.unit == "":
		s.unit = unit
		s.first = c
		other = s.bare
		s.notes = append(s.notes, fmt.Sprintf("the numbers in %q are in %s, and are not converted", s.heading, unit))
	}
	implied := strings.TrimFunc(s.unit, isCurrencySign) == "" || slices.Contains(currencyCodes, s.unit) ||
		slices.Contains(strings.FieldsFunc(strings.ToLower(s.heading), func(r rune) bool { return strings.ContainsRune(" _()[],/", r) }), s.unit)
	if unit != "" && unit != s.unit || s.bare.sheet != nil && !implied {
		return c.faultf("%q is %.40q here but %.40q on line %d; give every number in the same unit", s.heading, c.text, other.text, other.line)
	}
	return nil
}

// settle chooses between the readings of a cell such as 1,250: by the other
// cells, or else by the custom of the file's kind, which a note then states.
func (s *series) settle(c cell, a amount) (string, error) {
	sheet := c.sheet
	switch {
	case sheet.separator == 0 && isPlain(c.text) && (!s.marks.comma || !sheet.isText(c.line, c.column)):
		return a.point, nil
	case s.marks.settled() && s.marks.point:
		return a.point, nil
	case s.marks.settled():
		return a.comma, nil
	case s.marks == marks{} && (sheet.separator == ',' || sheet.separator != ';' && !strings.Contains(c.text, ",")):
		s.marks.point = sheet.separator == ','
		if len(s.notes) < 2 {
			s.notes = append(s.notes, fmt.Sprintf("took the point as the decimal mark in %q, so %s is %s", s.heading, c.text, a.point))
		}
		return a.point, nil
	}
	return "", c.faultf("%q is %.40q, which could be %s or %s; write it without a thousands separator, or with another number of decimals", s.heading, c.text, a.point, a.comma)
}

// Package mps reads fixed and free MPS files, with ranges, an objective sense,
// quadratic objectives and rows, indicator rows and special ordered sets.
//
// Fields are parted by white space. If that fails the file is read again by
// the fixed format's columns, which allow spaces in names.
package mps

import (
	"errors"
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

// Detect reports whether text starts as an MPS file does.
func Detect(text string) bool {
	seen := 0
	for line := range strings.Lines(text) {
		word := strings.ToUpper(strings.TrimSpace(line[:min(len(line), 80)]))
		switch {
		case word == "ROWS":
			return true
		case word != "" && word[0] != '*':
			seen++
			if seen > 8 {
				return false
			}
		}
	}
	return false
}

// A reader keeps its first fault, and reads no line after it.
type reader struct {
	b     mip.Builder
	fixed bool
	line  int
	err   error

	section   string
	rows      map[string]int // an index into sides, or objectiveRow or freeRow
	sides     []side
	objective string               // the objective row's name, once known
	marked    bool                 // between INTORG and INTEND
	quadratic int                  // the row that a quadratic section adds to
	setName   string               // of the current section's right-hand sides, ranges or bounds
	sets      []problem.Constraint // the special ordered ones, which follow the rows
}

// Rows that are not constraints.
const (
	objectiveRow = -1
	freeRow      = -2
)

// Read returns the problem in text. The name is for messages.
func Read(name, text string) (format.Entry, error) {
	r := scan(name, text, false)
	if r.err != nil && r.b.CheckSize(0) == nil {
		if fixed := scan(name, text, true); fixed.err == nil {
			r = fixed
		}
	}
	if r.err != nil {
		return format.Entry{}, r.err
	}
	return r.b.Finish()
}

func scan(name, text string, fixed bool) *reader {
	r := &reader{fixed: fixed, rows: map[string]int{}, b: mip.Builder{File: name}}
	var buffer [maxFields]string
	for line := range strings.Lines(text) {
		r.line++
		if line[0] == '*' {
			r.comment(line[1:])
		} else if fields := splitFree(buffer[:0], line); len(fields) > 0 && !r.heading(fields, line) {
			if fixed && r.section != "OBJSENSE" {
				fields = r.splitFixed(buffer[:0], line)
			}
			r.data(fields)
		}
		if r.err == nil {
			r.err = r.b.CheckSize(r.line)
		}
		if r.err != nil || r.section == "ENDATA" {
			break
		}
	}
	if r.section != "ENDATA" {
		r.failf("the file ends without ENDATA; check that it is complete, and add that line if it is")
	}
	r.finish()
	return r
}

func (r *reader) failf(message string, args ...any) {
	if r.err == nil {
		r.err = fault.Atf(r.b.File, r.line, message, args...)
	}
}

// maxFields is one more than a line may have.
const maxFields = 7

func splitFree(fields []string, line string) []string {
	for at := 0; at < len(line) && len(fields) < maxFields; at++ {
		start := at
		for at < len(line) && line[at] > ' ' {
			at++
		}
		switch word := line[start:at]; {
		case word == "$" || word == "*" && len(fields) == 0: // a comment
			return fields
		case word != "":
			fields = append(fields, word)
		}
	}
	return fields
}

func (r *reader) splitFixed(fields []string, line string) []string {
	last := 0
	for _, span := range [][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}, {math.MaxInt, math.MaxInt}} {
		from, to := min(span[0], len(line)), min(span[1], len(line))
		if strings.TrimSpace(line[last:from]) != "" {
			r.failf("the line does not keep to the columns of fixed MPS; align its fields")
		}
		if field := strings.TrimSpace(line[from:to]); field != "" {
			fields = append(fields, field)
		}
		last = to
	}
	return fields
}

// comment takes the sense from PuLP, which states it nowhere else.
func (r *reader) comment(text string) {
	if r.section != "" && r.section != "NAME" {
		return
	}
	if sense, ok := strings.CutPrefix(strings.ToUpper(strings.TrimSpace(text)), "SENSE:"); ok && strings.HasPrefix(strings.TrimSpace(sense), "MAX") {
		r.b.Sense = problem.Maximize
	}
}

// heading starts a section if the line names one.
func (r *reader) heading(fields []string, line string) bool {
	if len(fields) > 2 && r.section != "" {
		return false
	}
	word := strings.ToUpper(fields[0])
	argument := strings.TrimSpace(strings.TrimSpace(line)[min(len(fields[0]), len(strings.TrimSpace(line))):])
	switch word {
	case "NAME":
		if r.section != "" && len(r.rows) > 0 {
			return false
		}
		r.b.Name = strings.Clone(argument)
	case "OBJSENSE", "OBJNAME":
		r.section = word
		if len(fields) == 2 {
			r.data(fields[1:])
		}
		return true
	case "QSECTION", "QCMATRIX":
		r.quadratic = r.row(argument)
	case "ROWS", "LAZYCONS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "SOS", "SETS", "INDICATORS", "ENDATA":
		if len(fields) > 1 && line[0] <= ' ' {
			return false
		}
		r.quadratic = objectiveRow
	default:
		if line[0] <= ' ' || len(fields) > 1 || r.section == "OBJSENSE" || r.section == "OBJNAME" {
			return false
		}
		r.failf("the section %.40q is not supported; write the model with linear or quadratic rows", fields[0])
	}
	r.section, r.setName = word, ""
	return true
}

func (r *reader) data(f []string) {
	if len(f) == 0 {
		return
	}
	switch r.section {
	case "OBJSENSE":
		r.readSense(f[0])
	case "OBJNAME":
		r.objective = f[0]
	case "ROWS", "LAZYCONS", "USERCUTS":
		r.readRow(f)
	case "COLUMNS":
		r.readColumn(f)
	case "RHS", "RANGES":
		r.readSides(f)
	case "BOUNDS":
		r.readBound(f)
	case "QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX":
		r.readProduct(f)
	case "SOS", "SETS":
		r.readSet(f)
	case "INDICATORS":
		r.readIndicator(f)
	default:
		r.failf("expected a section such as ROWS but found %.40q; start a comment with *", f[0])
	}
}

func (r *reader) readSense(word string) {
	switch strings.ToUpper(word) {
	case "MAX", "MAXIMIZE", "MAXIMISE":
		r.b.Sense = problem.Maximize
	case "MIN", "MINIMIZE", "MINIMISE":
		r.b.Sense = problem.Minimize
	default:
		r.failf("OBJSENSE is %.40q; use MAX or MIN", word)
	}
}

// number also takes Fortran's exponent letter D.
func (r *reader) number(word string) float64 {
	f, err := number.Parse(word)
	if errors.Is(err, number.ErrSyntax) {
		if again, fortranErr := number.Parse(strings.Replace(strings.ToUpper(word), "D", "E", 1)); fortranErr == nil {
			return again
		}
		r.failf("%w; check the line's fields, and use a decimal point", err)
	} else if err != nil {
		r.failf("%w", err)
	}
	return f
}

// limit reads a bound, which is infinite from the given size on.
func (r *reader) limit(word string, infinite float64) float64 {
	if body := strings.TrimLeft(word, "+-"); strings.EqualFold(body, "inf") || strings.EqualFold(body, "infinity") {
		if word[0] == '-' {
			return math.Inf(-1)
		}
		return math.Inf(1)
	}
	return mip.Widen(r.number(word), infinite)
}

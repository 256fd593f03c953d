// Package nl reads the text form of AMPL's .nl files, which AMPL, Pyomo and JuMP
// write for a solver, if every expression in them is a polynomial.
//
// The model's first variables and rows are the file's, in its order, as a .sol
// reply needs them. They take the names in the file's comments if it has those.
// D. M. Gay's "Writing .nl Files" describes the format.
package nl

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

var heading = regexp.MustCompile(`^\s*([gb])\d+([ \t]+[-+.e\d]+)*[ \t]*(#.*)?\s+\d+[ \t]+\d+[ \t]+\d+`)

// Detect reports whether text starts as an .nl file does.
func Detect(text string) bool { return heading.MatchString(text[:min(len(text), 1<<12)]) }

// IsBinary reports whether data is an .nl file in the binary form, whose heading alone is text.
func IsBinary(data []byte) bool {
	found := heading.FindSubmatch(data[:min(len(data), 1<<12)])
	return found != nil && string(found[1]) == "b"
}

// A reader keeps its first fault, and from then on sees the end of the file.
type reader struct {
	rest    string
	line    int
	fields  []string // of the current line
	comment string
	err     error

	b        mip.Builder
	defined  map[int]polynomial // the shared expressions, which are numbered after the variables
	work     int                // the terms that have been made or copied
	nonzeros int                // the linear terms that the heading counts and the file has yet to give
	seen     map[string]bool    // the segments so far, such as "r" and "C3"
	suffixes map[string]map[int]float64
}

// Read returns the problem in text. The name is for messages.
func Read(name, text string) (format.Entry, error) {
	r := &reader{rest: text, b: mip.Builder{File: name, KeepAll: true, Rounded: true}}
	r.defined = map[int]polynomial{}
	r.seen = map[string]bool{}
	r.suffixes = map[string]map[int]float64{}
	r.readHeading()
	for r.advance() {
		r.readSegment()
	}
	if r.nonzeros != 0 || !r.seen["b"] || !r.seen["r"] && len(r.b.Constraints) > 0 {
		r.failf("the file lacks bounds or terms that its heading counts; check that it is complete")
	}
	if r.err != nil {
		return format.Entry{}, r.err
	}
	r.addSets()
	format.Distinct(len(r.b.Columns), func(i int) *string { return &r.b.Columns[i].Name })
	return r.b.Finish()
}

func (r *reader) failf(message string, args ...any) {
	if r.err == nil {
		r.err = fault.Atf(r.b.File, r.line, message, args...)
		r.rest = ""
	}
}

// advance goes to the next line that holds anything, and reports whether there is one.
func (r *reader) advance() bool {
	for r.fields = nil; r.rest != "" && len(r.fields) == 0; r.line++ {
		var line string
		line, r.rest, _ = strings.Cut(r.rest, "\n")
		line, r.comment, _ = strings.Cut(line, "#")
		r.fields = strings.Fields(line[:min(len(line), 1<<10)])
	}
	r.comment = strings.TrimSpace(r.comment)
	return len(r.fields) > 0
}

// need goes to the next line, which must exist, and reports whether all is well.
func (r *reader) need() bool {
	if !r.advance() {
		r.failf("the file ends too soon; check that it is complete")
	}
	return r.err == nil
}

// takeLetter removes the letter that starts the line, and returns it.
func (r *reader) takeLetter() byte {
	letter := r.fields[0][0]
	r.fields[0] = r.fields[0][1:]
	if r.fields[0] == "" {
		r.fields = r.fields[1:]
	}
	return letter
}

func (r *reader) field(k int) string {
	if k >= len(r.fields) {
		r.failf("the line is too short; check that the file is complete")
		return ""
	}
	return r.fields[k]
}

// below returns field k, which is a whole number from 0 to below a limit. After a fault it is 0.
func (r *reader) below(k, limit int) int {
	n, err := strconv.Atoi(r.field(k))
	if err != nil || n < 0 || n >= limit {
		r.failf("expected a whole number below %d but found %.40q; write the file again", limit, r.field(k))
	}
	if r.err != nil {
		return 0
	}
	return n
}

func (r *reader) count(k int) int { return r.below(k, math.MaxInt32) }

func (r *reader) number(k int) float64 {
	f, err := number.Parse(r.field(k))
	if err != nil {
		r.failf("%w", err)
	}
	return f
}

func (r *reader) readHeading() {
	if r.need() && r.takeLetter() != 'g' {
		r.failf(`this is not an .nl file in the text form, which starts with "g"; in AMPL, write it with "write gNAME;"`)
	}
	r.b.Name = strings.Clone(strings.TrimPrefix(r.comment, "problem "))
	r.need()
	variables, rows := r.count(0), r.count(1)
	if err := format.CheckSize(variables, rows, 0); err != nil {
		r.failf("%w", err)
	}
	if r.count(2) > 1 {
		r.failf("the model has several objectives; keep one")
	}
	if variables+rows > len(r.rest) {
		r.failf("the file is too short for its %d variables and %d rows; check that it is complete", variables, rows)
	}
	r.skip(3)
	inRows := r.count(0)
	inObjective := r.count(1)
	inBoth := r.count(2)
	r.skip(2)
	if r.err != nil {
		return
	}
	r.b.Constraints = make([]problem.Constraint, rows)
	r.b.Columns = make([]mip.Column, variables)
	// The variables come in groups, each of which ends with its integers.
	r.markIntegers(inBoth, r.count(2))
	r.markIntegers(inRows, r.count(3))
	r.markIntegers(max(inRows, inObjective), r.count(4))
	r.markIntegers(variables, r.count(0)+r.count(1))
	for i := max(0, variables-r.count(1)-r.count(0)); i < variables-r.count(1); i++ {
		r.b.Columns[i].Binary = true
	}
	r.need()
	r.nonzeros = r.count(0) + r.count(1)
	r.skip(2)
}

func (r *reader) markIntegers(end, count int) {
	if count > end || end > len(r.b.Columns) {
		r.failf("the heading's counts of variables do not add up; write the file again")
		return
	}
	for i := end - count; i < end; i++ {
		r.b.Columns[i].Integer = true
	}
}

func (r *reader) skip(lines int) {
	for lines > 0 && r.need() {
		lines--
	}
}

func (r *reader) readSegment() {
	key := r.fields[0]
	letter := r.takeLetter()
	if r.seen[key] && letter != 'S' {
		r.failf("the segment %.40q is given twice; write the file again", key)
	}
	r.seen[key] = true
	switch letter {
	case 'C', 'J':
		if j := r.below(0, len(r.b.Constraints)); r.err == nil {
			r.readPart(letter == 'J', &r.b.Constraints[j].Expr)
		}
	case 'O', 'G':
		r.below(0, 1)
		if letter == 'O' {
			r.b.Sense = problem.Sense(r.below(1, 2))
		}
		r.readPart(letter == 'G', &r.b.Objective)
	case 'V':
		r.readDefinition()
	case 'r':
		for j := 0; j < len(r.b.Constraints) && r.need(); j++ {
			c := &r.b.Constraints[j]
			c.Name = r.comment
			c.Lower, c.Upper = r.bounds(mip.InfiniteSide)
		}
	case 'b':
		for i := 0; i < len(r.b.Columns) && r.need(); i++ {
			c := &r.b.Columns[i]
			c.Name, c.Line = cmp.Or(r.comment, fmt.Sprint("v", i)), int32(r.line)
			c.Lower, c.Upper = r.bounds(mip.InfiniteBound)
		}
	case 'S':
		r.readSuffix()
	case 'x', 'd', 'k': // first guesses, and the lengths of columns
		r.skip(r.count(0))
	case 'F', 'L':
		r.failf("the model has imported functions or logical constraints, which are not polynomials; write them with sums and products")
	default:
		r.failf("%.40q starts no segment of an .nl file; write the file again", key)
	}
}

// readPart reads the linear terms of an expression, or the rest of it.
func (r *reader) readPart(linear bool, e *problem.Expr) {
	if !linear {
		r.store(e, r.expression(0))
		return
	}
	for left := r.count(1); left > 0 && r.need(); left-- {
		if v, coef := r.below(0, len(r.b.Columns)), r.number(1); coef != 0 {
			e.Linear = append(e.Linear, problem.Term{Var: v, Coef: coef})
		}
		r.nonzeros--
		r.countTerms(1)
	}
}

func (r *reader) countTerms(n int) {
	r.b.Terms += n
	if err := format.CheckSize(0, 0, r.b.Terms); err != nil {
		r.failf("%w", err)
	}
}

func (r *reader) bounds(infinite float64) (lower, upper float64) {
	at := func(k int) float64 {
		if word := strings.ToLower(r.field(k)); strings.HasPrefix(strings.TrimLeft(word, "+-"), "inf") {
			f, _ := strconv.ParseFloat(word, 64)
			return f
		}
		return mip.Widen(r.number(k), infinite)
	}
	switch r.count(0) {
	case 0:
		return at(1), at(2)
	case 1:
		return math.Inf(-1), at(1)
	case 2:
		return at(1), math.Inf(1)
	case 3:
		return math.Inf(-1), math.Inf(1)
	case 4:
		return at(1), at(1)
	}
	r.failf("this is a complementarity condition, which is not supported; write it with a binary variable")
	return 0, 0
}

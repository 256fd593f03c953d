// Package modelfile reads and writes problem files: JSON, CPLEX LP, MPS, OPB, QUBO
// files, AMPL's .nl, the OR-Library layouts, and item tables as CSV, TSV or xlsx.
//
// The format is detected from the content, which may be packed by gzip, xz or
// bzip2 and be in any common encoding. In a format without a list of variables,
// bits are numbered by first appearance. A file is limited to 64 MiB once
// unpacked. A fault in one is a [*problem.InputError] that names the line and a remedy.
package modelfile

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/jsonmodel"
	"github.com/slackfree/slackfree/internal/format/lp"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
)

// Options says how to read a file. A nil *Options means all defaults.
type Options struct {
	// Format is one of [Formats]. Empty means detect it from the content.
	Format string
	// Index picks one problem of several, from 1. With 0, Read takes the first
	// and ReadAll takes all.
	Index int
	// Capacities are for an item table, and win over any in the sheet. With one
	// weight column each is a knapsack; with as many weight columns as
	// capacities, each bounds its column.
	Capacities []float64
}

// A File is one problem as it was read.
type File struct {
	Problem  *problem.Problem
	Format   string        // one of [Formats]
	Notes    []string      // how it was read, for the user to check
	Count    int           // how many problems the file holds
	Knapsack *mkp.Instance // set if the problem is a multiple knapsack
	Optimum  *float64      // if the file states one; it is not checked
	// Columns are an item table's value column and then its weight columns. They are
	// nil for any other format.
	Columns []Column
}

// A Column is how an item table words one of its columns of numbers.
type Column struct {
	Heading string `json:"heading"`
	Unit    string `json:"unit,omitempty"` // as its cells write it, such as "kg" or "$"
}

// Read returns one problem from r. The name is for messages.
func Read(name string, r io.Reader, o *Options) (*File, error) {
	c, err := load(name, r, o)
	if err != nil {
		return nil, err
	}
	f, err := c.build(max(c.index, 1))
	if err == nil && c.index == 0 && f.Count > 1 {
		f.Notes = append(f.Notes, fmt.Sprintf("this is the first of the file's %d problems; choose another with the index setting", f.Count))
	}
	return f, err
}

// ReadAll returns every problem in r, or only the one at Options.Index.
func ReadAll(name string, r io.Reader, o *Options) ([]*File, error) {
	c, err := load(name, r, o)
	if err != nil {
		return nil, err
	}
	first, last := 1, len(c.entries)
	if c.index > 0 {
		first, last = c.index, c.index
	}
	terms := 0
	for _, e := range c.entries[first-1 : last] {
		terms += e.Terms
	}
	if first < last && terms > format.MaxTerms {
		return nil, fault.Atf(name, 0, "the %d problems together pass the limit of %d terms; read one at a time with %s", last, format.MaxTerms, format.IndexSetting)
	}
	files := make([]*File, last-first+1)
	for i := range files {
		if files[i], err = c.build(first + i); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// WriteJSON writes p in the general JSON form, which reads back to the same
// variables, bits and rows. A [problem.Rule] is written as its name alone, and
// reads back as a rule that only returns an error.
func WriteJSON(w io.Writer, p *problem.Problem) error { return write(w, p, jsonmodel.Write) }

// WriteLP writes p in CPLEX LP format, in its own variables and their order.
// A name that the format forbids is changed, and a comment gives the original.
// A two-sided row becomes two rows. A rule, or a row with several conditions, is an error.
func WriteLP(w io.Writer, p *problem.Problem) error { return write(w, p, lp.Write) }

func write(w io.Writer, p *problem.Problem, as func(io.Writer, problem.Model) error) error {
	if w == nil || p == nil || len(p.Model().Variables) == 0 {
		return fault.Badf("the writer or the problem is nil or empty; make the problem with problem.New or Read")
	}
	return as(w, p.Model())
}

// contents is a file that has been parsed, but whose problems are not yet built.
type contents struct {
	name, format string
	entries      []format.Entry
	index        int
}

func load(name string, r io.Reader, o *Options) (*contents, error) {
	if r == nil {
		return nil, fault.Atf(name, 0, "the reader is nil; give one that holds a problem file")
	}
	if o == nil {
		o = &Options{}
	}
	if o.Index < 0 {
		return nil, fault.Badf("%s is %d; problems are numbered from 1", format.IndexSetting, o.Index)
	}
	entries, formatName, err := parse(name, r, o)
	switch {
	case err != nil:
		return nil, err
	case o.Index > len(entries):
		return nil, fault.Atf(name, 0, "%s is %d, but the file holds %s; choose from 1 to %d",
			format.IndexSetting, o.Index, wording.Count(len(entries), "problem"), len(entries))
	}
	return &contents{name, formatName, entries, o.Index}, nil
}

// build returns problem k, counted from 1.
func (c *contents) build(k int) (*File, error) {
	e := c.entries[k-1]
	f := &File{Format: c.format, Notes: e.Notes, Count: len(c.entries), Knapsack: e.Knapsack, Optimum: e.Optimum}
	for _, h := range e.Headings {
		f.Columns = append(f.Columns, Column{h.Text, h.Unit})
	}
	var err error
	if e.Knapsack != nil {
		f.Problem, err = e.Knapsack.Problem()
	} else {
		m := e.Model()
		if f.Problem, err = problem.New(m); err == nil {
			f.Notes = slices.Concat(f.Notes, describeVariables(m, f.Problem))
		}
	}
	switch {
	case err == nil:
		return f, nil
	case f.Count > 1:
		return nil, fault.Atf(c.name, 0, "problem %d: %w", k, err)
	}
	return nil, fault.Atf(c.name, lineOf(e, err), "%w", err)
}

// lineOf returns the line of the variable that err is about, or 0.
func lineOf(e format.Entry, err error) int {
	var about interface{ Variable() string }
	if e.Line == nil || !errors.As(err, &about) {
		return 0
	}
	return e.Line(about.Variable())
}

// describeVariables notes what the file left to be worked out. A variable that
// its author forgot to declare shows up here as continuous.
func describeVariables(m problem.Model, p *problem.Problem) (notes []string) {
	var computed, bounded []string
	for v, variable := range p.Model().Variables {
		given := m.Variables[v]
		switch {
		case p.Derivation(v) != "":
			computed = append(computed, variable.Name)
		case given.Lower != variable.Lower || given.Upper != variable.Upper:
			bounded = append(bounded, fmt.Sprintf("%.0f <= %s <= %.0f", variable.Lower, variable.Name, variable.Upper))
		}
	}
	if computed != nil {
		notes = append(notes, "continuous, so computed classically from the bits: "+format.Quote(computed))
	}
	if bounded != nil {
		notes = append(notes, "bounds that follow from the rows: "+format.Quote(bounded))
	}
	return notes
}

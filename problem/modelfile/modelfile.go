// Package modelfile reads and writes problem files: JSON, CPLEX LP, MPS, the
// OR-Library layouts, and item tables as CSV, TSV or xlsx.
//
// The format is detected from the content, which may be gzip-compressed and in
// any common encoding. Bits are numbered by first appearance in the file. Time
// is linear in the file's size, which is limited to 64 MiB once unpacked. A
// fault in a file is a [*problem.InputError] that names the line and a remedy.
package modelfile

import (
	"fmt"
	"io"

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
}

// Read returns one problem from r. The name is for messages.
func Read(name string, r io.Reader, o *Options) (*File, error) {
	c, err := load(name, r, o)
	if err != nil {
		return nil, err
	}
	f, err := c.build(max(c.index, 1))
	if err == nil && c.index == 0 && f.Count > 1 {
		f.Notes = append(f.Notes, fmt.Sprintf("this is the first of the file's %d problems; choose another with Options.Index", f.Count))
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
		return nil, fault.Atf(name, 0, "the %d problems together pass the limit of %d terms; read one at a time with Options.Index", last, format.MaxTerms)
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
// variables, bits and rows.
func WriteJSON(w io.Writer, p *problem.Problem) error { return jsonmodel.Write(w, p.Model()) }

// WriteLP writes p in CPLEX LP format, in its own variables and their order.
// A name that the format forbids is changed, and a comment gives the original.
// A two-sided row becomes two rows.
func WriteLP(w io.Writer, p *problem.Problem) error { return lp.Write(w, p.Model()) }

// contents is a file that has been parsed, but whose problems are not yet built.
type contents struct {
	name, format string
	entries      []format.Entry
	index        int
}

func load(name string, r io.Reader, o *Options) (*contents, error) {
	if o == nil {
		o = &Options{}
	}
	if o.Index < 0 {
		return nil, fault.Badf("Options.Index is %d; problems are numbered from 1", o.Index)
	}
	entries, formatName, err := parse(name, r, o)
	switch {
	case err != nil:
		return nil, err
	case o.Index > len(entries):
		return nil, fault.Atf(name, 0, "Options.Index is %d, but the file holds %s; choose from 1 to %d", o.Index, format.Count(len(entries), "problem"), len(entries))
	}
	return &contents{name, formatName, entries, o.Index}, nil
}

// build returns problem k, counted from 1.
func (c *contents) build(k int) (*File, error) {
	e := c.entries[k-1]
	f := &File{Format: c.format, Notes: e.Notes, Count: len(c.entries), Knapsack: e.Knapsack, Optimum: e.Optimum}
	var err error
	if e.Knapsack != nil {
		f.Problem, err = e.Knapsack.Problem()
	} else {
		f.Problem, err = problem.New(e.Model())
	}
	switch {
	case err == nil:
		return f, nil
	case f.Count > 1:
		return nil, fault.Atf(c.name, 0, "problem %d: %w", k, err)
	}
	return nil, fault.Atf(c.name, 0, "%w", err)
}

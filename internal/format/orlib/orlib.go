// Package orlib reads the layouts of Beasley's OR-Library: multidimensional
// knapsacks, generalised assignment, set cover and bin packing.
//
// The files are bare numbers that wrap anywhere, so a layout is recognised by
// its counts accounting for every number in the file.
package orlib

import (
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
)

type layout struct {
	name    string
	heading int  // how many numbers its first line has
	counted bool // it starts with the number of problems
	read    func(*scanner) format.Entry
}

var layouts = []layout{
	{"mknap", 1, true, readMknap},
	{"gap", 1, true, readGapMax},
	{"binpack", 1, true, readBinPacking},
	{"sac94", 3, false, readMknap},
	{"scp", 2, false, readSetCover},
	{"mknap2", 2, false, readMknap2},
	{"gap-min", 0, true, readGapMin}, // the numbers do not tell it from gap
}

// Layouts returns the names that [Read] takes.
func Layouts() []string {
	names := make([]string, len(layouts))
	for i, l := range layouts {
		names[i] = l.name
	}
	return names
}

// Detect reports whether text looks like one of the layouts: it starts with
// whole numbers alone on a line, or it has the headings of mknap2.
func Detect(text string) bool {
	first := firstLine(text)
	return first != "" && strings.Trim(first, "0123456789. \t") == "" || firstHeading(text) >= 0
}

func firstLine(text string) string {
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "//")
		line = strings.TrimSpace(line)
		if line != "" && line[0] != '#' {
			return line
		}
	}
	return ""
}

// firstHeading returns the offset of the first line like "problem WEING1.DAT", or -1.
func firstHeading(text string) int {
	at := 0
	for line := range strings.Lines(text[:min(len(text), 1<<16)]) {
		if name, ok := strings.CutPrefix(strings.TrimSpace(line), "problem "); ok && strings.HasSuffix(strings.ToUpper(name), ".DAT") {
			return at
		}
		at += len(line)
	}
	return -1
}

// Read returns the problems in text and the name of its layout. An empty
// layout name means whichever one fits.
func Read(name, text, layoutName string) ([]format.Entry, string, error) {
	if layoutName == "" && firstHeading(text) >= 0 {
		layoutName = "mknap2"
	}
	if i := slices.IndexFunc(layouts, func(l layout) bool { return l.name == layoutName }); i >= 0 {
		entries, s := layouts[i].readAll(name, text)
		return entries, layoutName, s.err
	}
	heading := 0
	for range strings.FieldsSeq(firstLine(text)) {
		heading++
	}
	var fits []string
	var found []format.Entry
	var closest *scanner
	for _, l := range layouts {
		if l.heading == 0 || heading <= 3 && l.heading != heading {
			continue
		}
		switch entries, s := l.readAll(name, text); {
		case s.err == nil:
			fits, found = append(fits, l.name), entries
		case closest == nil || s.further(closest):
			closest = s
		}
	}
	switch {
	case len(fits) == 1:
		return found, fits[0], nil
	case len(fits) > 1:
		return nil, "", fault.Atf(name, 0, "the numbers fit the OR-Library layouts %s; choose one with %s", strings.Join(fits, " and "), format.FormatSetting)
	case closest == nil:
		return nil, "", fault.Atf(name, 0, "the file has no numbers; check that it is an OR-Library file")
	}
	return nil, "", fault.Atf(name, 0, "the file's format is not known: it holds numbers, but their counts fit no layout that can be read; "+
		"convert it to JSON, LP or MPS, or if it should be OR-Library's %s, set %s to that to see where it goes wrong", closest.layout, format.FormatSetting)
}

func (l layout) readAll(name, text string) ([]format.Entry, *scanner) {
	s := &scanner{name: name, text: text, layout: l.name}
	count := 1
	if l.counted {
		count = s.count("the number of problems", format.MaxProblems)
	}
	headed := l.name == "mknap2" && firstHeading(text) >= 0
	if headed {
		s.at = firstHeading(text)
	}
	var entries []format.Entry
	for s.err == nil && (s.done < count || headed && s.more() && s.done < format.MaxProblems) {
		entries = append(entries, l.read(s))
		if s.err == nil {
			s.done++
		}
	}
	if s.err == nil && s.more() {
		s.failf("%.40q follows the last number that the counts call for", s.word())
	}
	return entries, s
}

// Package report renders results, comparisons and studies as one HTML file that
// needs no network. It also writes their figures and tables as files of their own.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"slices"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
)

//go:embed page.html
var pageText string

// A Report is a list of sections. The zero value is empty.
type Report struct {
	Release string // of slackfree, for the footer

	sections    []section
	comparisons []comparison
}

// A section is one result, comparison or study. Its parts are shown in this order.
type section struct {
	Title    string
	Leads    []string // what it all comes to
	Warnings []string
	Controls []table
	Answer   *list
	Tables   []table
	Pictures []*picture
	Details  []table // what was run, and the long tables
	Circuit  *picture
	QASM     string
}

// A list is short items, in as many columns as fit.
type list struct {
	Title, Note string
	Items       []string
	table       wording.Table // the same, for a file
}

// A table has the rows that are always shown, and those that unfold.
type table struct {
	wording.Table
	Shown, Folded [][]string
	Omitted       int // rows that only the JSON has
}

// Layout is the table's class on the page. A wide one is cards on a narrow screen,
// one for each row, and one with very many columns always is.
func (t table) Layout() string {
	switch columns := len(t.Header); {
	case columns == 0:
		return "facts"
	case columns <= 4:
		return "narrow"
	case columns <= 10:
		return "wide"
	}
	return "cards"
}

// A cell is one of a table's, with its column's heading for a card.
type cell struct {
	Heading, Text string
	Unbroken      bool // it is short, and the table has room
}

// Cells returns those of a row.
func (t table) Cells(row []string) []cell {
	cells := make([]cell, len(row))
	for i, text := range row {
		cells[i] = cell{Text: text, Unbroken: t.Layout() == "wide" && len(t.Header) <= 7 && len(text) <= 18}
		if i < len(t.Header) {
			cells[i].Heading = t.Header[i]
		}
	}
	return cells
}

// tables leaves out those that are empty.
func tables(all ...wording.Table) (kept []table) {
	const whole, shown, most = 60, 30, 2000
	for _, t := range all {
		switch n := len(t.Rows); {
		case n > whole:
			kept = append(kept, table{Table: t, Shown: t.Rows[:shown], Folded: t.Rows[shown:min(n, most)], Omitted: max(0, n-most)})
		case n > 0:
			kept = append(kept, table{Table: t, Shown: t.Rows})
		}
	}
	return kept
}

func titled(title string, t wording.Table) wording.Table {
	t.Title = title
	return t
}

func (s *section) addPictures(pictures ...*picture) {
	s.Pictures = append(s.Pictures, slices.DeleteFunc(pictures, func(p *picture) bool { return p == nil })...)
}

func (s *section) addFigures(figures ...figure.Figure) {
	for _, f := range figures {
		s.addPictures(draws(f))
	}
}

// HTML returns the page.
func (r *Report) HTML() ([]byte, error) {
	page, err := template.New("").Funcs(template.FuncMap{
		"draw": func(p *picture) (template.HTML, error) {
			svg, err := p.asSVG()
			return template.HTML(svg), err // both kinds of drawing escape their text
		},
		"text":  wording.Printable,
		"count": wording.Count[int],
		"part":  func(t table, rows [][]string) table { return table{Table: t.Table, Shown: rows} },
	}).Parse(pageText)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, map[string]any{"Release": r.Release, "Sections": append(r.overview(), r.sections...)})
	return out.Bytes(), err
}

// fileName tells the files of one section from those of the others.
func (r *Report) fileName(section int, name string) string {
	if len(r.sections) == 1 {
		return name
	}
	return fmt.Sprintf("%d-%s", section+1, name)
}

// Figures returns each figure in each of the formats, by file name. A circuit is
// always SVG. The warnings name the labels that a PNG or a PDF could not show.
func (r *Report) Figures(formats ...Format) (files map[string][]byte, warnings []string, err error) {
	files = map[string][]byte{}
	pictures := map[string]*picture{}
	for _, s := range r.overview() {
		for _, p := range s.Pictures {
			pictures[p.Name] = p
		}
	}
	for i, s := range r.sections {
		for _, p := range s.Pictures {
			pictures[r.fileName(i, p.Name)] = p
		}
		if s.Circuit != nil {
			files[r.fileName(i, s.Circuit.Name)+".svg"] = []byte(s.Circuit.svg)
		}
	}
	letters := new(typesetter)
	for name, p := range pictures {
		for _, format := range formats {
			if files[name+"."+string(format)], err = p.encode(format, letters); err != nil {
				return nil, nil, err
			}
		}
	}
	return files, letters.warnings(), nil
}

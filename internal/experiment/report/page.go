// Package report renders results, comparisons and studies as one HTML file that
// needs no network, and their figures as SVG and PNG.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"slices"

	"gonum.org/v1/plot"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/experiment/study"
)

//go:embed page.html
var pageText string

// A Report is a list of sections. The zero value is empty.
type Report struct{ sections []section }

type section struct {
	Title, Lead string
	Tables      []wording.Table
	Pictures    []*picture
}

// A picture is a plot, or SVG that is drawn already.
type picture struct {
	Name, Title, Note string
	Wide              bool
	plot              *plot.Plot
	height            float64 // in points; 0 for the usual
	svg               string
}

func (s *section) addTables(tables ...wording.Table) {
	const most = 500
	for _, t := range tables {
		if left := len(t.Rows) - most; left > 0 {
			t.Rows, t.Note = t.Rows[:most], fmt.Sprintf("And %d more rows, which the JSON has. %s", left, t.Note)
		}
		if len(t.Rows) > 0 {
			s.Tables = append(s.Tables, t)
		}
	}
}

func (s *section) addPictures(pictures ...*picture) {
	s.Pictures = append(s.Pictures, slices.DeleteFunc(pictures, func(p *picture) bool { return p == nil })...)
}

func (s *section) addFigures(figures ...figure.Figure) {
	for _, f := range figures {
		s.addPictures(lines(f))
	}
}

// AddComparison adds a section on a comparison.
func (r *Report) AddComparison(title string, c *compare.Result) {
	s := section{Title: title, Lead: c.Summary()}
	s.addTables(c.Tables()...)
	s.addFigures(c.Figures()...)
	r.sections = append(r.sections, s)
}

// AddStudy adds a section on a study.
func (r *Report) AddStudy(summary *study.Summary) {
	s := section{Title: "Study: " + summary.Name, Lead: fmt.Sprintf("%d of %s are done.", summary.Done, wording.Count(summary.Tasks, "task"))}
	s.addTables(summary.Tables()...)
	s.addFigures(summary.Figures()...)
	r.sections = append(r.sections, s)
}

// HTML returns the page.
func (r *Report) HTML() ([]byte, error) {
	page, err := template.New("").Funcs(template.FuncMap{"draw": func(p *picture) (template.HTML, error) {
		svg, err := p.asSVG()
		return template.HTML(svg), err // both kinds of drawing escape their text
	}}).Parse(pageText)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, r.sections)
	return out.Bytes(), err
}

// Files returns each figure as SVG, and each plot as PNG too, by file name.
func (r *Report) Files() (map[string][]byte, error) {
	files := map[string][]byte{}
	for i, s := range r.sections {
		for _, p := range s.Pictures {
			name := p.Name
			if len(r.sections) > 1 {
				name = fmt.Sprintf("%d-%s", i+1, name)
			}
			svg, err := p.asSVG()
			if files[name+".svg"] = []byte(svg); err == nil && p.plot != nil {
				files[name+".png"], err = p.asPNG()
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}

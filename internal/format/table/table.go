// Package table reads a knapsack from a table of items in CSV, TSV or xlsx:
// a name, a value, and one or more weights.
//
// Columns are found by their headings, and titles, blank rows and totals are
// skipped. Every choice that the reader makes is stated in a note, and a cell
// that could mean two numbers is refused unless the table settles it.
package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
)

// A table is a sheet while it is being understood.
type table struct {
	*sheet
	layout
	header  row
	body    []row
	items   []row
	skipped []int      // the lines of totals and remarks
	stated  []capacity // the capacities that the file gives
	marks   marks
	notes   []string
}

func (t *table) notef(message string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(message, args...))
}

// read returns the problem in a sheet. The other sheets may hold its capacities.
func read(s *sheet, others []*sheet, capacities []float64) (format.Entry, error) {
	for _, c := range capacities {
		if !(c >= 0 && c <= math.MaxFloat64) {
			return format.Entry{}, fault.Badf("%s has %g; use numbers of 0 or more", format.CapacitySetting, c)
		}
	}
	t := &table{sheet: s}
	if err := t.findItems(); err != nil {
		return format.Entry{}, err
	}
	for _, other := range others {
		if len(t.stated) == 0 && len(capacities) == 0 {
			t.stated = other.capacitiesIn(other.rows[:min(len(other.rows), 10*headerSearch)])
		}
	}
	count := len(capacities)
	switch {
	case count > 0 && len(t.stated) > 0:
		t.notef("the capacities that were given replace those in the file")
		t.stated = nil
	case count == 0 && len(t.stated) == 0:
		return format.Entry{}, t.faultf(0, -1, `the table gives no capacity; set %s, or add a row named "capacity" with the limit under %s`, format.CapacitySetting, t.list(t.weights))
	case count == 0:
		count = len(t.stated)
	}
	if err := t.matchWeights(count); err != nil {
		return format.Entry{}, err
	}
	return t.build(slices.Clone(capacities))
}

func (t *table) findItems() error {
	at, q := t.findHeader()
	switch {
	case q == noHeader, q == headerless && at > 0 && t.rows[at-1].filled() == t.rows[at].filled() && !isCapacityLabel(t.rows[at-1].at(t.rows[at-1].first())):
		return t.faultf(0, -1, `no header names a value and a weight column; start the table with a row such as "name,value,weight"`)
	case q == headerless:
		t.layout, t.body = positional(t.rows[at]), t.rows[at:]
		t.notef("the table has no header, so its columns are taken as name, value and then weights")
	default:
		t.header, t.body = t.rows[at], t.rows[at+1:]
		if len(t.body) == 0 {
			return t.faultf(t.header.line, -1, "the table has a header but no items; add a row for each item")
		}
		if err := t.findColumns(); err != nil {
			return err
		}
	}
	t.stated = t.capacitiesIn(t.rows[:at])
	t.takeSideCapacities(t.header)
	if err := t.sortRows(); err != nil {
		return err
	}
	if len(t.items) == 0 {
		return t.faultf(t.header.line, -1, "no row has numbers under %s; add a row for each item", t.list(t.numeric()))
	}
	for _, c := range t.numeric() {
		t.observe(&t.marks, c)
	}
	t.dropTotals()
	slices.Sort(t.skipped)
	t.takeCapacityColumns()
	return nil
}

func (t *table) observe(m *marks, column int) {
	for _, r := range t.items {
		m.observe(t.cell(r, column))
	}
}

// column reads the items' numbers in a column.
func (t *table) column(c int) ([]float64, *series, error) {
	s := &series{heading: t.heading(c)}
	t.observe(&s.marks, c)
	if s.marks == (marks{}) {
		s.marks = t.marks
	}
	numbers := make([]float64, len(t.items))
	for i, r := range t.items {
		var err error
		if numbers[i], err = s.read(t.cell(r, c)); err != nil {
			return nil, nil, err
		}
		if numbers[i] < 0 && c != t.value {
			return nil, nil, t.faultf(r.line, c, "%q is %s; a weight must be 0 or more", s.heading, r.at(c))
		}
	}
	if s.marks == (marks{comma: true}) && !slices.Contains(t.notes, commaNote) {
		t.notes = append(t.notes, commaNote)
	}
	t.notes, s.notes = append(t.notes, s.notes...), nil
	return numbers, s, nil
}

const commaNote = "the decimal mark is a comma"

// readCapacities reads the stated ones, each like a number of its weight column.
func (t *table) readCapacities(weights []*series) ([]float64, error) {
	if len(weights) > 1 {
		t.orderCapacities()
	}
	capacities := make([]float64, len(t.stated))
	for k, c := range t.stated {
		column := weights[min(k, len(weights)-1)]
		s := series{heading: strings.Trim(c.label, "# "), marks: column.marks}
		var err error
		if capacities[k], err = s.read(c.cell); err != nil {
			return nil, err
		}
		if s.unit != "" && column.unit != "" && s.unit != column.unit {
			return nil, c.faultf("%q is in %s but %q is in %s; give both in the same unit", s.heading, s.unit, column.heading, column.unit)
		}
		if capacities[k] < 0 {
			return nil, c.faultf("%q is %s; a capacity must be 0 or more", s.heading, c.text)
		}
		if s.unit != column.unit || s.unit == "" {
			t.notes = append(t.notes, s.notes...)
		}
	}
	return capacities, nil
}

func (t *table) build(capacities []float64) (format.Entry, error) {
	for _, c := range t.stated {
		t.marks.observe(c.cell)
	}
	var numbers [][]float64
	var readers []*series
	for _, c := range t.numeric() {
		column, s, err := t.column(c)
		if err != nil {
			return format.Entry{}, err
		}
		numbers, readers = append(numbers, column), append(readers, s)
	}
	if len(capacities) == 0 {
		var err error
		if capacities, err = t.readCapacities(readers[1:]); err != nil {
			return format.Entry{}, err
		}
	}
	names := t.names()
	e := format.Entry{Notes: t.describe(capacities), Terms: 3 * len(t.items) * len(capacities)}
	for _, s := range readers {
		e.Headings = append(e.Headings, format.Heading{Text: s.heading, Unit: s.unit})
	}
	if len(t.weights) == 1 {
		e.Knapsack = &mkp.Instance{Items: names, Values: numbers[0], Weights: numbers[1], Capacities: capacities}
		return e, nil
	}
	m := problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, len(t.items)), Objective: problem.Dot(numbers[0]...)}
	for i, name := range names {
		m.Variables[i].Name = name
	}
	var rows format.Names
	for k, c := range t.weights {
		m.Constraints = append(m.Constraints, problem.AtMost(rows.Claim(t.heading(c)), problem.Dot(numbers[k+1]...), capacities[k]))
	}
	e.Model = func() problem.Model { return m }
	return e, nil
}

// names returns the items' names on one line each and all different, or nil.
func (t *table) names() []string {
	if t.name < 0 {
		return nil
	}
	names := make([]string, len(t.items))
	for i, r := range t.items {
		name := r.at(t.name)
		if strings.ContainsAny(name, "\n\t\u00a0") {
			name = strings.Join(strings.Fields(name), " ")
		}
		if name == "" {
			name = fmt.Sprint("row ", r.line)
		}
		names[i] = norm.NFC.String(name)
	}
	if repeated := format.Distinct(len(names), func(i int) *string { return &names[i] }); repeated != nil {
		t.notef("numbered the items that share a name: %s", format.Quote(repeated))
	}
	return names
}

// describe returns the notes, led by how the table was read.
func (t *table) describe(capacities []float64) []string {
	var limits []string
	for k, c := range capacities[:min(len(capacities), 12)] {
		limits = append(limits, number.Format(c))
		if len(t.weights) > 1 {
			limits[k] = fmt.Sprintf("%q at most %s", t.heading(t.weights[k]), limits[k])
		}
	}
	if len(limits) < len(capacities) {
		limits = append(limits, "...")
	}
	how := fmt.Sprintf("weights from %s, for %s of capacity", t.list(t.weights), wording.Count(len(capacities), "knapsack"))
	if len(t.weights) > 1 {
		how = fmt.Sprintf("%d dimensions:", len(t.weights))
	}
	summary := fmt.Sprintf("%s with values from %q and %s %s", wording.Count(len(t.items), "item"), t.heading(t.value), how, strings.Join(limits, ", "))
	if ignored := t.ignored(); ignored != nil {
		t.notef("ignored the columns %s", t.list(ignored))
	}
	if t.skipped != nil {
		lines := make([]string, len(t.skipped))
		for i, line := range t.skipped {
			lines[i] = strconv.Itoa(line)
		}
		t.notef("skipped as totals or remarks: line %s", strings.ReplaceAll(format.Quote(lines), `"`, ""))
	}
	return append([]string{summary}, t.notes...)
}

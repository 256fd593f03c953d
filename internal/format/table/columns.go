package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/format"
)

// A layout says which columns hold what.
type layout struct {
	headings   []string
	name       int // -1 if the items have no names
	value      int
	weights    []int
	capacities []int
	spare      []int // numbers under a heading that says nothing
}

func (l *layout) heading(column int) string {
	if column < len(l.headings) && l.headings[column] != "" {
		return strings.Join(strings.Fields(l.headings[column]), " ")
	}
	return fmt.Sprint("column ", column+1)
}

func (l *layout) list(columns []int) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = l.heading(c)
	}
	return format.Quote(names)
}

// numeric returns the value column and then the weight columns.
func (l *layout) numeric() []int { return append([]int{l.value}, l.weights...) }

// positional is the layout of a table without a header.
func positional(first row) layout {
	l := layout{headings: make([]string, len(first.cells)), name: first.first(), value: -1}
	for c := l.name + 1; c < len(first.cells); c++ {
		switch {
		case first.cells[c] == "":
		case l.value < 0:
			l.value = c
		default:
			l.weights = append(l.weights, c)
		}
	}
	return l
}

// census counts the numbers and the other texts in a column's first rows.
func census(body []row, column int) (numbers, texts int) {
	for _, r := range body[:min(len(body), 50)] {
		if text := r.at(column); looksNumeric(text) {
			numbers++
		} else if text != "" {
			texts++
		}
	}
	return numbers, texts
}

// A valueChoice is the columns that match "value" best so far.
type valueChoice struct {
	columns []int
	match   role
}

func (v *valueChoice) consider(column int, r role, hasNumbers bool) {
	switch {
	case !hasNumbers && v.columns != nil:
	case !hasNumbers:
		*v = valueChoice{[]int{column}, unrelated} // any column with numbers is better
	case r > v.match:
		*v = valueChoice{[]int{column}, r}
	case r == v.match:
		v.columns = append(v.columns, column)
	}
}

func (t *table) findColumns() error {
	l := &t.layout
	*l = layout{headings: t.header.cells, name: -1, value: -1}
	var values valueChoice
	var wordy []int // a weight's heading, but no number below
	var nameMatch role
	for c, heading := range l.headings {
		role := roleOf(heading)
		numbers, texts := census(t.body, c)
		switch {
		case role.isName() && numbers+texts > 0 && role > nameMatch:
			l.name, nameMatch = c, role
		case role.isValue():
			values.consider(c, role, numbers > 0)
		case role == weightRole && numbers > 0:
			l.weights = append(l.weights, c)
		case role == weightRole:
			wordy = append(wordy, c)
		case role == capacityRole && numbers > 0:
			l.capacities = append(l.capacities, c)
		case role == unknown && texts > numbers && l.name < 0:
			l.name = c
		case role == unknown && heading != "" && numbers > texts:
			l.spare = append(l.spare, c)
		}
	}
	return t.checkColumns(l.fillGaps(values.columns, wordy))
}

// fillGaps lets other columns stand in where no heading gave the values or the
// weights. It returns the columns that could hold the values.
func (l *layout) fillGaps(values, wordy []int) []int {
	if values == nil && len(l.spare) == 1 {
		values, l.spare = l.spare, nil
	}
	switch {
	case l.weights != nil:
	case wordy != nil:
		l.weights = wordy[:1] // its cells will say what is wrong
	default:
		l.weights, l.spare = l.spare, nil
	}
	return values
}

func (t *table) checkColumns(values []int) error {
	headings := format.Quote(slices.DeleteFunc(slices.Clone(t.headings), func(s string) bool { return s == "" }))
	switch {
	case len(values) == 0:
		return t.faultf(t.header.line, -1, `none of the columns %s holds the items' values; head one "value"`, headings)
	case len(values) > 1:
		return t.faultf(t.header.line, -1, `the columns %s could each be the items' values; head only one of them "value"`, t.list(values))
	case len(t.weights) == 0:
		return t.faultf(t.header.line, -1, `none of the columns %s holds the items' weights; head one "weight"`, headings)
	}
	t.value = values[0]
	return nil
}

// matchWeights checks the weight columns against the number of capacities.
// Spare columns count as weights if only that makes the two agree.
func (t *table) matchWeights(capacities int) error {
	weights := len(t.weights)
	switch {
	case weights == capacities:
	case weights+len(t.spare) == capacities && weights == 1:
		return t.faultf(t.header.line, -1, `the %d capacities could be knapsacks for %s, or bound %s too; start a heading with "weight" to use its column, or with # to ignore it`,
			capacities, t.list(t.weights), t.list(t.spare))
	case weights+len(t.spare) == capacities:
		t.weights = slices.Sorted(slices.Values(append(t.weights, t.spare...)))
	case weights > 1:
		return t.faultf(t.header.line, -1, "there are %d weight columns (%s), so %s needs %d numbers and has %d; give one for each, or start a heading with # to ignore its column",
			weights, t.list(t.weights), format.CapacitySetting, weights, capacities)
	}
	return nil
}

// ignored returns the headed columns that play no part.
func (l *layout) ignored() []int {
	used := make([]bool, len(l.headings))
	for _, c := range slices.Concat(l.numeric(), l.capacities) {
		used[c] = true
	}
	var columns []int
	for c, heading := range l.headings {
		if heading != "" && c != l.name && !used[c] {
			columns = append(columns, c)
		}
	}
	return columns
}

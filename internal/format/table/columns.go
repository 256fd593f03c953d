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

func (t *table) findColumns() error {
	l := &t.layout
	*l = layout{headings: t.header.cells, name: -1, value: -1}
	var values, wordy []int // wordy: a weight's heading, but no number below
	var valueMatch, nameMatch role
	for c, heading := range l.headings {
		role := roleOf(heading)
		numbers, texts := census(t.body, c)
		if role == unknown && texts > numbers && l.name < 0 {
			l.name = c
		}
		switch {
		case role.isName() && numbers+texts > 0 && role > nameMatch:
			l.name, nameMatch = c, role
		case role.isValue() && numbers == 0 && values != nil:
		case role.isValue() && (role > valueMatch || valueMatch == unrelated):
			if values, valueMatch = []int{c}, role; numbers == 0 {
				valueMatch = unrelated // any column with numbers is better
			}
		case role.isValue() && role == valueMatch:
			values = append(values, c)
		case role == weightRole && numbers > 0:
			l.weights = append(l.weights, c)
		case role == weightRole:
			wordy = append(wordy, c)
		case role == capacityRole && numbers > 0:
			l.capacities = append(l.capacities, c)
		case role == unknown && heading != "" && numbers > texts:
			l.spare = append(l.spare, c)
		}
	}
	if values == nil && len(l.spare) == 1 {
		values, l.spare = l.spare, nil
	}
	if l.weights == nil && wordy != nil {
		l.weights = wordy[:1] // its cells will say what is wrong
	} else if l.weights == nil {
		l.weights, l.spare = l.spare, nil
	}
	return t.checkColumns(values)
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

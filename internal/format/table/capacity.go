package table

import (
	"slices"
	"strings"
)

// A capacity is a cell that states one, with the label or heading beside it.
type capacity struct {
	cell
	label   string
	aligned bool // it stands below the header, so its column may say what it bounds
}

// labelled returns the numbers that follow a label such as "Capacity" in its
// row, or in its own cell as in "Capacity: 50".
func (s *sheet) labelled(r row, column int) []capacity {
	label := r.at(column)
	var found []capacity
	if at := strings.IndexAny(label, ":="); at >= 0 {
		label = label[:at]
		if looksNumeric(strings.TrimSpace(r.cells[column][at+1:])) {
			found = append(found, capacity{cell{s, r.line, column, strings.TrimSpace(r.cells[column][at+1:])}, label, false})
		}
	}
	if !isCapacityLabel(label) || len(words(label)) > 4 {
		return nil
	}
	for c := column + 1; c < len(r.cells); c++ {
		// A cell with digits that is no number is kept, so that it is reported.
		if text := r.cells[c]; looksNumeric(text) || strings.ContainsAny(text, "0123456789") && isPlainCapacityLabel(label) {
			found = append(found, capacity{s.cell(r, c), label, false})
		} else if text != "" && found != nil {
			break
		}
	}
	return found
}

// capacitiesIn finds capacities outside the table: after a label, or below one.
func (s *sheet) capacitiesIn(rows []row) []capacity {
	var found []capacity
	for i := 0; i < len(rows); i++ {
		r := rows[i]
		if beside := s.labelled(r, r.first()); beside != nil {
			found = append(found, beside...)
			continue
		}
		for c, label := range r.cells {
			if roleOf(label) != capacityRole {
				continue
			}
			for ; i+1 < len(rows) && looksNumeric(rows[i+1].at(c)); i++ {
				found = append(found, capacity{s.cell(rows[i+1], c), label, false})
			}
		}
	}
	return found
}

// takeCapacityRow keeps a row of the body if its label, wherever the names
// are, says that it holds capacities.
func (t *table) takeCapacityRow(r row) bool {
	found := t.labelled(r, r.first())
	if name := r.at(t.name); found == nil && isCapacityLabel(name) {
		for _, c := range t.weights {
			if r.at(c) != "" {
				found = append(found, capacity{t.cell(r, c), name, false})
			}
		}
	}
	for _, c := range found {
		c.aligned = true
		t.stated = append(t.stated, c)
	}
	return found != nil
}

// takeSideCapacities keeps a label and its numbers that stand to the right of the table.
func (t *table) takeSideCapacities(r row) {
	for c := max(t.value, t.name, t.weights[len(t.weights)-1]) + 1; c < len(r.cells); c++ {
		if r.cells[c] != "" && (t.header.at(c) == "" || r.line == t.header.line || isCapacityLabel(t.header.at(c))) {
			if found := t.labelled(r, c); found != nil {
				t.stated = append(t.stated, found...)
				return
			}
		}
	}
}

// takeCapacityColumns keeps each cell of the capacity columns. One number
// repeated beside every item counts once.
func (t *table) takeCapacityColumns() {
	for _, c := range t.capacities {
		var found []capacity
		for _, r := range t.body {
			if _, skipped := slices.BinarySearch(t.skipped, r.line); r.at(c) != "" && (!skipped || looksNumeric(r.at(c)) && !t.isLabelledTotal(r)) {
				found = append(found, capacity{t.cell(r, c), t.heading(c), false})
			}
		}
		if len(found) > 1 && len(found) == len(t.items) && !slices.ContainsFunc(found, func(f capacity) bool { return f.text != found[0].text }) {
			found = found[:1]
			t.notef("took the number that %q repeats on every row as one capacity", t.heading(c))
		}
		t.stated = append(t.stated, found...)
	}
}

// orderCapacities puts one capacity per weight column into the columns' order,
// if their labels or places say which is whose.
func (t *table) orderCapacities() {
	ordered := make([]capacity, len(t.weights))
	for _, c := range t.stated {
		k := t.columnNamedBy(c.label)
		if k < 0 && c.aligned {
			k = slices.Index(t.weights, c.column)
		}
		if k < 0 || ordered[k].sheet != nil {
			return
		}
		ordered[k] = c
	}
	t.stated = ordered
}

// columnNamedBy returns the only weight column that shares a word with a
// label such as "volume limit", or -1.
func (t *table) columnNamedBy(label string) int {
	said := slices.DeleteFunc(words(label), func(word string) bool { return vocabulary[word] == capacityRole })
	found := -1
	for k := 0; k < len(t.weights) && len(said) > 0 && len(t.weights) <= 100; k++ {
		if slices.ContainsFunc(words(t.heading(t.weights[k])), func(word string) bool { return slices.Contains(said, word) }) {
			if found >= 0 {
				return -1
			}
			found = k
		}
	}
	return found
}

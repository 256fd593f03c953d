package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// sortRows parts the body into items, capacities and rows to skip.
func (t *table) sortRows() error {
	numeric := t.numeric()
	width := math.MaxInt // of the narrowest item
	for i, r := range t.body {
		filled, numbers := r.count(numeric)
		label := r.at(r.first())
		t.takeSideCapacities(r)
		switch {
		case numbers == len(numeric) && !isPlainCapacityLabel(label):
			t.items = append(t.items, r)
			width = min(width, len(r.cells))
		case r.first() < len(t.headings) && t.takeCapacityRow(r):
		case filled == 0 && t.holdsOnlyCapacities(r):
		case filled == 0, numbers == 0 && t.isRemark(r, i == 0), slices.Equal(r.cells, t.header.cells), t.isLabelledTotal(r):
			t.skipped = append(t.skipped, r.line)
		default:
			t.items = append(t.items, r) // reading its cells will say what is wrong
		}
	}
	for _, r := range t.items {
		if t.isShifted(r, width) {
			return t.faultf(r.line, -1, "the row has %d cells and the header has %d; put quotes around a name or number that contains %q", len(r.cells), len(t.headings), string(t.separator))
		}
	}
	return nil
}

// count returns how many of the row's cells in some columns are filled, and how many are numbers.
func (r row) count(columns []int) (filled, numbers int) {
	for _, c := range columns {
		if text := r.at(c); text != "" {
			filled++
			if looksNumeric(text) {
				numbers++
			}
		}
	}
	return filled, numbers
}

// isRemark reports whether a row without numbers is a subheading, a comment or the units.
func (t *table) isRemark(r row, underHeader bool) bool {
	return r.filled() == 1 || r.at(r.first())[0] == '#' || underHeader && isUnitsRow(r, t.name)
}

func isUnitsRow(r row, name int) bool {
	return !strings.ContainsFunc(r.at(name), func(c rune) bool { return c >= 'A' }) || strings.ContainsAny(r.at(name), "([") ||
		slices.Contains([]string{"unit", "units", "text"}, strings.ToLower(r.at(name)))
}

func (t *table) holdsOnlyCapacities(r row) bool {
	return r.at(t.name) == "" && (r.first() >= len(t.headings) || slices.ContainsFunc(t.capacities, func(c int) bool { return r.at(c) != "" }))
}

func (t *table) isLabelledTotal(r row) bool {
	first, _ := totalLabel(r.at(r.first()))
	named, _ := totalLabel(r.at(t.name))
	return first || named
}

// isShifted reports whether a separator inside a cell has pushed the later cells along.
func (t *table) isShifted(r row, width int) bool {
	n := len(t.headings)
	if t.separator == 0 || len(r.cells) <= n {
		return false
	}
	if extra := (row{cells: r.cells[n:]}); extra.first() >= 0 {
		return !isCapacityLabel(extra.at(extra.first()))
	}
	return len(r.cells) > width && looksNumeric(r.cells[n-1]) && !slices.Contains(t.numeric(), n-1)
}

// dropTotals removes the rows that sum up others. An item may be called
// "Total", so a label counts only on the last rows or where the sums agree.
func (t *table) dropTotals() {
	last := len(t.items)
	for last > 1 {
		if _, only := totalLabel(t.label(t.items[last-1])); !only {
			break
		}
		last--
	}
	var all, group float64 // the sum of the values so far, and since the last total
	kept := t.items[:0]
	for i, r := range t.items {
		value := t.roughValue(r)
		sums := len(kept) > 0 && (agree(value, all) || agree(value, group))
		unnamed := t.name >= 0 && r.at(t.name) == "" && i == last-1 && len(kept) > 1 && kept[0].at(t.name) != ""
		if i >= last || sums && (unnamed || t.isLabelledTotal(r)) {
			t.skipped, group = append(t.skipped, r.line), 0
			continue
		}
		kept = append(kept, r)
		all += value
		group += value
	}
	t.items = kept
}

func (t *table) label(r row) string {
	if name := r.at(t.name); name != "" {
		return name
	}
	return r.at(r.first())
}

// roughValue reads a row's value well enough to recognise a sum. It is 0 for a bad cell.
func (t *table) roughValue(r row) float64 {
	a := parseAmount(r.at(t.value))
	text := a.point
	if text == "" || a.comma != "" && t.marks.comma {
		text = a.comma
	}
	f, _ := strconv.ParseFloat(text, 64)
	return f
}

// agree allows for a sheet that shows rounded numbers but sums the exact ones.
func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-3*math.Abs(b) }

package qubo

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
)

// maxProducts bounds the products of two bits, before like ones are merged.
const maxProducts = 1 << 23

// Write writes a loss whose penalties are quadratic in dimod's layout, with
// variable i as qubit i. That has no place for the constant or for names, so
// comments hold them.
func Write(w io.Writer, l *penalty.Loss) error {
	if err := check(l); err != nil {
		return err
	}
	q := expand(l)
	if !q.finite() {
		return fault.Badf("a coefficient of the QUBO overflows; set a smaller %s", fault.Setting{Name: "lambda", Field: "Weights.Lambda"})
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "# vartype=BINARY\n# version=1\n# offset=%s\n", decimal(q.offset))
	for i, name := range names(l) {
		// dimod takes "vartype" in any comment for the header.
		fmt.Fprintf(out, "# variable %d %s\n", i, strings.ReplaceAll(strconv.Quote(name), "vartype", `\u0076artype`))
	}
	for i, row := range q.rows {
		for _, e := range row {
			if e.coef != 0 || e.j == i { // every diagonal entry, so that no variable goes missing
				fmt.Fprintf(out, "%d %d %s\n", i, e.j, decimal(e.coef))
			}
		}
	}
	return out.Flush()
}

// decimal never uses an exponent: dimod skips such a line without a word.
func decimal(f float64) string { return strconv.FormatFloat(f+0, 'f', -1, 64) }

func check(l *penalty.Loss) error {
	if err := l.Problem().Require("a QUBO", 0); err != nil {
		return err
	}
	products := 0
	for _, t := range l.Terms() {
		switch row := l.Problem().Rows()[t.Row].Name; {
		case !t.Polynomial:
			return fault.Badf("a QUBO needs a quadratic penalty, and that of row %q is not; set %s to slack or unbalanced, or export to pauli",
				row, fault.Setting{Name: "penalty", Field: "Options.Penalty"})
		case len(t.Quadratic) > 0:
			return fault.Badf("row %q is quadratic, so its penalty has degree 4 and fits no QUBO; make the row linear, or export to lp or pauli", row)
		}
		products += len(t.Linear) * (len(t.Linear) - 1) / 2
	}
	if products > maxProducts {
		return fault.Badf("the QUBO would have %d products and the limit is %d; use shorter rows, or export to lp", products, maxProducts)
	}
	return nil
}

// A matrix is an upper triangle, row by row.
type matrix struct {
	offset float64
	rows   [][]entry
}

type entry struct {
	j    int
	coef float64
}

func expand(l *penalty.Loss) *matrix {
	cost := l.Cost()
	q := &matrix{offset: cost.Constant, rows: make([][]entry, l.Qubits())}
	for i := range q.rows {
		q.add(i, i, 0)
	}
	for i, c := range cost.Linear {
		q.add(i, i, c)
	}
	for _, p := range cost.Quadratic {
		q.add(p.I, p.J, p.Coef)
	}
	for _, t := range l.Terms() {
		a, b, c := parabola(&t)
		q.offset += c
		for k, first := range t.Linear {
			w := float64(first.Coef)
			q.add(first.Bit, first.Bit, (a*w+b)*w)
			for _, second := range t.Linear[k+1:] {
				q.add(first.Bit, second.Bit, 2*a*w*float64(second.Coef))
			}
		}
	}
	for i, row := range q.rows {
		q.rows[i] = merge(row)
	}
	return q
}

// parabola returns the penalty as a·g² + b·g + c. It reads the penalty at ±d,
// for a power of two d beyond the form's range: nearer points would lose the
// curvature in rounding, and a power of two divides exactly.
func parabola(t *penalty.Term) (a, b, c float64) {
	d := int64(1)
	for d < max(t.Max, -t.Min) {
		d *= 2
	}
	c = t.Penalty(0)
	above := t.Penalty(d) - c
	below := t.Penalty(-d) - c
	span := float64(d)
	return (above + below) / (2 * span * span), (above - below) / (2 * span), c
}

func (q *matrix) add(i, j int, coef float64) { q.rows[i] = append(q.rows[i], entry{j, coef}) }

func (q *matrix) finite() bool {
	overflows := func(e entry) bool { return !numeric.Finite(e.coef) }
	return !overflows(entry{coef: q.offset}) && !slices.ContainsFunc(q.rows, func(row []entry) bool { return slices.ContainsFunc(row, overflows) })
}

func merge(row []entry) []entry {
	slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.j, b.j) })
	merged := row[:1]
	for _, e := range row[1:] {
		if last := &merged[len(merged)-1]; last.j == e.j {
			last.coef += e.coef
		} else {
			merged = append(merged, e)
		}
	}
	return merged
}

// names returns the name of each qubit: the problem's bits, then each row's slack.
func names(l *penalty.Loss) []string {
	p := l.Problem()
	list := make([]string, l.Qubits())
	for i := range p.Bits() {
		list[i] = p.BitName(i)
	}
	used := map[int]int{} // slack bits so far, by row
	for _, t := range l.Terms() {
		for _, term := range t.Linear {
			if term.Bit >= p.Bits() {
				list[term.Bit] = fmt.Sprintf("slack(%s)@%d", p.Rows()[t.Row].Name, used[t.Row])
				used[t.Row]++
			}
		}
	}
	return list
}

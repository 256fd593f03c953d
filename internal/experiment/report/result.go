package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/qasm"
)

// AddResult adds a section on one solve, with any further figures about it. The
// path is that of its file, or of its problem's.
func (r *Report) AddResult(path string, res *record.Result, more ...figure.Figure) {
	s := section{
		Title:    cmp.Or(res.Problem.Name(), filepath.Base(path)),
		Leads:    []string{"No shot was taken before the run stopped."},
		Warnings: warnings(res),
	}
	names := rowNames(res)
	if res.Best != nil {
		s.addAnswer(res, names)
	}
	if res.Contribution != "" {
		s.Leads = append(s.Leads, res.Contribution)
	}
	if res.Emulated {
		s.Leads = append(s.Leads, "This was a rehearsal: its shots came from the emulator, and not from a device.")
	}
	s.Controls = tables(controls(res))
	runnersUp := titled("The best distinct shots", res.RunnersUp())
	facts := wording.Table{Title: "The run", Rows: res.Facts()}
	s.Tables = append(s.Tables, tables(runnersUp, failures(res, names), facts)...)
	s.addFigures(bestSoFar(res), trainingLoss(res))
	s.addPictures(distribution(res), layout(res))
	if l, err := res.Settings.Loss(res.Problem); err == nil {
		s.addFigures(penaltyCurves(l, names))
		s.addCircuit(res, l)
	}
	s.addFigures(more...)
	s.Details = tables(whatWasRun(res), titled("Rows under the final circuit", renamed(record.Violations(res.Constraints), res, names)))
	r.sections = append(r.sections, s)
}

func (s *section) addAnswer(res *record.Result, names []string) {
	verdict := res.Verdict(res.Best)
	if len(res.Columns) > 0 && res.Columns[0].Heading != "" {
		verdict = strings.Replace(verdict, "objective", heading(res.Columns[0]), 1)
	}
	s.Leads = []string{"Best shot: " + verdict + "."}
	if res.Knapsack != nil {
		packing := titled("The answer", res.Packing())
		if len(res.Columns) == 2 && res.Columns[1].Heading != "" {
			packing.Header[1] = "load: " + heading(res.Columns[1])
		}
		s.Tables = tables(packing)
	} else {
		s.Answer = assignment(res)
		s.Tables = tables(titled("Rows at the answer", renamed(res.Loads(), res, names)))
	}
	for _, side := range sides {
		s.addPictures(side.chart(res, names))
	}
}

func controls(res *record.Result) wording.Table {
	t := titled("Controls", res.Controls())
	t.Note = "Each line is the best that another way of looking for answers found. None of them fed into this run's answer."
	if res.Signal != nil {
		t.Note += " The signal runs from 0 for random bits to 1 for an ideal device, and is measured from the shots."
	}
	return t
}

// assignment lists the variables that are not 0.
func assignment(res *record.Result) *list {
	set, rest := res.Assignment()
	l := &list{Title: "The answer", Note: rest}
	l.table = wording.Table{Title: l.Title, Header: []string{"variable", "value"}, Note: rest}
	for _, pair := range set {
		cut := strings.LastIndexByte(pair, '=')
		l.Items = append(l.Items, pair[:cut]+" = "+pair[cut+1:])
		l.table.Rows = append(l.table.Rows, []string{pair[:cut], pair[cut+1:]})
	}
	return l
}

// heading words a column of an item table with its unit.
func heading(c modelfile.Column) string {
	if strings.Contains(c.Heading, c.Unit) {
		return c.Heading
	}
	return fmt.Sprintf("%s (%s)", c.Heading, c.Unit)
}

// rowNames returns what to call each row.
func rowNames(res *record.Result) []string {
	if res.Knapsack != nil {
		return knapsackRows(res.Knapsack)
	}
	rows := res.Problem.Rows()
	names := make([]string, len(rows))
	for j := range rows {
		names[j] = rows[j].Name
		if j+1 < len(res.Columns) && res.Columns[j+1].Heading == rows[j].Name {
			names[j] = heading(res.Columns[j+1])
		}
	}
	return names
}

// knapsackRows says what each row of a knapsack is, since the user did not name them.
func knapsackRows(in *mkp.Instance) (names []string) {
	for k := range in.Capacities {
		names = append(names, fmt.Sprint("knapsack ", k))
	}
	for l := range in.Values {
		item := fmt.Sprint("item ", l)
		if l < len(in.Items) {
			item = in.Items[l]
		}
		names = append(names, item+", at most once")
	}
	return names
}

// renamed gives the rows in a table's first column their names from [rowNames].
func renamed(t wording.Table, res *record.Result, names []string) wording.Table {
	byOwn := map[string]string{}
	for j, name := range names {
		byOwn[res.Problem.Rows()[j].Name] = name
	}
	for _, row := range t.Rows {
		row[0] = cmp.Or(byOwn[row[0]], row[0])
	}
	return t
}

func failures(res *record.Result, names []string) wording.Table {
	t := wording.Table{Title: "Rows that failed most", Header: []string{"row", "share of the final sample"}}
	for _, f := range res.Failures {
		t.Rows = append(t.Rows, []string{f.Name, wording.Percent(f.Share)})
	}
	return renamed(t, res, names)
}

// warnings adds to a result's own those that its figures imply.
func warnings(res *record.Result) []string {
	all := slices.Clone(res.Warnings)
	add := func(topic, text string) {
		if !slices.ContainsFunc(all, func(w string) bool { return strings.Contains(w, topic) }) {
			all = append(all, text)
		}
	}
	switch ref := res.Reference; {
	case ref != nil && ref.Proved && ref.Objective == nil:
		add("proved", "the classical search proved that the problem has no feasible answer")
	case res.Best == nil || res.Best.Feasible:
	case ref != nil && ref.Objective != nil:
		add("is feasible", "no shot was feasible, though the problem is: the classical search found an answer of "+wording.Exact(*ref.Objective))
	}
	if res.Settings.Truncated() {
		add("Pauli", "the Pauli form was truncated, so training followed an approximation of the loss; shots were still scored by the true one")
	}
	return all
}

func whatWasRun(res *record.Result) wording.Table {
	t := wording.Table{Title: "What was run"}
	add := func(name, text string) {
		if text != "" {
			t.Rows = append(t.Rows, []string{name, text})
		}
	}
	p := res.Problem
	add("Problem", wording.Count(len(p.Model().Variables), "variable")+" and "+wording.Count(len(p.Rows()), "row"))
	add("Read as", strings.Join(res.ReadAs, "; "))
	add("Backend", res.Backend)
	add("Settings given", flags(res.Given))
	add("Settings used", flags(res.Settings))
	add("Kept rows", strings.Join(res.KeptRows, ", "))
	var computed []string
	for _, name := range slices.Sorted(maps.Keys(res.Computed)) {
		computed = append(computed, fmt.Sprintf("%s (%s)", name, res.Computed[name]))
	}
	add("Computed classically", strings.Join(computed, ", "))
	if res.Settings.WarmStart {
		add("Warm start", "the angles were first trained on the simulator")
	}
	add("Job ids", strings.Join(res.JobIDs, ", "))
	from := res.Provenance
	if from == nil {
		add("Version of slackfree", "not recorded")
		return t
	}
	var given []string
	for _, name := range slices.Sorted(maps.Keys(from.Device)) {
		if value := from.Device[name]; value != nil && value != "" {
			given = append(given, fmt.Sprint(name, " = ", value))
		}
	}
	add("Device settings", strings.Join(given, ", "))
	add("Command", from.Command)
	add("Version of slackfree", fmt.Sprintf("%s, with training recipe %d", from.Version, from.Recipe))
	add("Ended", from.Time.UTC().Format("2 January 2006, 15:04 UTC"))
	return t
}

// flags writes a method as it would be typed.
func flags(m settings.Method) string {
	m.QASM = ""
	data, _ := json.Marshal(m) // it was read from JSON, or checked
	object, err := textio.ParseJSON("", data)
	if err != nil {
		return ""
	}
	var words []string
	for key, value := range object.Fields() {
		flag := "--" + strings.ReplaceAll(key, "_", "-")
		switch text := string(value.Raw()); {
		case text == "true":
			words = append(words, flag)
		case value.Kind() == textio.Array:
			for _, item := range value.Items() {
				words = append(words, flag, quoted(item.Text()))
			}
		case value.Kind() == textio.String:
			words = append(words, flag, quoted(value.Text()))
		case value.Kind() != textio.Object:
			words = append(words, flag, text)
		}
	}
	return strings.Join(words, " ")
}

var plainWord = regexp.MustCompile(`^[\w./:=+-]+$`)

func quoted(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// addCircuit adds the circuit at its final angles, as a drawing and as text.
func (s *section) addCircuit(res *record.Result, l *penalty.Loss) {
	const mostUnfolded, mostBytes = 24, 8 << 20
	c, err := res.Settings.Circuit(l)
	if err == nil {
		c, err = c.Bind(res.Params)
	}
	if err != nil {
		return
	}
	s.Circuit = &picture{Name: "circuit", Title: "The circuit, at its final angles", Folded: c.Qubits() > mostUnfolded, svg: c.SVG()}
	switch text, err := qasm.Emit(c, qasm.QASM3); {
	case err != nil:
		s.Circuit.Note = "It cannot be written as OpenQASM: " + err.Error() + "."
	case len(text) > mostBytes:
		s.Circuit.Note = "Its OpenQASM is too long for this page; slackfree export writes it."
	default:
		s.QASM = text
	}
}

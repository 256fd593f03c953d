// Package qubo reads and writes files of a QUBO: a quadratic function of bits, to
// be minimised, with no constraints.
//
// Each line is "i j coefficient". There are three layouts:
//
//   - dimod's has nothing else, but perhaps the comment "# vartype=BINARY" or SPIN.
//   - qbsolv's starts with "p qubo" and four more words, the last two of which count its lines.
//   - QOBLIB's starts with the number of variables, from 1, and of lines. It lists
//     one triangle of a symmetric matrix, so an entry with i < j counts twice.
package qubo

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

var (
	marked  = regexp.MustCompile(`(?i)^\s*(([#c].*)?\n\s*)*(#.*vartype\s*[:=]|#\s*ObjectiveOffset|#\s*Vars\s+Non-zeros|p\s+qubo\s)`)
	bare    = regexp.MustCompile(`^\s*(\d+[ \t]+\d+[ \t]+-?\d+\.\d{6}[ \t]*(\n\s*|$))+$`)
	vartype = regexp.MustCompile(`(?i)vartype\s*[:=]\s*(\w*)`)
)

// Detect reports whether text has the heading of a layout, or is what dimod
// writes without one: coefficients of six decimal places.
func Detect(text string) bool {
	const sample = 1 << 14
	if len(text) > sample {
		text = text[:strings.LastIndexByte(text[:sample], '\n')+1]
	}
	return marked.MatchString(text) || bare.MatchString(text)
}

type reader struct {
	vartype   string // "BINARY" or "SPIN" once the file has said
	symmetric bool   // the layout is QOBLIB's
	counted   bool   // the heading has been read
	promised  int    // the entries that it counts
	offset    float64
	names     map[int]string // of each variable that appears; empty unless a comment gives one
	entries   []problem.Product
}

// Read returns the problem in text. The name is for messages.
func Read(name, text string) (format.Entry, error) {
	r := &reader{names: map[int]string{}}
	at := 0
	for line := range strings.Lines(text) {
		at++
		if err := cmp.Or(r.readLine(strings.TrimSpace(line)), format.CheckSize(len(r.names), 0, len(r.entries))); err != nil {
			return format.Entry{}, fault.Atf(name, at, "%w", err)
		}
	}
	switch {
	case r.counted && r.promised != len(r.entries):
		return format.Entry{}, fault.Atf(name, at, "the heading counts %d entries and the file has %d; check that it is complete", r.promised, len(r.entries))
	case len(r.names) == 0:
		return format.Entry{}, fault.Atf(name, 0, "the QUBO has no entries; give lines of two indices and a coefficient")
	}
	return format.Entry{Model: r.model, Terms: len(r.entries), Notes: []string{r.note()}}, nil
}

func (r *reader) readLine(line string) error {
	mayBeQbsolv := r.counted || len(r.entries) == 0 // whose comments start with c
	if line == "" || mayBeQbsolv && line[0]|0x20 == 'c' {
		return nil
	}
	if comment, ok := strings.CutPrefix(line, "#"); ok {
		return r.readComment(strings.TrimSpace(comment))
	}
	f := strings.Fields(line[:min(len(line), 1<<12)])
	first := !r.counted && len(r.entries) == 0
	switch {
	case first && len(f) == 6 && strings.EqualFold(f[0]+" "+f[1], "p qubo"):
		return r.readProgramLine(f)
	case first && (len(f) == 2 && r.vartype == "" || len(f) == 3 && r.symmetric):
		return r.readSizes(f)
	case len(f) != 3:
		return errors.New("a line of a QUBO holds two indices and a coefficient; mend this one")
	}
	return r.readEntry(f)
}

func (r *reader) readComment(comment string) (err error) {
	key, value := comment, ""
	if end := strings.IndexAny(comment, " \t="); end >= 0 {
		key, value = comment[:end], strings.Trim(comment[end:], " \t=")
	}
	key = strings.ToLower(key)
	switch {
	case key == "variable":
		label, quoted, _ := strings.Cut(value, "\"")
		i, indexErr := index(strings.TrimSpace(label))
		if name, err := strconv.Unquote("\"" + quoted); err == nil && indexErr == nil {
			r.names[i] = name
		}
	case key == "offset" || key == "objectiveoffset":
		r.offset, err = number.Parse(value)
	case key == "vars" && strings.HasPrefix(strings.ToLower(value), "non-zeros"):
		r.symmetric = true
	case strings.HasPrefix(comment, "version=") && value != "1":
		return fmt.Errorf("the file has version %.20s and this program reads version 1; update slackfree", value)
	case vartype.MatchString(comment):
		r.vartype = strings.ToUpper(vartype.FindStringSubmatch(comment)[1])
		if r.vartype != "BINARY" && r.vartype != "SPIN" {
			return fmt.Errorf("the vartype is %.20q; use BINARY or SPIN", r.vartype)
		}
	}
	return err
}

func index(word string) (int, error) {
	i, err := strconv.ParseUint(word, 10, 30)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not an index or a count; use a whole number from 0 to 2^30 - 1", word)
	}
	return int(i), nil
}

// readProgramLine reads "p qubo topology maxNodes nodes couplers".
func (r *reader) readProgramLine(f []string) error {
	nodes, nodesErr := index(f[4])
	couplers, couplersErr := index(f[5])
	r.counted, r.vartype = true, "BINARY"
	r.promised = nodes + couplers
	return cmp.Or(nodesErr, couplersErr)
}

// readSizes reads the number of variables and of entries, and perhaps the constant.
func (r *reader) readSizes(f []string) error {
	variables, variablesErr := index(f[0])
	entries, entriesErr := index(f[1])
	if err := cmp.Or(variablesErr, entriesErr, format.CheckSize(variables, 0, entries)); err != nil {
		return err
	}
	r.counted, r.symmetric = true, true
	r.promised, r.vartype = entries, "BINARY"
	for i := range variables {
		r.names[i+1] = ""
	}
	var err error
	if len(f) == 3 {
		r.offset, err = number.Parse(f[2])
	}
	return err
}

func (r *reader) readEntry(f []string) error {
	i, firstErr := index(f[0])
	j, secondErr := index(f[1])
	coef, coefErr := number.Parse(f[2])
	if err := cmp.Or(firstErr, secondErr, coefErr); err != nil {
		return err
	}
	if r.symmetric && (i < 1 || i > j || j > len(r.names)) {
		return fmt.Errorf("the entry is at %d, %d; this layout lists only those with 1 ≤ i ≤ j ≤ %d", i, j, len(r.names))
	}
	if r.symmetric && i != j {
		coef *= 2
	}
	for _, v := range [2]int{i, j} {
		if _, known := r.names[v]; !known {
			r.names[v] = ""
		}
	}
	r.entries = append(r.entries, problem.Product{I: i, J: j, Coef: coef})
	return nil
}

func (r *reader) note() string {
	switch {
	case r.symmetric:
		return "read as a QUBO to minimise, in QOBLIB's layout: an entry off the diagonal counts twice"
	case r.vartype == "SPIN":
		return "read as an Ising model to minimise: a variable is 1 for the spin +1, and 0 for -1"
	case r.vartype == "":
		return `read as a QUBO to minimise; if its variables are spins, add the line "# vartype=SPIN"`
	}
	return "read as a QUBO to minimise"
}

// model has the variables in the order of their indices.
func (r *reader) model() problem.Model {
	var m problem.Model
	place := make(map[int]int, len(r.names))
	for _, i := range slices.Sorted(maps.Keys(r.names)) {
		place[i] = len(m.Variables)
		m.Variables = append(m.Variables, problem.Variable{Name: cmp.Or(r.names[i], fmt.Sprint("x", i))})
	}
	format.Distinct(len(m.Variables), func(v int) *string { return &m.Variables[v].Name })
	m.Objective.Constant = r.offset
	for _, e := range r.entries {
		vars := slices.Compact([]int{place[e.I], place[e.J]})
		if r.vartype == "SPIN" {
			addSpins(&m.Objective, vars, e.Coef)
		} else {
			format.AddTerm(&m.Objective, vars, e.Coef)
		}
	}
	return m
}

// addSpins adds coef times one or two spins, each of which is 2x − 1.
func addSpins(e *problem.Expr, vars []int, coef float64) {
	if len(vars) == 1 {
		format.AddTerm(e, vars, 2*coef)
		e.Constant, _ = number.Add(e.Constant, -coef) // rounding the constant changes no choice
		return
	}
	format.AddTerm(e, vars, 4*coef)
	format.AddTerm(e, vars[:1], -2*coef)
	format.AddTerm(e, vars[1:], -2*coef)
	e.Constant, _ = number.Add(e.Constant, coef)
}

package cli

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/serve"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/study"
)

//go:generate go test -run TestTheReferenceIsCurrent -write-reference

var writeReference = flag.Bool("write-reference", false, "bring docs/reference.md up to date")

// documents are the JSON documents that the reference describes. The objects
// inside them are found from their types.
var documents = []struct {
	name  string
	value any
}{
	{"result", record.Result{}},
	{"price", app.Price{}},
	{"inspection", inspection{}},
	{"evaluation", evalDocument[fullPoint]{}},
	{"sample", sampleDocument{}},
	{"comparison", compare.Result{}},
	{"summary", study.Summary{}},
	{"record", study.Record{}},
	{"job", app.Job{}},
	{"listing", app.Listing{}},
	{"offer", app.Offer{}},
	{"check", app.Finding{}},
	{"error", serve.Failure{}},
	{"version", versionInfo{}},
}

// The code supplies the page's flags, and the names and types of its fields,
// columns and variables. What those mean is written in the page, and is kept.
func TestTheReferenceIsCurrent(t *testing.T) {
	path := filepath.Join(testkit.Root(t), "docs", "reference.md")
	old := strings.ReplaceAll(string(testkit.Must(os.ReadFile(path))(t)), "\r\n", "\n")
	r := &reference{meanings: readMeanings(old), names: map[reflect.Type]string{}}
	page := generatedPart.ReplaceAllStringFunc(old, func(part string) string {
		name := generatedPart.FindStringSubmatch(part)[1]
		write := map[string]func() string{"flags": flagTables, "variables": r.variables, "json": r.objects, "csv": r.columns}[name]
		return "<!-- generated: " + name + " -->\n" + write() + "\n<!-- end -->"
	})
	switch {
	case *writeReference:
		testkit.Check(t, os.WriteFile(path, []byte(page), 0o644))
	case page != old:
		t.Error("docs/reference.md is out of date; run: go generate ./internal/cli")
	}
	if len(r.unexplained) > 0 {
		t.Errorf("write in docs/reference.md what these mean: %s", strings.Join(r.unexplained, ", "))
	}
}

var (
	generatedPart = regexp.MustCompile(`(?s)<!-- generated: (\w+) -->.*?<!-- end -->`)
	explainedRow  = regexp.MustCompile("^\\| `([^`]+)` (?:\\|.*)?\\|([^|]*)\\|$")
)

// readMeanings returns the last cell of each row, by its heading and its first cell.
func readMeanings(page string) map[[2]string]string {
	meanings := map[[2]string]string{}
	heading := ""
	for line := range strings.SplitSeq(page, "\n") {
		if strings.HasPrefix(line, "#") {
			heading = strings.Trim(line, "# `")
		} else if row := explainedRow.FindStringSubmatch(line); row != nil {
			meanings[[2]string{heading, row[1]}] = strings.TrimSpace(row[2])
		}
	}
	return meanings
}

type reference struct {
	meanings    map[[2]string]string
	unexplained []string

	names   map[reflect.Type]string // each object is named for the first place that holds it
	pending []reflect.Type
}

func (r *reference) meaning(heading, name string) string {
	text := r.meanings[[2]string{heading, name}]
	if text == "" {
		r.unexplained = append(r.unexplained, name+" under "+heading)
	}
	return text
}

func (r *reference) list(heading, kind string, names []string) string {
	text := "| " + kind + " | Meaning |\n|---|---|\n"
	for _, name := range names {
		text += fmt.Sprintf("| `%s` | %s |\n", name, r.meaning(heading, name))
	}
	return text
}

func (r *reference) variables() string { return r.list("Variables", "Variable", app.Variables()) }

func (r *reference) columns() string {
	header := strings.TrimSpace(strings.TrimPrefix(string((&study.Summary{Paper: true}).CSV(nil)), "\ufeff"))
	return r.list("CSV columns", "Column", strings.Split(header, ","))
}

func (r *reference) objects() string {
	for _, d := range documents {
		r.names[reflect.TypeOf(d.value)] = d.name
	}
	var tables []string
	for _, d := range documents {
		for r.pending = []reflect.Type{reflect.TypeOf(d.value)}; len(r.pending) > 0; r.pending = r.pending[1:] {
			tables = append(tables, r.object(r.pending[0]))
		}
	}
	return strings.Join(tables, "\n")
}

func (r *reference) object(t reflect.Type) string {
	heading := r.names[t]
	text := "### `" + heading + "`\n\n| Field | Type | Meaning |\n|---|---|---|\n"
	for _, field := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "-" || !field.IsExported() || field.Anonymous && name == "" {
			continue
		}
		name = cmp.Or(name, field.Name)
		kind := r.kind(field.Type, heading+"."+name)
		if options != "" {
			kind += ", optional"
		} else if field.Type.Kind() == reflect.Pointer {
			kind += " or null"
		}
		text += fmt.Sprintf("| `%s` | %s | %s |\n", name, kind, r.meaning(heading, name))
	}
	return text
}

// kind words a type as JSON has it. It queues any object that is new.
func (r *reference) kind(t reflect.Type, place string) string {
	switch {
	case t.Kind() == reflect.Pointer:
		return r.kind(t.Elem(), place)
	case t == reflect.TypeFor[time.Time]():
		return "time"
	case t == reflect.TypeFor[app.Dollars]():
		return "number or null"
	case reflect.PointerTo(t).Implements(reflect.TypeFor[json.Marshaler]()):
		return "object"
	}
	switch t.Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		return "text"
	case reflect.Interface:
		return "anything"
	case reflect.Slice, reflect.Array:
		return "list of " + r.kind(t.Elem(), place)
	case reflect.Map:
		return r.kind(t.Elem(), place) + " by name"
	case reflect.Struct:
		if r.names[t] == "" {
			r.names[t] = place
			r.pending = append(r.pending, t)
		}
		return fmt.Sprintf("[%s](#%s)", r.names[t], strings.ReplaceAll(r.names[t], ".", ""))
	default:
		return "number"
	}
}

// flagTables lists each command's own flags, and then the groups that commands share.
func flagTables() string {
	root := new(invocation).newRoot()
	const header = "| Flag | Default | Meaning |"
	text := "### " + globalHeading + "\n\n" + header + "\n|---|---|---|\n"
	root.PersistentFlags().VisitAll(func(f *pflag.Flag) { text += flagRow(f) + "\n" })

	var headings []string
	rows := map[string][]string{}   // by heading
	takers := map[string][]string{} // by row
	for _, cmd := range leaves(root) {
		name := strings.TrimPrefix(cmd.CommandPath(), "slackfree ")
		text += fmt.Sprintf("\n### `%s`\n\n%s.\n", strings.TrimSuffix(cmd.UseLine(), " [flags]"), cmd.Short)
		own := ""
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			heading, row := strings.Join(f.Annotations[groupKey], ""), flagRow(f)
			if heading == "" {
				own += row + "\n"
				return
			}
			if rows[heading] == nil {
				headings = append(headings, heading)
			}
			if !slices.Contains(rows[heading], row) {
				rows[heading] = append(rows[heading], row)
			}
			takers[row] = append(takers[row], name)
		})
		if own != "" {
			text += "\n" + header + "\n|---|---|---|\n" + own
		}
	}
	for _, heading := range headings {
		text += "\n### " + heading + "\n\n" + header + " Commands |\n|---|---|---|---|\n"
		for _, row := range rows[heading] {
			text += row + " " + strings.Join(takers[row], ", ") + " |\n"
		}
	}
	return text
}

func leaves(cmd *cobra.Command) (all []*cobra.Command) {
	if !cmd.HasSubCommands() {
		return []*cobra.Command{cmd}
	}
	for _, sub := range cmd.Commands() {
		all = append(all, leaves(sub)...)
	}
	return all
}

func flagRow(f *pflag.Flag) string {
	value, usage := pflag.UnquoteUsage(f)
	spelling := strings.TrimSpace("--" + f.Name + " " + strings.ToUpper(value))
	if f.Shorthand != "" {
		spelling = "-" + f.Shorthand + ", " + spelling
	}
	standard := ""
	if !slices.Contains([]string{"", "0", "false", "[]"}, f.DefValue) {
		standard = "`" + f.DefValue + "`"
	}
	escape := strings.NewReplacer("|", `\|`, "*", `\*`).Replace
	return fmt.Sprintf("| `%s` | %s | %s |", spelling, standard, escape(usage))
}

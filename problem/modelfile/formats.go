package modelfile

import (
	"bytes"
	"path"
	"slices"
	"strings"
	"unsafe"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/jsonmodel"
	"github.com/slackfree/slackfree/internal/format/lp"
	"github.com/slackfree/slackfree/internal/format/mps"
	"github.com/slackfree/slackfree/internal/format/nl"
	"github.com/slackfree/slackfree/internal/format/opb"
	"github.com/slackfree/slackfree/internal/format/orlib"
	"github.com/slackfree/slackfree/internal/format/qubo"
	"github.com/slackfree/slackfree/internal/format/table"
)

// A fileFormat is one row of the table of formats.
type fileFormat struct {
	name       string
	extensions []string // with their dots
	// detect recognises the content. It is nil for a format that must be asked for.
	detect func(in input) bool
	// read returns the problems, and the format's name if it can say a closer one.
	read    func(in input) (entries []format.Entry, closer string, err error)
	binary  bool // it is given the file's bytes, and not its text
	isTable bool // it takes capacities
}

// An input is a file that has been unpacked.
type input struct {
	name       string
	data       []byte
	capacities []float64
}

// text returns the data without a copy, which would double a large file. Nothing
// writes to data once it is decoded.
func (in input) text() string { return unsafe.String(unsafe.SliceData(in.data), len(in.data)) }

// formats is the table, in the order in which content is tried. A new format is a
// reader under internal/format and a row here.
var formats = append([]fileFormat{
	{name: "json", extensions: []string{".json"}, detect: isJSON, read: readJSON},
	{name: "nl", extensions: []string{".nl"}, detect: onText(nl.Detect), read: single(nl.Read)},
	{name: "mps", extensions: []string{".mps"}, detect: onText(mps.Detect), read: single(mps.Read)},
	{name: "opb", extensions: []string{".opb"}, detect: isOPB, read: single(opb.Read)},
	{name: "qubo", extensions: []string{".qubo", ".coo", ".qs"}, detect: onText(qubo.Detect), read: single(qubo.Read)},
	{name: "lp", extensions: []string{".lp"}, detect: isLP, read: single(lp.Read)},
	{name: "csv", extensions: []string{".csv"}, detect: onText(table.Detect), read: delimited(false), isTable: true},
	{name: "tsv", extensions: []string{".tsv"}, read: delimited(true), isTable: true},
	{name: "xlsx", detect: isWorkbook, read: readWorkbook, binary: true, isTable: true},
	{name: "orlib", detect: onText(orlib.Detect), read: layout("")},
}, layoutFormats()...)

// Formats returns the names that Options.Format takes. The last ones are the
// OR-Library layouts, and "orlib" stands for whichever of them fits.
func Formats() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return names
}

// find returns the first format that matches, or nil.
func find(matches func(f fileFormat) bool) *fileFormat {
	if i := slices.IndexFunc(formats, matches); i >= 0 {
		return &formats[i]
	}
	return nil
}

// byName returns the format that an option names, or nil if it asks for detection.
func byName(option string) (*fileFormat, error) {
	name := strings.ToLower(strings.TrimSpace(option))
	named := find(func(f fileFormat) bool { return f.name == name })
	if named == nil && name != "" && name != "auto" {
		return nil, fault.Badf("%s %.40q is unknown (did you mean %s?); use %s",
			format.FormatSetting, option, fault.Nearest(name, Formats()), strings.Join(Formats(), ", "))
	}
	return named, nil
}

func byContent(in input, binary bool) *fileFormat {
	return find(func(f fileFormat) bool { return f.binary == binary && f.detect != nil && f.detect(in) })
}

func byExtension(name string) *fileFormat {
	return find(func(f fileFormat) bool { return slices.Contains(f.extensions, extension(name)) })
}

// extension returns that of a file once it is unpacked, in lower case.
func extension(name string) string {
	name = strings.ToLower(name)
	for _, packed := range []string{".gz", ".xz", ".bz2"} {
		name = strings.TrimSuffix(name, packed)
	}
	return path.Ext(name)
}

func onText(detect func(text string) bool) func(input) bool {
	return func(in input) bool { return detect(in.text()) }
}

func single(read func(name, text string) (format.Entry, error)) func(input) ([]format.Entry, string, error) {
	return func(in input) ([]format.Entry, string, error) {
		e, err := read(in.name, in.text())
		return []format.Entry{e}, "", err
	}
}

// isJSON allows for a table whose title starts with a bracket.
func isJSON(in input) bool {
	start := bytes.TrimSpace(in.data)
	inside, isList := bytes.CutPrefix(start, []byte("["))
	return bytes.HasPrefix(bytes.TrimSpace(inside), []byte("{")) || isList && !table.Detect(in.text())
}

func readJSON(in input) ([]format.Entry, string, error) {
	entries, err := jsonmodel.Read(in.name, in.data)
	return entries, "", err
}

// isLP allows for a table whose title starts with a word such as "Maximum".
func isLP(in input) bool {
	return lp.Detect(in.text()) && (bytes.TrimSpace(in.data)[0] == '\\' || !table.Detect(in.text()))
}

// isOPB allows for lp_solve's files, which can look the same but whose variables are not binary.
func isOPB(in input) bool { return extension(in.name) != ".lp" && opb.Detect(in.text()) }

func delimited(tabs bool) func(input) ([]format.Entry, string, error) {
	return func(in input) ([]format.Entry, string, error) {
		e, closer, err := table.ReadText(in.name, in.text(), tabs, in.capacities)
		return []format.Entry{e}, closer, err
	}
}

func isWorkbook(in input) bool { return table.IsWorkbook(in.data) }

func readWorkbook(in input) ([]format.Entry, string, error) {
	e, err := table.ReadWorkbook(in.name, in.data, in.capacities)
	return []format.Entry{e}, "", err
}

func layout(name string) func(input) ([]format.Entry, string, error) {
	return func(in input) ([]format.Entry, string, error) { return orlib.Read(in.name, in.text(), name) }
}

func layoutFormats() []fileFormat {
	var rows []fileFormat
	for _, name := range orlib.Layouts() {
		rows = append(rows, fileFormat{name: name, read: layout(name)})
	}
	return rows
}

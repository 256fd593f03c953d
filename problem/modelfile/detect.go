package modelfile

import (
	"io"
	"slices"
	"strings"
	"unsafe"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/jsonmodel"
	"github.com/slackfree/slackfree/internal/format/lp"
	"github.com/slackfree/slackfree/internal/format/mps"
	"github.com/slackfree/slackfree/internal/format/orlib"
	"github.com/slackfree/slackfree/internal/format/table"
)

// Formats returns the names that Options.Format takes. The last ones are the
// OR-Library layouts, and "orlib" stands for whichever of them fits.
func Formats() []string {
	return append([]string{"json", "lp", "mps", "csv", "tsv", "xlsx", "orlib"}, orlib.Layouts()...)
}

// parse returns the problems in r and the name of their format.
func parse(name string, r io.Reader, o *Options) ([]format.Entry, string, error) {
	kind := strings.ToLower(strings.TrimSpace(o.Format))
	if kind == "auto" {
		kind = ""
	}
	if kind != "" && !slices.Contains(Formats(), kind) {
		return nil, "", fault.Badf("Options.Format %.40q is unknown (did you mean %s?); use %s", o.Format, fault.Nearest(kind, Formats()), strings.Join(Formats(), ", "))
	}
	data, err := textio.ReadBytes(name, r, format.MaxBytes)
	if err != nil {
		return nil, "", err
	}
	if kind == "xlsx" || kind == "" && table.IsWorkbook(data) {
		e, err := table.ReadWorkbook(name, data, o.Capacities)
		return []format.Entry{e}, "xlsx", err
	}
	if data, err = textio.Decode(name, data); err != nil {
		return nil, "", err
	}
	return parseText(name, data, kind, o.Capacities)
}

func parseText(name string, data []byte, kind string, capacities []float64) ([]format.Entry, string, error) {
	// Nothing writes to data from here on, and a copy would double a large file.
	text := unsafe.String(unsafe.SliceData(data), len(data))
	var err error
	if strings.TrimSpace(text) == "" {
		return nil, "", fault.Atf(name, 0, "the file is empty; give a problem")
	}
	if kind == "" {
		if kind, err = detect(name, text); err != nil {
			return nil, "", err
		}
	}
	if len(capacities) > 0 && kind != "csv" && kind != "tsv" {
		return nil, "", fault.Atf(name, 0, "Options.Capacities is for item tables, and this is read as %s; leave it out", kind)
	}
	entries := make([]format.Entry, 1)
	switch kind {
	case "json":
		entries, err = jsonmodel.Read(name, data)
	case "lp":
		entries[0], err = lp.Read(name, text)
	case "mps":
		entries[0], err = mps.Read(name, text)
	case "csv", "tsv":
		entries[0], kind, err = table.ReadText(name, text, kind == "tsv", capacities)
	case "orlib":
		return orlib.Read(name, text, "")
	default:
		return orlib.Read(name, text, kind)
	}
	return entries, kind, err
}

// detect names a text's format. The file's extension only decides which reader
// explains a text that none of them recognises.
func detect(name, text string) (string, error) {
	start := strings.TrimSpace(text)
	switch {
	case start[0] == '{', start[0] == '[' && (strings.HasPrefix(strings.TrimSpace(start[1:]), "{") || !table.Detect(text)):
		return "json", nil
	case mps.Detect(text):
		return "mps", nil
	case lp.Detect(text) && (start[0] == '\\' || !table.Detect(text)):
		return "lp", nil
	case table.Detect(text):
		return "csv", nil
	case orlib.Detect(text):
		return "orlib", nil
	case strings.Contains(text[:min(len(text), 4096)], "OPENQASM"):
		return "", fault.Atf(name, 0, "this is an OpenQASM circuit, not a problem; give a JSON, LP, MPS, OR-Library or table file")
	}
	for _, kind := range []string{"json", "lp", "mps", "csv", "tsv"} {
		if strings.HasSuffix(strings.TrimSuffix(strings.ToLower(name), ".gz"), "."+kind) {
			return kind, nil
		}
	}
	if first, _, _ := strings.Cut(start, "\n"); strings.ContainsAny(first, ",;\t") {
		return "csv", nil
	}
	return "", fault.Atf(name, 0, "this is not JSON, LP, MPS, an OR-Library layout, or a table with value and weight columns; check the file, or name its format with Options.Format")
}

package modelfile_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// survive requires an input error, or a problem that can be written and read back.
func survive(t *testing.T, data []byte, format string) {
	f, err := modelfile.Read("in", bytes.NewReader(data), &modelfile.Options{Format: format})
	if err != nil {
		if _, ok := errors.AsType[*problem.InputError](err); !ok {
			t.Fatalf("not an input error: %v", err)
		}
		return
	}
	if p := f.Problem; p.Bits() <= 6 && len(p.Rows()) < 100 {
		if back := read(t, asJSON(t, p), nil).Problem; !slices.Equal(behaviour(back), behaviour(p)) {
			t.Fatalf("%s\nreads back as\n%s", asJSON(t, p), asJSON(t, back))
		}
	}
}

// fuzzFormat starts from the readings in the given formats, or from all.
func fuzzFormat(f *testing.F, format string, seeds ...string) {
	for _, tc := range readings {
		if len(tc.text) < 1000 && (format == "" || slices.Contains(seeds, read(f, tc.text, nil).Format)) {
			f.Add([]byte(tc.text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) { survive(t, data, format) })
}

func FuzzJSON(f *testing.F)  { fuzzFormat(f, "json", "json") }
func FuzzLP(f *testing.F)    { fuzzFormat(f, "lp", "lp") }
func FuzzMPS(f *testing.F)   { fuzzFormat(f, "mps", "mps") }
func FuzzOPB(f *testing.F)   { fuzzFormat(f, "opb", "opb") }
func FuzzQUBO(f *testing.F)  { fuzzFormat(f, "qubo", "qubo") }
func FuzzNL(f *testing.F)    { fuzzFormat(f, "nl", "nl") }
func FuzzTable(f *testing.F) { fuzzFormat(f, "csv", "csv", "tsv") }

func FuzzORLibrary(f *testing.F) {
	formats := modelfile.Formats()
	f.Add([]byte("1\n2 2\n3 1 2 2\n1 1 1 1\n1 1\n"))
	f.Add([]byte("1\nu3\n10 3 2\n6 5 4\n"))
	f.Add([]byte(" problem A.DAT\n +++\n1 2\n3 4\n5\n2 4\n4\n"))
	fuzzFormat(f, "orlib", formats[slices.Index(formats, "orlib"):]...)
}

func FuzzDetection(f *testing.F) {
	f.Add([]byte(zipped(readings[0].text)))
	f.Add([]byte(packed(readings[0].text)))
	f.Add(workbook(f))
	fuzzFormat(f, "")
}

// FuzzWorkbook varies the sheet inside a sound archive, whose checksums would
// otherwise stop almost every input.
func FuzzWorkbook(f *testing.F) {
	book := workbook(f)
	cell := func(at, text string) string {
		return `<c r="` + at + `" t="inlineStr"><is><t>` + text + `</t></is></c>`
	}
	f.Add([]byte(strings.Join([]string{`<worksheet><sheetData><row r="1">`, cell("A1", "value"), cell("B1", "weight"),
		`</row><row r="2"><c r="A2" s="0"><v>3</v></c><c r="B2"><f>1+1</f><v>2</v></c><c r="C2" t="s"><v>1</v></c></row><row r="3">`,
		cell("A3", "capacity"), `<c r="B3"><v>4</v></c></row></sheetData><mergeCells><mergeCell ref="D1:E1"/></mergeCells></worksheet>`}, "")))
	f.Fuzz(func(t *testing.T, sheet []byte) { survive(t, repack(t, book, sheet), "") })
}

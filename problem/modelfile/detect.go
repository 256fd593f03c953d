package modelfile

import (
	"cmp"
	"errors"
	"io"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/nl"
)

// parse returns the problems in r and the name of their format.
func parse(name string, r io.Reader, o *Options) ([]format.Entry, string, error) {
	asked, err := byName(o.Format)
	if err != nil {
		return nil, "", err
	}
	in := input{name: name, capacities: o.Capacities}
	if in.data, err = textio.ReadBytes(name, r, format.MaxBytes); err != nil {
		return nil, "", err
	}
	if f := cmp.Or(asked, byContent(in, true)); f != nil && f.binary {
		return f.parse(in)
	}
	if nl.IsBinary(in.data) {
		return nil, "", fault.Atf(name, 0, `this is an .nl file in the binary form; write it as text, in AMPL with "option nl_comments 1;" or "write gNAME;"`)
	}
	if in.data, err = textio.Decode(name, in.data); err != nil {
		return nil, "", err
	}
	switch {
	case strings.TrimSpace(in.text()) == "":
		return nil, "", fault.Atf(name, 0, "the file is empty; give a problem")
	case asked != nil:
		return asked.parse(in)
	}
	return parseText(in)
}

// parseText reads a text in the format that its content shows. The file's
// extension matters only if that fails.
func parseText(in input) ([]format.Entry, string, error) {
	detected, named := byContent(in, false), byExtension(in.name)
	if detected == nil {
		return parseUnrecognised(in, named)
	}
	entries, formatName, err := detected.parse(in)
	if err == nil || named == nil || named == detected {
		return entries, formatName, err
	}
	// Bare numbers are taken for OR-Library's only for want of anything better, and OPB starts as LP does.
	if entries, formatName, namedErr := named.parse(in); namedErr == nil || detected.name == "orlib" || named.name == "opb" {
		return entries, formatName, namedErr
	}
	return nil, "", err
}

func parseUnrecognised(in input, named *fileFormat) ([]format.Entry, string, error) {
	text := strings.TrimSpace(in.text())
	firstLine, _, _ := strings.Cut(text, "\n")
	switch {
	case strings.Contains(text[:min(len(text), 4096)], "OPENQASM"):
		return nil, "", fault.Atf(in.name, 0, "this is an OpenQASM circuit, not a problem; give a file such as JSON, LP or MPS")
	case named != nil:
		return named.parse(in)
	case strings.ContainsAny(firstLine, ",;\t"):
		entries, formatName, err := byExtension(".csv").parse(in)
		if bad, ok := errors.AsType[*fault.Error](err); ok && bad.Line == 0 && bad.Setting == "" {
			err = fault.Atf(in.name, 0, "the file's format is not known; if it is a table, %s", bad.Msg)
		}
		return entries, formatName, err
	}
	return nil, "", fault.Atf(in.name, 0, "the file's format is not known: this is not JSON, LP, MPS, OPB, a QUBO, AMPL's .nl, an OR-Library layout, "+
		"or a table with value and weight columns; check the file, or name its format with %s", format.FormatSetting)
}

func (f *fileFormat) parse(in input) ([]format.Entry, string, error) {
	if len(in.capacities) > 0 && !f.isTable {
		return nil, "", fault.Atf(in.name, 0, "%s is for item tables, and this is read as %s; leave it out", format.CapacitySetting, f.name)
	}
	entries, closer, err := f.read(in)
	return entries, cmp.Or(closer, f.name), err
}

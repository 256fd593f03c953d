package modelfile

import (
	"io"

	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/jsonmodel"
	"github.com/slackfree/slackfree/internal/format/orlib"
	"github.com/slackfree/slackfree/internal/textio"
)

// Formats returns the names that Options.Format takes.
func Formats() []string { return append([]string{"json", "orlib"}, orlib.Layouts()...) }

func parse(name string, r io.Reader, o *Options) ([]format.Entry, string, error) {
	data, err := textio.Read(name, r, format.MaxBytes)
	if err != nil {
		return nil, "", err
	}
	if orlib.Detect(string(data)) {
		return orlib.Read(name, string(data), o.Format)
	}
	entries, err := jsonmodel.Read(name, data)
	return entries, "json", err
}

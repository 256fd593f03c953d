package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// printJSON prints v as the command's one JSON document.
func (a *invocation) printJSON(v any) error {
	data, err := a.document(v)
	if err == nil {
		_, err = a.stdout.Write(data)
	}
	return err
}

// document encodes what a command has to say, for printing or for a file. If v
// is an object, every warning so far joins its list of "warnings".
func (a *invocation) document(v any) ([]byte, error) {
	warnings := a.warnings()
	if len(warnings) == 0 {
		return encodeJSON(v)
	}
	data, err := compactJSON(v)
	if err != nil {
		return nil, err
	}
	top, err := textio.ParseJSON("", data)
	if err != nil || top.Kind() != textio.Object {
		return encodeJSON(v)
	}
	object := []byte("{")
	for key, value := range top.Fields() {
		if key != "warnings" {
			name, _ := compactJSON(key) // text always encodes
			object = fmt.Appendf(object, "%s:%s,", name, value.Raw())
			continue
		}
		for _, item := range value.Items() {
			if own := item.Text(); !slices.Contains(warnings, own) {
				warnings = append(warnings, own)
			}
		}
	}
	list, _ := compactJSON(warnings)
	return encodeJSON(json.RawMessage(fmt.Appendf(object, `"warnings":%s}`, list)))
}

func compactJSON(v any) ([]byte, error) {
	var compact bytes.Buffer
	enc := json.NewEncoder(&compact)
	enc.SetEscapeHTML(false)
	err := enc.Encode(v)
	return compact.Bytes(), err
}

func jsonEscape(r rune) string { return fmt.Sprintf(`\u%04x`, r) }

// encodeJSON indents the top two levels of v and keeps each deeper value, and
// each list of numbers, on one line.
func encodeJSON(v any) ([]byte, error) {
	data, err := compactJSON(v)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	var broken []bool // whether each open bracket has its items on separate lines
	newline := func() { out.WriteString("\n" + strings.Repeat("  ", len(broken))) }
	for i := 0; i < len(data); i++ {
		switch c := data[i]; c {
		case '"':
			start := i
			for i++; data[i] != '"'; i++ {
				if data[i] == '\\' {
					i++
				}
			}
			out.WriteString(wording.Escape(string(data[start:i+1]), jsonEscape))
		case '{', '[':
			out.WriteByte(c)
			broken = append(broken, len(broken) < 2 && strings.IndexByte(`"{[`, data[i+1]) >= 0)
			if broken[len(broken)-1] {
				newline()
			}
		case '}', ']':
			was := broken[len(broken)-1]
			broken = broken[:len(broken)-1]
			if was {
				newline()
			}
			out.WriteByte(c)
		case ',', ':':
			out.WriteByte(c)
			if c == ',' && broken[len(broken)-1] {
				newline()
			} else {
				out.WriteByte(' ')
			}
		default:
			out.WriteByte(c)
		}
	}
	return out.Bytes(), nil
}

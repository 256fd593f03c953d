package textio

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestWhatWindowsSavesReadsTheSame(t *testing.T) {
	plain := strings.Repeat("item,1,2\n", 1000)
	texts := map[string]string{
		"an early accent": "café,3,€4\n" + plain,
		"a late accent":   plain + "café,3,€4\n",
		"a last accent":   plain + "3,4,café",
		"many accents":    strings.Repeat("é€", 2000),
	}
	encodings := map[string]encoding.Encoding{
		"UTF-8":        unicode.UTF8,
		"marked UTF-8": unicode.UTF8BOM,
		"UTF-16LE":     unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":     unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"Windows-1252": charmap.Windows1252,
	}
	for what, want := range texts {
		for name, e := range encodings {
			saved, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", "\r\n")))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode("f", saved); err != nil || string(got) != want {
				t.Errorf("%s in %s is misread (%v)", what, name, err)
			}
		}
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	if _, err := Decode("f", []byte("a\x00,\x001\x00\n")); err == nil || !strings.Contains(err.Error(), "save it as UTF-8") {
		t.Errorf("got %v", err)
	}
}

func TestTheLimitCountsUnpackedBytes(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write(make([]byte, 1<<16)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	if _, err := Read("f", &packed, 1000); err == nil || !strings.Contains(err.Error(), "limit of 1000 bytes") {
		t.Errorf("got %v", err)
	}
}

func TestJSONIsNotMisread(t *testing.T) {
	for text, want := range map[string]string{
		"{\"a\": 1,\n\"a\": 2}": `f:2: "a" is given twice`,
		`{"a": null}`:           `"a" is null; give a number`,
		`{"a": 1.5}`:            "give a whole number",
		`{"a": 1,}`:             "remove the comma",
	} {
		var v struct{ A int }
		if err := DecodeJSON("f", []byte(text), &v); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

package wording

import "testing"

func TestPrintableEscapesWhatActsOnADisplay(t *testing.T) {
	for text, want := range map[string]string{
		"café 寿司 \"a\\b\"":  "café 寿司 \"a\\b\"",
		"a\u202eb\u2066":    `a\u202eb\u2066`,
		"\x1b[2J\r\n\u009b": `\x1b[2J\r\n\u009b`,
	} {
		if got := Printable(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{Count(1, "shot"), "1 shot"},
		{Count(int64(0), "shot"), "0 shots"},
		{Exact(1234567.125), "1234567.125"},
		{Rough(1.0 / 3), "0.333333"},
		{Percent(0.5), "50%"},
		{Percent(0.00123), "0.12%"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

package config

import (
	"slices"
	"strings"
	"testing"
)

func TestWholeNumbersAreDecimal(t *testing.T) {
	for text, want := range map[string]int{"0100": 100, "-007": -7, "0": 0, "00": 0, "09": 9, "1e3": 1000, "64.0": 64, "1_000": 1000, "0x10": 16, " 5 ": 5} {
		if got, err := Whole(text); err != nil || got != want {
			t.Errorf("%q is %d (%v), want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "1.5", "1,000", "1e30", "NaN", "inf"} {
		if got, err := Whole(text); err == nil {
			t.Errorf("%q is read as %d", text, got)
		}
	}
}

func entries(text string) ([]Entry, error) {
	top, err := Parse("f", []byte(text))
	if err != nil || top == nil {
		return nil, err
	}
	return Entries("f", top, []string{"max-jobs", "lambda"}, map[string]string{"weights": "lambda"})
}

func TestDoubtfulEntriesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"lambda: 1\n---\nmax-jobs: 2": "f:3: this comes after a ---",
		"max-jobs: 2\nMax_Jobs: 50":   `f:2: the key "max-jobs" is given twice`,
		"lambda: 2\nweights: 3":       "given twice",
		"max_job: 2":                  `did you mean "max-jobs"`,
		"- max-jobs: 2":               "names with values",
	} {
		if _, err := entries(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestAMappingKeepsItsNames(t *testing.T) {
	got, err := entries("---\nweights: [5, {Row.A: 400}]\n---\n")
	if err != nil || len(got) != 1 {
		t.Fatal(got, err)
	}
	if texts, err := Texts(got[0].Value); err != nil || !slices.Equal(texts, []string{"5", "Row.A=400"}) {
		t.Error(texts, err)
	}
}

func FuzzEntries(f *testing.F) {
	f.Add("lambda: &a [1, {b: 2}]\nmax-jobs: *a")
	f.Fuzz(func(t *testing.T, text string) {
		got, _ := entries(text)
		if len(got) > 2 {
			t.Errorf("%d entries of two keys", len(got))
		}
		for _, e := range got {
			_, _ = Texts(e.Value) // it may refuse, but not panic
		}
	})
}

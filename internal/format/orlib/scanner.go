package orlib

import (
	"fmt"
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/number"
)

// A scanner hands out the words of a file. After its first fault it returns
// zeros and empty lists, so that a layout reads straight through.
type scanner struct {
	name, text, layout string
	at                 int // the offset of the next byte
	done               int // problems read so far
	numbersRead        int
	err                error
}

// further reports whether s made more sense of the file than o did.
func (s *scanner) further(o *scanner) bool { return s.done > o.done || s.done == o.done && s.at > o.at }

func (s *scanner) failf(message string, args ...any) {
	if s.err == nil {
		line := 1 + strings.Count(strings.TrimRight(s.text[:s.at], " \t\n"), "\n")
		s.err = fault.Atf(s.name, line, "read as the OR-Library layout %s, %s; mend the file, or name another format with %s",
			s.layout, fmt.Sprintf(message, args...), format.FormatSetting)
	}
}

// more skips space, comments and rules of plus signs, and reports whether a word follows.
func (s *scanner) more() bool {
	for s.at < len(s.text) {
		switch rest := s.text[s.at:]; {
		case rest[0] <= ' ':
			s.at++
		case rest[0] == '#' || strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "++"):
			comment, _, _ := strings.Cut(rest, "\n")
			s.at += len(comment)
		default:
			return true
		}
	}
	return false
}

func (s *scanner) word() string {
	if s.err != nil || !s.more() {
		return ""
	}
	start := s.at
	for s.at < len(s.text) && s.text[s.at] > ' ' {
		s.at++
	}
	return s.text[start:s.at]
}

func (s *scanner) number(what string) float64 {
	if s.err != nil {
		return 0
	}
	word := s.word()
	f, err := number.Parse(word)
	s.numbersRead++
	switch {
	case word == "":
		s.failf("the file ends within %s of problem %d", what, s.done+1)
	case err != nil:
		s.failf("in %s, %v", what, err)
	case s.numbersRead > 2*format.MaxTerms:
		s.failf("the file passes the limit of %d numbers", 2*format.MaxTerms)
	}
	return f
}

func (s *scanner) whole(what string, least, most int) int {
	f := s.number(what)
	if f != math.Trunc(f) || f < float64(least) || f > float64(most) {
		s.failf("%s is %s, which is not a whole number from %d to the limit of %d", what, number.Format(f), least, most)
	}
	if s.err != nil {
		return 0
	}
	return int(f)
}

func (s *scanner) count(what string, most int) int { return s.whole(what, 1, most) }

// numbers takes memory only for numbers that are there, whatever n claims.
func (s *scanner) numbers(what string, n int) []float64 {
	var list []float64
	if s.err == nil {
		list = make([]float64, 0, min(n, (len(s.text)-s.at+1)/2))
	}
	for len(list) < n && s.err == nil {
		list = append(list, s.number(what))
	}
	return list
}

func (s *scanner) checkSize(variables, rows, terms int) {
	if err := format.CheckSize(variables, rows, terms); err != nil && s.err == nil {
		s.err = fault.Atf(s.name, 1+strings.Count(s.text[:s.at], "\n"), "%w", err)
	}
}

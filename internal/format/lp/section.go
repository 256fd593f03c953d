package lp

import "strings"

// A section is a part of the file, begun by a keyword.
type section int

const (
	noSection section = iota
	minimize
	maximize
	rows
	bounds
	binaries
	generals
	semiContinuous
	sos
	unsupported
	end
)

var keywords = map[string]section{
	"min": minimize, "minimize": minimize, "minimise": minimize, "minimum": minimize,
	"max": maximize, "maximize": maximize, "maximise": maximize, "maximum": maximize,
	"st": rows, "s.t.": rows, "st.": rows, "s.t": rows, "subjectto": rows,
	"bounds": bounds, "bound": bounds,
	"binary": binaries, "binaries": binaries, "bin": binaries,
	"general": generals, "generals": generals, "gen": generals, "integer": generals, "integers": generals, "int": generals,
	"semi": semiContinuous, "semis": semiContinuous, "semi-continuous": semiContinuous,
	"sos": sos, "sos1": sos, "sos2": sos,
	"pwl": unsupported, "pwlobj": unsupported, "gencons": unsupported, "scenario": unsupported,
	"end": end,
}

// phrases are the keywords of two words, by their first.
var phrases = map[string]struct {
	second  string
	section section
}{
	"subject": {"to", rows}, "such": {"that", rows}, "lazy": {"constraints", rows}, "user": {"cuts", rows},
	"general": {"constraints", unsupported},
}

// isReserved reports whether some reader could take a lower-case name for a keyword.
func isReserved(name string) bool {
	_, phrase := phrases[name]
	return phrase || keywords[name] != noSection || name == "free" || name == "s1" || name == "s2"
}

func isInfinity(word string) bool {
	return strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity")
}

// keyword returns the section that the next words would begin, and the lexer past them.
func (l lexer) keyword() (section, lexer) {
	const longest = len("semi-continuous")
	if l.kind != name || len(l.word) > longest || !strings.ContainsRune("begilmpsu", rune(l.word[0]|0x20)) {
		return noSection, l
	}
	word := strings.ToLower(l.word)
	l.next()
	if phrase, ok := phrases[word]; ok && !l.fresh && strings.EqualFold(l.word, phrase.second) {
		l.next()
		return phrase.section, l
	}
	if tail := "continuous"; word == "semi" && l.kind == minus && strings.EqualFold(l.text[l.at:min(l.at+len(tail), len(l.text))], tail) {
		l.next()
		l.next()
	}
	return keywords[word], l
}

// heading is keyword, but for words that the context shows to be names: a
// label, or a variable with an operator after it.
func (l lexer) heading() section {
	s, after := l.keyword()
	word := after.kind == name || after.kind == numeral || after.kind == endOfFile
	if after.fresh || word && !strings.EqualFold(after.word, "free") {
		return s
	}
	return noSection
}

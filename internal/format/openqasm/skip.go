package openqasm

// Text that does not run, such as a branch not taken, is passed over by its brackets.

func opens(t token) bool  { return t.text == "(" || t.text == "[" || t.text == "{" }
func closes(t token) bool { return t.text == ")" || t.text == "]" || t.text == "}" }

// skipPiece passes over a token, or a bracket with all that it holds.
func (l *lexer) skipPiece() {
	first := l.tok
	for open := 0; ; {
		switch {
		case l.tok.kind == endToken && open > 0:
			refuse(first.line, "this %s is never closed; close it", first)
		case l.tok.kind == endToken, closes(l.tok) && open == 0:
			refuse(l.lastLine, `expected the rest of the statement before %s`, l.tok)
		case opens(l.tok):
			open++
		case closes(l.tok):
			open--
		}
		if l.tok.text == "pragma" {
			l.restOfLine()
		} else {
			l.next()
		}
		if open == 0 {
			return
		}
	}
}

// skipTo passes over the pieces before a token.
func (l *lexer) skipTo(text string) {
	for l.tok.text != text {
		l.skipPiece()
	}
}

// skipOperand passes over the right operand of an operator of the given rank.
func (l *lexer) skipOperand(of int) {
	for {
		t := l.tok
		if closes(t) || t.text == ";" || t.text == "," || t.text == ":" || rank(t.text) > 0 && rank(t.text) <= of {
			return
		}
		l.skipPiece()
	}
}

// skipBrackets passes over a duration or an index in square brackets, if there is one.
func (l *lexer) skipBrackets() {
	if l.tok.text == "[" {
		l.skipPiece()
	}
}

func (r *reader) skipStatement() {
	r.enter()
	switch word := r.tok.text; word {
	case "{", "pragma":
		r.skipPiece()
	case "#":
		r.next()
		r.skipPiece()
	case "@":
		r.restOfLine()
	case "if", "while", "switch":
		r.next()
		r.skipPiece()
		r.skipStatement()
		if word == "if" && r.accept("else") {
			r.skipStatement()
		}
	case "for":
		r.skipTo("in")
		r.next()
		r.skipPiece()
		r.skipBrackets()
		r.skipStatement()
	case "box":
		r.next()
		r.skipBrackets()
		r.skipStatement()
	default:
		r.skipTo(";")
		r.next()
	}
	r.depth--
}

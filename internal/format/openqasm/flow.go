package openqasm

// Branches and loops are run as they are read: a body is read once for each time
// that it runs, and once for each set of measured outcomes that leads to it.

// exits holds how many conditions on measurements were open where the innermost
// loop and subroutine began, or −1 outside any.
type exits struct{ loop, routine int }

func (r *reader) block() {
	r.expect("{")
	outer := r.openScope()
	for r.tok.text != "}" && r.tok.kind != endToken {
		r.bodyIf(true, r.statement)
	}
	r.closeScope(outer)
	r.expect("}")
}

// bodyIf reads a statement if it is to run, and otherwise passes over it.
func (r *reader) bodyIf(runs bool, read func()) {
	if runs && r.leaving == "" {
		read()
	} else {
		r.skipStatement()
	}
}

// body reads the statement that a branch or a loop runs.
func (r *reader) body() {
	outer := r.openScope()
	r.statement()
	r.closeScope(outer)
}

// again reads text from a bookmark, and counts that as work.
func (r *reader) again(from lexer, read func()) {
	line, word := r.at, r.word
	r.lexer = from
	read()
	r.at, r.word = line, word
	r.step(2 + (r.pos-from.pos)/2)
}

// subject reads a keyword and the expression in brackets after it.
func (r *reader) subject() value {
	r.feature(r.next().text)
	r.expect("(")
	v := r.integerExpression().value
	r.expect(")")
	return r.number(v)
}

func (r *reader) condition() value { return r.convert(r.subject(), valueType{kind: boolKind}) }

func (r *reader) ifStatement() {
	condition := r.condition()
	branches := r.lexer
	r.forEachOutcome(condition, func(holds value) {
		r.again(branches, func() {
			r.bodyIf(holds.Const != 0, r.body)
			if r.accept("else") {
				r.bodyIf(holds.Const == 0, r.body)
			}
		})
	})
}

func (r *reader) switchStatement() {
	subject := r.convert(r.subject(), valueType{kind: intKind})
	cases := r.lexer
	r.forEachOutcome(subject, func(v value) {
		r.again(cases, func() { r.cases(v) })
	})
}

// cases runs the first case that lists v, or else the default.
func (r *reader) cases(v value) {
	r.expect("{")
	found := false
	for r.accept("case") {
		listed := false
		for more := true; more && r.tok.text != "{"; more = r.accept(",") {
			listed = equal(v, integer(r.whole("a case"))) || listed
		}
		r.bodyIf(listed && !found, r.block)
		found = found || listed
	}
	if r.accept("default") {
		r.bodyIf(!found, r.block)
	}
	r.expect("}")
}

// loop calls round until it returns false or a statement leaves the loop.
func (r *reader) loop(round func() bool) {
	outer := r.exits.loop
	r.exits.loop = len(r.when)
	for r.leaving == "" && round() {
		if r.leaving == "continue" {
			r.leaving = ""
		}
	}
	if r.leaving == "break" {
		r.leaving = ""
	}
	r.exits.loop = outer
}

func (r *reader) whileStatement() {
	start := r.lexer
	r.loop(func() (runs bool) {
		r.again(start, func() {
			condition := r.condition()
			if condition.split != nil {
				r.failf(`a "while" on a measured bit has no fixed length; use a "for" loop with an "if" inside`)
			}
			runs = condition.Const != 0
			r.bodyIf(runs, r.body)
		})
		return runs
	})
}

func (r *reader) forStatement() {
	r.feature(r.next().text)
	var t valueType
	typed := r.ahead().text != "in"
	if typed {
		t = r.valueType()
	}
	name := r.name("a loop variable")
	r.expect("in")
	if !typed && r.tok.text == "[" {
		t.kind = intKind
	}
	n, nth := r.loopValues(t)
	if n == 0 {
		r.skipStatement()
	}
	outer := r.openScope()
	counter := r.newVariable(name, t)
	body, round := r.lexer, 0
	r.loop(func() bool {
		if round == n {
			return false
		}
		r.write(counter, nth(round))
		r.again(body, r.body)
		round++
		return true
	})
	r.closeScope(outer)
}

// loopValues reads a range, a set, an array or a register, and returns its length and its members.
func (r *reader) loopValues(t valueType) (n int, nth func(int) value) {
	if r.accept("[") {
		first := r.whole("the start of a range")
		span := r.span(first, func() int { return r.whole("the end of a range") }, nil)
		r.expect("]")
		return len(span), func(i int) value { return integer(span[i]) }
	}
	var members []value
	if r.tok.text == "{" {
		r.commaList("{", "}", func() {
			r.step(splitSteps)
			members = append(members, r.expressionOf(t).value)
		})
	} else if members = r.read(r.place()).items; members == nil {
		r.failf(`a "for" loop needs a range such as [0:3], a set or an array; give it one`)
	}
	return len(members), func(i int) value { return members[i] }
}

// leave reads "break", "continue", "end" or "return".
func (r *reader) leave() {
	word := r.next().text
	r.feature(word)
	conditions := r.exits.loop
	switch word {
	case "end":
		conditions = 0
	case "return":
		conditions = r.exits.routine
	}
	if conditions < 0 {
		r.failf("%q has nothing to leave here; remove it", word)
	}
	if conditions != len(r.when) {
		r.failf(`%q under a condition on a measured bit is not supported; put what it would skip under an "if"`, word)
	}
	if word == "return" && r.tok.text != ";" {
		r.setResult()
	}
	r.expect(";")
	r.leaving = word
}

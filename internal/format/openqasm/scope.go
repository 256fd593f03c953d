package openqasm

type symbolKind uint8

const (
	qubitSymbol symbolKind = iota
	classicalSymbol
	timingSymbol // a duration, which changes no probability and so is never worked out
)

// A symbol is what a declared name stands for.
type symbol struct {
	kind      symbolKind
	operand       // its qubits, or its cells
	valueType     // of a variable, or of an array's members
	scope     int // how many blocks were open where it was declared
	alias     bool
	constant  bool
}

// A shadow is what a name meant before a block declared it.
type shadow struct {
	name  string
	outer *symbol
}

// A scopeMark is the reader's state where a block opened.
type scopeMark struct{ shadows, cells, kept int }

// symbol returns nil if the name is not declared.
func (r *reader) symbol(name string) *symbol {
	if s := r.locals[name]; s != nil {
		return s
	}
	return r.globals[name]
}

func (r *reader) declare(name string, s *symbol) {
	table := r.globals
	if r.scopes > 0 {
		table = r.locals
		r.shadows = append(r.shadows, shadow{name, table[name]})
	}
	if old := table[name]; old != nil && old.scope == r.scopes {
		r.failf("%s is declared twice; rename one", quote(name))
	}
	r.keep(2)
	s.scope = r.scopes
	table[name] = s
}

func (r *reader) openScope() scopeMark {
	r.enter()
	r.scopes++
	return scopeMark{len(r.shadows), len(r.cells), r.kept}
}

// closeScope forgets what was declared since the mark.
func (r *reader) closeScope(mark scopeMark) {
	for _, s := range r.shadows[mark.shadows:] {
		r.locals[s.name] = s.outer
	}
	r.shadows = r.shadows[:mark.shadows]
	r.cells = r.cells[:mark.cells]
	r.kept = mark.kept
	r.scopes--
	r.depth--
}

func (r *reader) checkGlobal() {
	if r.scopes > 0 {
		r.failf("%s inside a block is not supported; move it to the top level", r.tok)
	}
}

// global reads a keyword that is allowed only outside blocks.
func (r *reader) global() string {
	r.checkGlobal()
	return r.next().text
}

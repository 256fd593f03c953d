package chain

// A table holds unnormalised density matrices side by side: one column each,
// one row for each component. A dual table holds the derivatives of a value by those.
type table struct {
	data   []float64
	stride int
}

// from returns the table that starts at the given column.
func (t table) from(column int) table { return table{t.data[column:], t.stride} }

// row returns the first columns of one component.
func (t table) row(component, width int) []float64 { return t.data[component*t.stride:][:width] }

// A stepper is one step at its current angles.
type stepper struct {
	*transfer
	monomials []float64
	slopes    []float64 // the derivatives by the monomials, added up
}

// forward sets each column of dst to the step's outcome 0 applied to that
// column of zero, plus its outcome 1 applied to that column of one.
func (s stepper) forward(dst, zero, one table, width int) {
	s.check(width, &dst, &zero, &one)
	if s.reps == 1 {
		active().forwardShallow(dst, zero, one, width, s.monomials)
		return
	}
	for at := 0; at < width; {
		size, w := active().piece(width - at)
		active().forwardPaths[size](dst.from(at), zero.from(at), one.from(at), w, s.paths, s.monomials)
		at += w
	}
}

// backward sets dst to the dual of src, whose columns go by outcome 0 to where
// the dual is zero and by outcome 1 to where it is one. It adds to the slopes.
func (s stepper) backward(dst, zero, one, src table, width int) {
	s.check(width, &dst, &zero, &one, &src)
	if s.reps == 1 {
		active().backwardShallow(dst, zero, one, src, width, s.monomials, s.slopes)
		return
	}
	for at := 0; at < width; {
		size, w := active().piece(width - at)
		active().backwardPaths[size](dst.from(at), zero.from(at), one.from(at), src.from(at), w, s.reversed, s.monomials, s.slopes)
		at += w
	}
}

// check makes the test of bounds that the assembly leaves out.
func (s stepper) check(width int, tables ...*table) {
	for _, t := range tables {
		_ = t.data[(s.components-1)*t.stride+width-1]
	}
}

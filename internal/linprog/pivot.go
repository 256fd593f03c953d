package linprog

import "math"

// pivotBuffers are reused by every pivot.
type pivotBuffers struct {
	byRow       []float64 // any vector with a number for each row
	inverseRow  []float64 // the leaving position's row of the inverse of the basis
	column      []float64 // any vector with a number for each position
	overlap     []float64 // of each row of the inverse with inverseRow
	alpha       []float64 // how much the leaving variable falls as each other rises
	moving      []int     // the variables whose alpha is set
	breakpoints []breakpoint
	flips       []int
}

func newPivotBuffers(rows, variables int) pivotBuffers {
	return pivotBuffers{
		byRow:      make([]float64, rows),
		inverseRow: make([]float64, rows),
		column:     make([]float64, rows),
		overlap:    make([]float64, rows),
		alpha:      make([]float64, variables),
	}
}

// excess returns how far variable j lies above its bounds, or below if negative.
func (s *Solver) excess(j int) float64 {
	switch v := s.x[j]; {
	case v > s.upper[j]:
		return v - s.upper[j]
	case v < s.lower[j]:
		return v - s.lower[j]
	}
	return 0
}

// chooseLeaving returns the position whose pivot has the steepest edge, or
// outside if every variable is within its bounds.
func (s *Solver) chooseLeaving() int {
	leaving, steepest := outside, 0.0
	for p, j := range s.basis {
		excess := math.Abs(s.excess(j))
		if excess > primalTolerance*(1+math.Abs(s.x[j])) && excess*excess > steepest*s.weights[p] {
			leaving, steepest = p, excess*excess/s.weights[p]
		}
	}
	return leaving
}

// pivot moves the variable at a position to its bound and out of the basis. It
// returns the change of the duals, and false if no variable can take its place.
func (s *Solver) pivot(leaving int) (step float64, found bool) {
	out := s.basis[leaving]
	excess := s.excess(out)
	bound := s.lower[out]
	if excess > 0 {
		bound = s.upper[out]
	}
	s.computeAlpha(leaving)
	in, step := s.chooseEntering(excess)
	if in == outside {
		return 0, false
	}
	s.flip()

	clear(s.byRow)
	s.addColumn(s.byRow, in, 1)
	s.factors.solve(s.column, s.byRow)
	if drift := math.Abs(s.column[leaving]/s.alpha[in] - 1); drift > 1e-6 && len(s.factors.updates) > 0 {
		return 0, false
	}

	for _, j := range s.moving {
		if s.position[j] == outside {
			s.reduced[j] -= step * s.alpha[j]
		}
	}
	s.reduced[in] = 0
	s.reduced[out] = -step

	move := (s.x[out] - bound) / s.column[leaving]
	s.moveBasic(move)
	s.x[in] += move
	s.x[out] = bound

	s.updateWeights(leaving)
	s.factors.update(leaving, s.column)
	s.basis[leaving] = in
	s.position[in] = leaving
	s.position[out] = outside
	s.work += 4*s.factors.size() + 3*float64(len(s.x))
	return step, true
}

// cancelled stands for an alpha that has summed to 0, so that it is not listed twice.
const cancelled = 1e-100

func (s *Solver) computeAlpha(leaving int) {
	clear(s.column)
	s.column[leaving] = 1
	s.factors.solveTransposed(s.inverseRow, s.column)
	for _, j := range s.moving {
		s.alpha[j] = 0
	}
	alpha, moving := s.alpha, s.moving[:0]
	for i, times := range s.inverseRow {
		if math.Abs(times) < negligible {
			continue
		}
		for _, e := range s.rows[i] {
			if alpha[e.index] == 0 {
				moving = append(moving, e.index)
			}
			alpha[e.index] += times * e.value
			if alpha[e.index] == 0 {
				alpha[e.index] = cancelled
			}
		}
		s.work += float64(len(s.rows[i]))
	}
	s.moving = moving
}

// moveBasic lowers the basic variables by so many times s.column.
func (s *Solver) moveBasic(times float64) {
	for p, a := range s.column {
		if a != 0 {
			s.x[s.basis[p]] -= times * a
		}
	}
}

// flip sends the variables that the ratio test passed over to their other bounds.
func (s *Solver) flip() {
	if len(s.flips) == 0 {
		return
	}
	clear(s.byRow)
	for _, j := range s.flips {
		other := s.lower[j]
		if s.x[j] == other {
			other = s.upper[j]
		}
		s.addColumn(s.byRow, j, other-s.x[j])
		s.x[j] = other
	}
	s.factors.solve(s.column, s.byRow)
	s.moveBasic(1)
}

// updateWeights follows Forrest and Goldfarb's recurrence. s.column is the entering column.
func (s *Solver) updateWeights(leaving int) {
	const least = 1e-6
	var length float64
	for _, v := range s.inverseRow {
		length += v * v
	}
	s.factors.solve(s.overlap, s.inverseRow)
	pivot := s.column[leaving]
	for p, a := range s.column {
		if a != 0 {
			ratio := a / pivot
			s.weights[p] = max(least, s.weights[p]+ratio*(ratio*length-2*s.overlap[p]))
		}
	}
	s.weights[leaving] = max(least, length/(pivot*pivot))
}

// A breakpoint is the length of step at which a reduced cost changes its sign.
type breakpoint struct {
	step     float64
	variable int
}

// chooseEntering is the ratio test with bound flipping. It passes over variables
// whose whole range leaves some of the excess, and lists them in s.flips. Of
// those that then tie, to within the tolerance, it takes the largest pivot.
func (s *Solver) chooseEntering(excess float64) (in int, step float64) {
	sign, left := math.Copysign(1, excess), math.Abs(excess)
	points := s.findBreakpoints(sign, left)
	s.flips = s.flips[:0]
	for ; len(points) > 0; points = popFirst(points) {
		j := points[0].variable
		left -= math.Abs(s.alpha[j]) * (s.upper[j] - s.lower[j])
		if left <= primalTolerance {
			break
		}
		s.flips = append(s.flips, j)
	}
	in = outside
	largest, limit := 0.0, math.Inf(1)
	for ; len(points) > 0 && points[0].step <= limit; points = popFirst(points) {
		size := math.Abs(s.alpha[points[0].variable])
		limit = min(limit, points[0].step+dualTolerance/size)
		if size > largest {
			in = points[0].variable
			step = sign * points[0].step
			largest = size
		}
	}
	return in, step
}

// findBreakpoints returns, as a heap, those of the variables that can lessen an
// excess of that sign and size. None lies past a variable that could take it all.
func (s *Solver) findBreakpoints(sign, excess float64) []breakpoint {
	points := s.breakpoints[:0]
	limit := math.Inf(1)
	for _, j := range s.moving {
		a := sign * s.alpha[j]
		size := math.Abs(a)
		if math.Abs(s.reduced[j]) > limit*size+10*dualTolerance || size <= pivotTolerance || s.position[j] != outside {
			continue
		}
		if helps := a > 0 && s.x[j] < s.upper[j] || a < 0 && s.x[j] > s.lower[j]; !helps {
			continue
		}
		step := max(0, s.reduced[j]/a)
		points = append(points, breakpoint{step, j})
		if size*(s.upper[j]-s.lower[j]) >= excess {
			limit = min(limit, step+dualTolerance/size)
		}
	}
	s.breakpoints = points
	for i := len(points)/2 - 1; i >= 0; i-- {
		siftDown(points, i)
	}
	return points
}

// The heap is by hand because container/heap would allocate at every pop.
func popFirst(points []breakpoint) []breakpoint {
	last := len(points) - 1
	points[0] = points[last]
	siftDown(points[:last], 0)
	return points[:last]
}

func siftDown(points []breakpoint, i int) {
	for child := 2*i + 1; child < len(points); i, child = child, 2*child+1 {
		if child+1 < len(points) && points[child+1].step < points[child].step {
			child++
		}
		if points[i].step <= points[child].step {
			return
		}
		points[i], points[child] = points[child], points[i]
	}
}

package statevec

import (
	"math"
	"math/bits"
	"slices"
)

// A program is a circuit rewritten as stages. Up to a global phase, every gate
// is a product of RY rotations and diagonal gates. RY is real, so it acts on the
// real and imaginary parts alike, and all the diagonal gates of a stage take
// one pass together.
type program struct {
	n       int
	stages  []stage // at least two; the first has only rotations
	planes  int     // 1 if the amplitudes stay real, else 2
	trained int     // the first stage that takes an angle
}

// passes returns how many times a run goes over one real plane of the state.
func (p *program) passes() (count int) {
	for _, st := range p.stages[1:] {
		count += 1 + (bits.OnesCount(uint(st.turns.qubits))+2)/3
	}
	return count * p.planes
}

// A stage is diagonal gates followed by RY rotations.
type stage struct {
	signs  *signForm // nil if there are none
	phases angleSet  // diag(1, e^iθ) on single qubits
	table  []float64 // nil, or D in exp(−iθD)
	time   int       // the index of that θ
	turns  angleSet
}

// An angleSet gives some qubits an angle each: the sum of that qubit's terms.
type angleSet struct {
	qubits  int // as a mask
	terms   []term
	trained bool // some term is not fixed
}

// A term is the caller's angle at an index, or a fixed multiple of π/4.
type term struct {
	qubit   int
	index   int // −1 if fixed
	eighths int // of a full turn
}

func (s *stage) diagonalTrained() bool { return s.table != nil || s.phases.trained }

// values writes each qubit's angle to dst.
func (a *angleSet) values(dst, angles []float64) {
	clear(dst)
	for _, t := range a.terms {
		if t.index < 0 {
			dst[t.qubit] += float64(t.eighths) * (math.Pi / 4)
		} else {
			dst[t.qubit] += angles[t.index]
		}
	}
}

// addGradient passes derivatives by qubit on to the caller's angles.
func (a *angleSet) addGradient(grad, byQubit []float64) {
	for _, t := range a.terms {
		if t.index >= 0 {
			grad[t.index] += byQubit[t.qubit]
		}
	}
}

// settle merges each qubit's fixed terms, exactly, so that those which cancel
// cost nothing. If withoutHalves is set, it also takes out the fixed angles of
// exactly π and returns their qubits.
func (a *angleSet) settle(withoutHalves bool) (halves int) {
	var fixed [MaxQubits]int
	a.terms = slices.DeleteFunc(a.terms, func(t term) bool {
		fixed[t.qubit] += t.eighths
		return t.index < 0
	})
	a.trained = len(a.terms) > 0
	for q, eighths := range fixed {
		eighths = (eighths+3)&7 - 3
		if eighths == 4 && withoutHalves {
			halves |= 1 << q
		} else if eighths != 0 {
			a.terms = append(a.terms, term{q, -1, eighths})
		}
	}
	for _, t := range a.terms {
		a.qubits |= 1 << t.qubit
	}
	return halves
}

// A scheduler puts each gate in the earliest slot that its qubits allow. Slot 2s
// is the diagonal part of stage s, and slot 2s+1 its rotations.
type scheduler struct {
	stages []stage
	slot   []int // each qubit's latest
}

func newScheduler(n int) *scheduler {
	return &scheduler{stages: make([]stage, 2), slot: make([]int, n)}
}

// place moves the qubits to their next slot of the given parity.
func (s *scheduler) place(odd int, qubits ...int) *stage {
	slot := 0
	for _, q := range qubits {
		slot = max(slot, s.slot[q])
	}
	slot += (slot ^ odd) & 1
	for _, q := range qubits {
		s.slot[q] = slot
	}
	for len(s.stages) <= slot/2 {
		s.stages = append(s.stages, stage{})
	}
	return &s.stages[slot/2]
}

func (s *scheduler) turn(q, index, eighths int) {
	set := &s.place(1, q).turns
	set.terms = append(set.terms, term{q, index, eighths})
}

func (s *scheduler) phase(q, index, eighths int) {
	set := &s.place(0, q).phases
	set.terms = append(set.terms, term{q, index, eighths})
}

func (s *scheduler) signsOf(st *stage) *signForm {
	if st.signs == nil {
		st.signs = newSignForm(max(len(s.slot), leastQubits))
	}
	return st.signs
}

func (s *scheduler) cz(a, b int) { s.signsOf(s.place(0, a, b)).toggle(a, b) }

func (s *scheduler) evolve(table []float64, index int) {
	all := make([]int, len(s.slot))
	for q := range all {
		all[q] = q
	}
	st := s.place(0, all...)
	if st.table != nil {
		s.place(1, all...)
		st = s.place(0, all...)
	}
	if len(table) < 1<<leastQubits {
		table = append(make([]float64, 0, 1<<leastQubits), table...)[:1<<leastQubits]
	}
	st.table, st.time = table, index
}

// finish drops the diagonal gates that no measurement can see: those before the
// first rotations and after the last.
func (s *scheduler) finish() *program {
	p := &program{n: len(s.slot), stages: s.stages, planes: 1}
	p.stages[0] = stage{turns: p.stages[0].turns}
	for i := range p.stages {
		st := &p.stages[i]
		st.turns.settle(false)
		if z := st.phases.settle(true); z != 0 {
			s.signsOf(st).z = z
		}
	}
	for len(p.stages) > 1 && p.stages[len(p.stages)-1].turns.qubits == 0 {
		p.stages = p.stages[:len(p.stages)-1]
	}
	if len(p.stages) == 1 {
		p.stages = append(p.stages, stage{})
	}
	p.trained = len(p.stages)
	for i, st := range slices.Backward(p.stages) {
		if st.table != nil || st.phases.qubits != 0 {
			p.planes = 2
		}
		if st.turns.trained || st.diagonalTrained() {
			p.trained = i
		}
	}
	return p
}

package transpile

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// A schedule knows which steps may run next. Each qubit's steps fall into runs
// that commute; a step is ready when it is in the current run of all its qubits.
type schedule struct {
	steps   []step
	lanes   []lane
	waiting []int // for each step, the qubits on which its run has not begun
	done    []bool
	ready   []int // steps that have become ready and are not yet taken
	left    int
}

// A lane is one qubit's steps.
type lane struct {
	steps []int
	axes  []axis
	next  int // the first step past the current run
	open  int // how many of the current run are not done
}

func newSchedule(steps []step, qubits int) *schedule {
	s := &schedule{
		steps: steps, lanes: make([]lane, qubits), waiting: make([]int, len(steps)), done: make([]bool, len(steps)), left: len(steps),
	}
	for i, st := range steps {
		s.waiting[i] = len(st.qubits)
		for place, q := range st.qubits {
			l := &s.lanes[q]
			l.steps = append(l.steps, i)
			l.axes = append(l.axes, st.axes[min(place, 1)])
		}
	}
	for q := range s.lanes {
		s.begin(&s.lanes[q])
	}
	return s
}

// begin opens a lane's next run.
func (s *schedule) begin(l *lane) {
	for first := l.next; l.next < len(l.steps); l.next++ {
		if l.next > first && (l.axes[first] == noAxis || l.axes[l.next] != l.axes[first]) {
			return
		}
		l.open++
		i := l.steps[l.next]
		s.waiting[i]--
		if s.waiting[i] == 0 {
			s.ready = append(s.ready, i)
		}
	}
}

func (s *schedule) complete(i int) {
	s.done[i] = true
	s.left--
	for _, q := range s.steps[i].qubits {
		s.lanes[q].open--
		if s.lanes[q].open == 0 {
			s.begin(&s.lanes[q])
		}
	}
}

// A routed circuit has two-qubit gates only on working couplings.
type routed struct {
	ops           []circuit.Op
	layout, final []int
	swaps         int
	cost          float64
}

// A router moves the circuit's qubits about the device and runs what is ready.
type router struct {
	*target
	*schedule
	out      *gateList
	at, held []int          // each qubit's place, and each place's qubit or −1
	front    [][]int        // each qubit's ready two-qubit steps
	later    [][]circuit.Op // one-qubit gates, held back so that a swap can merge with the gate before
	swaps    int
	work     int
}

func (t *target) newRouter(steps []step, layout []int) *router {
	r := &router{
		target: t, schedule: newSchedule(steps, len(layout)), out: newGateList(len(t.Qubits)),
		at: slices.Clone(layout), held: slices.Repeat([]int{-1}, len(t.Qubits)),
		front: make([][]int, len(layout)), later: make([][]circuit.Op, len(layout)),
	}
	for q, at := range layout {
		r.held[at] = q
	}
	return r
}

func (r *router) adjacent(i int) bool {
	q := r.steps[i].qubits
	return r.arc(r.at[q[0]], r.at[q[1]]) != nil
}

// advance runs every ready step that needs no coupling, and if eager, those
// whose qubits are coupled too. The rest join the front.
func (r *router) advance(eager bool) {
	for ; len(r.ready) > 0; r.ready = r.ready[1:] {
		i := r.ready[0]
		if st := &r.steps[i]; !st.pair() || eager && r.adjacent(i) {
			r.run(i)
		} else {
			for _, q := range st.qubits {
				r.front[q] = append(r.front[q], i)
			}
		}
	}
}

// runFront runs the steps in q's front that pass a test, and reports whether any did.
func (r *router) runFront(q int, test func(i int) bool) (ran bool) {
	if q < 0 {
		return false
	}
	r.work += len(r.front[q])
	r.front[q] = slices.DeleteFunc(r.front[q], func(i int) bool {
		if !test(i) {
			return false
		}
		other := r.steps[i].other(q)
		r.front[other] = slices.DeleteFunc(r.front[other], func(j int) bool { return j == i })
		r.run(i)
		ran = true
		return true
	})
	return ran
}

func (r *router) run(i int) {
	st := &r.steps[i]
	if q := st.qubits[0]; st.ops[0].Gate.Arity() == 1 {
		r.later[q] = append(r.later[q], st.ops...)
	} else {
		for _, q := range st.qubits {
			r.release(q)
		}
		r.write(st.ops)
	}
	r.complete(i)
}

func (r *router) release(q int) {
	r.write(r.later[q])
	r.later[q] = r.later[q][:0]
}

func (r *router) write(ops []circuit.Op) {
	for _, op := range ops {
		op.Qubits = mapped(op.Qubits, r.at)
		r.out.add(op)
	}
	r.work += 50 * len(ops)
}

// swap exchanges what two coupled places hold.
func (r *router) swap(a, b int) {
	r.out.swap(a, b)
	r.swaps++
	r.work += 200
	r.held[a], r.held[b] = r.held[b], r.held[a]
	for _, at := range []int{a, b} {
		if q := r.held[at]; q >= 0 {
			r.at[q] = at
		}
	}
}

func (r *router) result(p *program, layout []int) *routed {
	out := &routed{layout: layout, final: r.at, swaps: r.swaps}
	for q, at := range r.at {
		r.release(q)
		out.cost += r.price(p.needs[q], at)
	}
	out.ops = r.out.finish()
	for _, op := range out.ops {
		if op.Gate.Arity() == 2 { // each brings about a pulse on either qubit
			a, b := op.Qubits[0], op.Qubits[1]
			out.cost += r.arc(a, b).cost + r.pulse[a] + r.pulse[b]
		}
	}
	return out
}

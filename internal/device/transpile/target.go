package transpile

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
)

// A target is a device as a graph of its working parts. Costs are −ln(1 − error),
// so that they add.
type target struct {
	*device.Device
	listed  map[[2]int]*device.Coupling
	arcs    []arc // both directions of each working pair, ordered by origin
	first   []int // qubit q's arcs are first[q] up to first[q+1]
	pulse   []float64
	readout []float64
	working int
	layered bool // gates that need no swap are put in as few rounds as can be

	island []int // the lowest qubit that each is joined to
	side   []int // 0 or 1, differing across every arc; all 0 if that cannot be

	hopRows  [][]int
	costRows [][]float64
	meanArc  float64
	work     int // spent on routing so far
}

type arc struct {
	from, to int
	cost     float64
	forward  bool // the gate is best run with from as its control
}

// cost is never quite 0, so that without a calibration fewer gates still win.
func cost(chance float64) float64 { return -math.Log1p(-min(max(chance, 1e-9), 1-1e-9)) }

func newTarget(d *device.Device) *target {
	n := len(d.Qubits)
	t := &target{
		Device: d, listed: make(map[[2]int]*device.Coupling, len(d.Couplings)), first: make([]int, n+1),
		pulse: make([]float64, n), readout: make([]float64, n), hopRows: make([][]int, n), costRows: make([][]float64, n),
	}
	for q, qubit := range d.Qubits {
		t.pulse[q] = cost(qubit.PulseError)
		t.readout[q] = cost(qubit.ReadoutError)
		if !qubit.Dead {
			t.working++
		}
	}
	for i, c := range d.Couplings {
		t.listed[[2]int{c.Control, c.Target}] = &d.Couplings[i]
	}
	for i, c := range d.Couplings {
		back := t.listed[[2]int{c.Target, c.Control}]
		beaten := back != nil && !back.Dead && (back.Error < c.Error || back.Error == c.Error && c.Target < c.Control)
		if d.Usable(c) && !beaten && t.listed[[2]int{c.Control, c.Target}] == &d.Couplings[i] {
			price := cost(c.Error)
			t.arcs = append(t.arcs, arc{c.Control, c.Target, price, true}, arc{c.Target, c.Control, price, false})
		}
	}
	slices.SortFunc(t.arcs, func(a, b arc) int { return (a.from-b.from)*n + a.to - b.to })
	for _, a := range t.arcs {
		t.first[a.from+1]++
		t.meanArc += a.cost / float64(len(t.arcs))
	}
	for q := range n {
		t.first[q+1] += t.first[q]
	}
	t.survey()
	return t
}

func (t *target) from(q int) []arc { return t.arcs[t.first[q]:t.first[q+1]] }

// arc returns the working arc from a to b, or nil.
func (t *target) arc(a, b int) *arc {
	for i := t.first[a]; i < t.first[a+1]; i++ {
		if t.arcs[i].to == b {
			return &t.arcs[i]
		}
	}
	return nil
}

func (t *target) forward(a, b int) bool { return t.arc(a, b).forward }

// survey finds the islands and the two sides.
func (t *target) survey() {
	t.island = slices.Repeat([]int{-1}, len(t.Qubits))
	t.side = make([]int, len(t.Qubits))
	for root := range t.Qubits {
		if t.island[root] >= 0 {
			continue
		}
		t.island[root] = root
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			for _, a := range t.from(queue[0]) {
				if t.island[a.to] < 0 {
					t.island[a.to], t.side[a.to] = root, 1-t.side[a.from]
					queue = append(queue, a.to)
				}
			}
		}
	}
	if slices.ContainsFunc(t.arcs, func(a arc) bool { return t.side[a.from] == t.side[a.to] }) {
		clear(t.side)
	}
}

func (t *target) twoSided() bool { return slices.Contains(t.side, 1) }

// mainland returns the qubits of the largest island.
func (t *target) mainland() []int {
	members, largest := make([][]int, len(t.Qubits)), 0
	for q, root := range t.island {
		if t.Qubits[q].Dead {
			continue
		}
		members[root] = append(members[root], q)
		if len(members[root]) > len(members[largest]) {
			largest = root
		}
	}
	return members[largest]
}

// hops returns the number of couplings between q and each qubit.
func (t *target) hops(q int) []int {
	if t.hopRows[q] == nil {
		t.hopRows[q] = shortest(t, q, len(t.Qubits), func(arc) int { return 1 })
	}
	return t.hopRows[q]
}

// length is an arc's cost to the router. It favours short routes a little more
// than the errors alone would, since those also take less time.
func (t *target) length(a arc) float64 { return 0.5 + 0.5*a.cost/t.meanArc }

// distance returns the least total length between q and each qubit.
func (t *target) distance(q int) []float64 {
	if t.costRows[q] == nil {
		t.costRows[q] = shortest(t, q, math.Inf(1), t.length)
	}
	return t.costRows[q]
}

func shortest[T int | float64](t *target, source int, far T, length func(arc) T) []T {
	row := slices.Repeat([]T{far}, len(t.Qubits))
	queued := make([]bool, len(row))
	row[source] = 0
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
		queued[queue[0]] = false
		for _, a := range t.from(queue[0]) {
			if d := row[a.from] + length(a); d < row[a.to] {
				row[a.to] = d
				if !queued[a.to] {
					queue, queued[a.to] = append(queue, a.to), true
				}
			}
		}
	}
	return row
}

// native reports whether the device takes c as it is.
func (t *target) native(c *circuit.Circuit) bool {
	outside := func(q int) bool { return q >= len(t.Qubits) }
	for _, op := range c.Ops() {
		switch op.Gate {
		case circuit.RZ, circuit.SX, circuit.X, circuit.Barrier:
			if slices.ContainsFunc(op.Qubits, outside) {
				return false
			}
		default:
			if op.Gate != t.Gate() || t.listed[[2]int(op.Qubits)] == nil {
				return false
			}
		}
	}
	return !slices.ContainsFunc(c.Measured(), outside)
}

// fits reports whether p runs at layout on working parts, with no swap.
func (t *target) fits(p *program, layout []int) bool {
	if slices.ContainsFunc(layout, func(q int) bool { return q >= len(t.Qubits) || t.Qubits[q].Dead }) {
		return false
	}
	for q, links := range p.links {
		if slices.ContainsFunc(links, func(l link) bool { return t.arc(layout[q], layout[l.to]) == nil }) {
			return false
		}
	}
	return true
}

// assess estimates the error and duration of a native circuit.
func (t *target) assess(c *circuit.Circuit) *Result {
	success, clock := 1.0, make([]float64, len(t.Qubits))
	for _, op := range c.Ops() {
		var chance, seconds, start float64
		switch op.Gate {
		case circuit.RZ, circuit.Barrier:
		case circuit.SX, circuit.X:
			chance = t.Qubits[op.Qubits[0]].PulseError
			seconds = t.Qubits[op.Qubits[0]].PulseTime
		default:
			pair := t.listed[[2]int(op.Qubits)]
			chance, seconds = pair.Error, pair.Time
		}
		success *= 1 - chance
		for _, q := range op.Qubits {
			start = max(start, clock[q])
		}
		for _, q := range op.Qubits {
			clock[q] = start + seconds
		}
	}
	reading := 0.0
	for _, q := range c.Measured() {
		if q >= 0 {
			success *= 1 - t.Qubits[q].ReadoutError
			reading = max(reading, t.Qubits[q].ReadoutTime)
		}
	}
	return &Result{Circuit: c, Error: 1 - success, Seconds: slices.Max(clock) + reading}
}

package engine

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// Layers is a circuit of Reps equal layers of CZ gates between layers of RY gates.
type Layers struct {
	Qubits, Reps int
	Pairs        [][2]int        // the qubits that each CZ layer joins, sorted
	Angles       []circuit.Angle // that of qubit q in layer l is at l*Qubits+q
}

func pairOf(op circuit.Op) [2]int {
	return [2]int{min(op.Qubits[0], op.Qubits[1]), max(op.Qubits[0], op.Qubits[1])}
}

// findLayers returns nil unless ops give the same probabilities as such a
// circuit. CZ gates commute, so the k-th on each pair can always join layer k;
// a rotation then has a place only if its qubit's pairs have all had equally many.
func findLayers(qubits int, ops []circuit.Op) *Layers {
	l, degree := &Layers{Qubits: qubits}, make([]int, qubits)
	times := map[[2]int]int{}
	for _, op := range ops {
		if op.Gate == circuit.CZ {
			times[pairOf(op)]++
			l.Reps = max(l.Reps, times[pairOf(op)])
		} else if _, _, ok := asRotation(op); !ok {
			return nil
		}
	}
	for pair, n := range times {
		if n != l.Reps {
			return nil
		}
		l.Pairs = append(l.Pairs, pair)
		degree[pair[0]]++
		degree[pair[1]]++
	}
	// A deep circuit on few of its qubits would be mostly padding.
	if (l.Reps+1)*qubits > 16*(len(ops)+qubits) {
		return nil
	}
	slices.SortFunc(l.Pairs, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	if !l.place(ops, degree) {
		return nil
	}
	return l
}

// place puts each rotation into its layer, and reports whether all have one.
func (l *Layers) place(ops []circuit.Op, degree []int) bool {
	l.Angles = make([]circuit.Angle, (l.Reps+1)*l.Qubits)
	times := make(map[[2]int]int, len(l.Pairs))
	layer, joins := make([]int, l.Qubits), make([]int, l.Qubits)
	// A Z is carried to the end, where it changes no probability. On the way it
	// reverses each RY that it passes.
	carried := make([]bool, l.Qubits)
	for _, op := range ops {
		if op.Gate == circuit.CZ {
			pair := pairOf(op)
			times[pair]++
			for _, q := range pair {
				layer[q], joins[q] = max(layer[q], times[pair]), joins[q]+1
			}
			continue
		}
		q := op.Qubits[0]
		z, angle, _ := asRotation(op)
		carried[q] = carried[q] != z
		if carried[q] {
			angle = angle.Times(-1)
		}
		if isZero(angle) {
			continue
		}
		if joins[q] != layer[q]*degree[q] {
			return false
		}
		if slot := &l.Angles[layer[q]*l.Qubits+q]; isZero(*slot) {
			*slot = angle
		} else {
			*slot = slot.Plus(angle)
		}
	}
	return true
}

func isZero(a circuit.Angle) bool { return a.Const == 0 && len(a.Terms) == 0 }

// asRotation writes a real one-qubit gate as an optional Z followed by an RY.
func asRotation(op circuit.Op) (z bool, angle circuit.Angle, ok bool) {
	switch op.Gate {
	case circuit.RY:
		return false, op.Angle, true
	case circuit.RX, circuit.RZ:
		return false, angle, isZero(op.Angle)
	case circuit.H:
		return true, circuit.Const(math.Pi / 2), true
	case circuit.X:
		return true, circuit.Const(math.Pi), true
	case circuit.Y:
		return false, circuit.Const(math.Pi), true
	case circuit.Z:
		return true, angle, true
	default:
		return false, angle, false
	}
}

// A Chain is Reps layers of CZ gates on neighbouring sites, between Reps+1
// layers of RY gates. For the linear hardware-efficient ansatz, site i is qubit i.
type Chain struct {
	// Sites counts the qubits in use, and one spacer between any two separate
	// chains. A spacer's angles are 0, so that CZ gates on it do nothing.
	Sites, Reps int
	// Angles has the angle of site s in layer l at l*Sites+s.
	Angles []circuit.Angle
	// Reads gives the site that each classical bit reads.
	Reads Reads
	// Complete says that some bit reads each site but the spacers.
	Complete bool
}

// chain returns nil if a qubit has three neighbours, or the pairs form a ring.
func (l *Layers) chain(reads Reads) *Chain {
	neighbours := make([][]int, l.Qubits)
	for _, p := range l.Pairs {
		neighbours[p[0]], neighbours[p[1]] = append(neighbours[p[0]], p[1]), append(neighbours[p[1]], p[0])
		if len(neighbours[p[0]]) > 2 || len(neighbours[p[1]]) > 2 {
			return nil
		}
	}
	c := &Chain{Reps: l.Reps, Reads: slices.Clone(reads), Complete: reads.Complete(l.Qubits)}
	site := slices.Repeat([]int{-1}, l.Qubits)
	unplaced := func(q int) bool { return site[q] < 0 }
	for end := range site {
		if !unplaced(end) || len(neighbours[end]) == 2 {
			continue
		}
		if c.Sites > 0 && l.Reps > 0 {
			c.Sites++
		}
		for q := end; ; {
			site[q] = c.Sites
			c.Sites++
			next := slices.IndexFunc(neighbours[q], unplaced)
			if next < 0 {
				break
			}
			q = neighbours[q][next]
		}
	}
	if slices.Contains(site, -1) {
		return nil
	}
	c.Angles = make([]circuit.Angle, (l.Reps+1)*c.Sites)
	for i, a := range l.Angles {
		c.Angles[i/l.Qubits*c.Sites+site[i%l.Qubits]] = a
	}
	for bit, q := range reads {
		if q >= 0 {
			c.Reads[bit] = site[q]
		}
	}
	return c
}

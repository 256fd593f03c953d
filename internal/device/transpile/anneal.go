package transpile

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// A snake is a path whose ends can grow, shrink and turn back on it. Those
// moves reach parts of a crowded device that a beam, which never revisits its
// start, has shut itself out of.
type snake struct {
	*chainSearch
	cells []int32 // circular, with the path from ends[0] to ends[1]
	ends  [2]int
	at    []int   // each qubit's index in cells, or absent
	cost  float64 // relative to the start

	// Every place is taken as the average one.
	weight  []float64 // of putting it on each qubit
	gates   float64
	typical float64 // its cost on the starting path

	heat   float64
	random *rand.Rand
}

const absent = math.MinInt

// The temperatures and the prices of length are in units of a place's typical cost.
const (
	movesPerPlace  = 1200
	hot, cold      = 0.5, 0.08
	reward, spring = 1.3, 0.1
)

// anneal improves the best line by simulated annealing. The length may stray, at a price.
func (s *chainSearch) anneal() {
	moves := movesPerPlace * len(s.needs)
	cooling := math.Pow(cold/hot, 1/float64(moves))
	k := s.newSnake()
	best := slices.Clone(s.best)
	least := 0.0
	for range moves {
		k.heat *= cooling
		k.move()
		if k.length() == len(best) && k.cost < least-1e-12 {
			least = k.cost
			for i := range best {
				best[i] = k.cell(k.ends[0] + i)
			}
		}
	}
	s.offer(slices.Clone(best))
	slices.Reverse(best)
	s.offer(best)
}

// newSnake returns a snake that lies on the best path.
func (s *chainSearch) newSnake() *snake {
	n := len(s.needs)
	k := &snake{
		chainSearch: s,
		cells:       make([]int32, 2<<bits.Len(uint(len(s.toll)))),
		ends:        [2]int{0, n - 1},
		at:          slices.Repeat([]int{absent}, len(s.toll)),
		weight:      make([]float64, len(s.toll)),
		typical:     s.bestCost / float64(n),
		random:      seed.Rand(0),
	}
	k.heat = hot * k.typical
	var mean need
	for i, q := range s.best {
		k.put(i, q)
		mean.pulses += s.needs[i].pulses / float64(n)
		mean.reads += s.needs[i].reads / float64(n)
		k.gates += s.gates[i] / float64(n-1)
	}
	for q := range k.weight {
		k.weight[q] = s.price(mean, q)
		if math.IsInf(s.toll[q], 1) {
			k.weight[q] = math.Inf(1)
		}
	}
	return k
}

// move tries a random arc from a random end.
func (k *snake) move() {
	draw := k.random.Uint64()
	end := int(draw & 1)
	tip := k.ends[end]
	out := 2*end - 1 // the step in cells that leads away from the path
	arcs := k.from(k.cell(tip))
	a := &arcs[(draw>>32)*uint64(len(arcs))>>32]
	switch i := k.at[a.to]; i {
	case absent: // grow
		change := k.weight[a.to] + k.gates*a.cost
		if k.accepts(change + k.lengthening(k.length())) {
			k.cost += change
			k.ends[end] = tip + out
			k.put(tip+out, a.to)
		}
	case tip - out: // shrink
		change := -k.weight[a.from] - k.gates*a.cost
		if k.length() > 2 && k.accepts(change-k.lengthening(k.length()-1)) {
			k.cost += change
			k.ends[end] = i
			k.at[a.from] = absent
		}
	default: // join the path at i, and turn back what lay beyond
		change := k.gates*a.cost - k.link(i, i+out)
		if k.accepts(change) {
			k.cost += change
			k.reverse(min(i+out, tip), max(i+out, tip))
		}
	}
}

func (k *snake) accepts(change float64) bool {
	return change <= 0 || change < 12*k.heat && change < k.heat*k.random.ExpFloat64()
}

// lengthening is the price of growing from a length by one place.
func (k *snake) lengthening(length int) float64 {
	return k.typical * (spring*(float64(length-len(k.needs))+0.5) - reward)
}

func (k *snake) reverse(first, last int) {
	for ; first < last; first, last = first+1, last-1 {
		a, b := k.cell(first), k.cell(last)
		k.put(first, b)
		k.put(last, a)
	}
}

func (k *snake) length() int { return k.ends[1] - k.ends[0] + 1 }

func (k *snake) cell(i int) int { return int(k.cells[i&(len(k.cells)-1)]) }

func (k *snake) put(i, q int) {
	k.cells[i&(len(k.cells)-1)] = int32(q)
	k.at[q] = i
}

func (k *snake) link(i, j int) float64 { return k.gates * k.arc(k.cell(i), k.cell(j)).cost }

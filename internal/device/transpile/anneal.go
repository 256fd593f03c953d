package transpile

import (
	"math"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// A snake is a path whose ends can grow, shrink and turn back on it. Those
// moves reach parts of a crowded device that a beam, which never revisits its
// start, has shut itself out of.
type snake struct {
	*chainSearch
	cells  []int32 // circular, with the path from ends[0] to ends[1]
	ends   [2]int
	at     []int // each qubit's index in cells, or absent
	weight []float64
	gates  float64
}

const absent = math.MinInt

func (k *snake) cell(i int) int { return int(k.cells[i&(len(k.cells)-1)]) }

func (k *snake) put(i, q int) { k.cells[i&(len(k.cells)-1)], k.at[q] = int32(q), i }

func (k *snake) link(i, j int) float64 { return k.gates * k.arc(k.cell(i), k.cell(j)).cost }

// anneal improves the best line by simulated annealing, with every place taken
// as the average one. The length may stray, at a price.
func (s *chainSearch) anneal() {
	// The temperatures and the prices of length are in units of a place's mean cost.
	const movesPerPlace, hot, cold, reward, spring = 1200, 0.5, 0.08, 1.3, 0.1
	n := len(s.needs)
	moves := movesPerPlace * n
	k := &snake{chainSearch: s, cells: make([]int32, 2<<bits.Len(uint(len(s.toll)))), ends: [2]int{0, n - 1},
		at: slices.Repeat([]int{absent}, len(s.toll)), weight: make([]float64, len(s.toll))}
	var mean need
	for i, q := range s.best {
		k.put(i, q)
		mean.pulses, mean.reads, k.gates = mean.pulses+s.needs[i].pulses/float64(n), mean.reads+s.needs[i].reads/float64(n), k.gates+s.gates[i]/float64(n-1)
	}
	for q := range k.weight {
		if k.weight[q] = s.price(mean, q); math.IsInf(s.toll[q], 1) {
			k.weight[q] = math.Inf(1)
		}
	}
	typical, random := s.bestCost/float64(n), seed.Rand(0)
	lengthen := func(length int) float64 { return typical * (spring*(float64(length-n)+0.5) - reward) }
	var cost, least float64 // relative to the start
	best := slices.Clone(s.best)
	heat, cooling := hot*typical, math.Pow(cold/hot, 1/float64(moves))
	for range moves {
		heat *= cooling
		draw := random.Uint64()
		end := int(draw & 1)
		out, tip, length := 2*end-1, k.ends[end], k.ends[1]-k.ends[0]+1
		arcs := s.from(k.cell(tip))
		a := &arcs[(draw>>32)*uint64(len(arcs))>>32]
		accept := func(change float64) bool { return change <= 0 || change < 12*heat && change < heat*random.ExpFloat64() }
		switch i := k.at[a.to]; i {
		case absent:
			if change := k.weight[a.to] + k.gates*a.cost; accept(change + lengthen(length)) {
				cost, k.ends[end] = cost+change, tip+out
				k.put(tip+out, a.to)
			}
		case tip - out:
			if change := -k.weight[a.from] - k.gates*a.cost; length > 2 && accept(change-lengthen(length-1)) {
				cost, k.ends[end], k.at[a.from] = cost+change, i, absent
			}
		default:
			if change := k.gates*a.cost - k.link(i, i+out); accept(change) {
				for cost, i = cost+change, i+out; (tip-i)*out > 0; i, tip = i+out, tip-out {
					near, far := k.cell(i), k.cell(tip)
					k.put(i, far)
					k.put(tip, near)
				}
			}
		}
		if k.ends[1]-k.ends[0]+1 == n && cost < least-1e-12 {
			least = cost
			for i := range best {
				best[i] = k.cell(k.ends[0] + i)
			}
		}
	}
	s.offer(slices.Clone(best))
	slices.Reverse(best)
	s.offer(best)
}

package loss

import "math"

// An entry is a shot in the tail. Equal strings have equal entries but for shot.
type entry struct {
	loss float64
	key  uint32 // a hash of the string, which also breaks ties at random
	shot int32
}

func (e entry) before(o entry) bool { return e.loss < o.loss || e.loss == o.loss && e.key < o.key }

// A tail holds the best distinct strings of a batch, in order.
type tail struct {
	entries  []entry   // its capacity is the most that it keeps
	weights  []float64 // by rank, summing to 1
	harmonic bool      // the weights fall as 1/rank
}

func newTail(size int) tail {
	return tail{entries: make([]entry, 0, size), weights: make([]float64, 0, size)}
}

// choose keeps the lowest losses among distinct hashes. Two strings count as
// one only if both their losses and their 32-bit hashes agree.
func (t *tail) choose(loss []float64, hashes []int32, salt uint32) {
	t.entries = t.entries[:0]
	limit := math.Inf(1)
	var recent [64]entry // most shots repeat a few strings, which this turns away at once
	for s, l := range loss {
		if l > limit {
			continue
		}
		key := (uint32(hashes[s]) ^ salt) * 0x9e3779b1
		slot := &recent[key>>26]
		if slot.shot != 0 && slot.key == key && slot.loss == l {
			continue
		}
		*slot = entry{l, key, 1}
		t.insert(entry{l, key, int32(s)})
		if len(t.entries) == cap(t.entries) {
			limit = t.entries[len(t.entries)-1].loss
		}
	}
	if len(t.weights) != len(t.entries) {
		t.weigh()
	}
}

func (t *tail) insert(e entry) {
	at, end := 0, len(t.entries)
	for at < end {
		if mid := (at + end) / 2; t.entries[mid].before(e) {
			at = mid + 1
		} else {
			end = mid
		}
	}
	if at == cap(t.entries) || at < len(t.entries) && !e.before(t.entries[at]) {
		return
	}
	t.entries = t.entries[:min(len(t.entries)+1, cap(t.entries))]
	copy(t.entries[at+1:], t.entries[at:])
	t.entries[at] = e
}

// weigh gives rank k of K a weight in proportion to ln((K + ½)/k), or to 1/(k + 1).
func (t *tail) weigh() {
	t.weights = t.weights[:len(t.entries)]
	var total float64
	for k := range t.weights {
		t.weights[k] = math.Log((float64(len(t.weights)) + 0.5) / float64(k+1))
		if t.harmonic {
			t.weights[k] = 1 / float64(k+2)
		}
		total += t.weights[k]
	}
	for k := range t.weights {
		t.weights[k] /= total
	}
}

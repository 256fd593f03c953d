package backend

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/fault"
)

// Counts is a histogram of shots. It stays joint and packed: an outcome is
// [Words] words, and classical bit i is bit i%64 of word i/64. Outcomes are
// distinct and in increasing order. A Counts never changes.
type Counts struct {
	bits, shots int
	outcomes    []uint64
	times       []int
	readout     []Readout
}

// Readout is the calibrated chance that a bit is misread.
type Readout struct {
	ZeroAsOne, OneAsZero float64
}

// Words returns how many words hold one outcome of the given width.
func Words(bits int) int { return max(1, bitstring.Words(bits)) }

// NewCounts tallies packed outcomes of Words(bits) words each. Outcome k was
// seen times[k] times, or once if times is nil. Outcomes may repeat.
func NewCounts(bits int, outcomes []uint64, times []int) (*Counts, error) {
	w := Words(bits)
	n := len(outcomes) / w
	if bits < 0 || n*w != len(outcomes) || times != nil && len(times) != n {
		return nil, fault.Badf("%d words and %d counts are not whole outcomes of %d bits; give %d words and one count for each", len(outcomes), len(times), bits, w)
	}
	s := sorters.Get().(*sorter)
	defer s.release()
	order, distinct := s.sort(outcomes, w)
	c := &Counts{bits: bits, outcomes: make([]uint64, 0, distinct*w), times: make([]int, 0, distinct)}
	for _, entry := range order {
		k := entry.index
		outcome, seen := outcomes[k*w:(k+1)*w], 1
		if times != nil {
			seen = times[k]
		}
		switch last := len(c.times) - 1; {
		case outcome[w-1]>>(bits-64*(w-1)) != 0:
			return nil, fault.Badf("outcome %d sets a bit beyond the %d measured; clear the unused bits", k, bits)
		case seen < 0 || seen > maxTotal-c.shots:
			return nil, fault.Badf("an outcome has the count %d; counts must be 0 or more and add up to at most 2^53", seen)
		case seen == 0:
		case last >= 0 && slices.Equal(c.outcomes[last*w:], outcome):
			c.times[last] += seen
		default:
			c.outcomes = append(c.outcomes, outcome...)
			c.times = append(c.times, seen)
		}
		c.shots += seen
	}
	return c, nil
}

const maxTotal = 1 << 53

// ParseCounts reads counts keyed by bit strings in Qiskit's order: bit 0 is the
// rightmost character. Spaces between registers are ignored.
func ParseCounts(counts map[string]int) (*Counts, error) {
	if len(counts) == 0 {
		return nil, fault.Badf(`the counts are empty; give at least one, such as {"0101": 12}`)
	}
	keys := make([]string, 0, len(counts))
	for key := range counts {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	bits := len(strings.ReplaceAll(keys[0], " ", ""))
	var outcomes []uint64
	times := make([]int, len(keys))
	for k, key := range keys {
		s := strings.ReplaceAll(key, " ", "")
		if len(s) != bits || strings.Trim(s, "01") != "" {
			return nil, fault.Badf("the key %.80q is not a string of %d bits; every key needs the same number of 0s and 1s", key, bits)
		}
		outcome := make([]uint64, Words(bits))
		for i := range bits {
			outcome[i/64] |= uint64(s[bits-1-i]-'0') << (i % 64)
		}
		outcomes, times[k] = append(outcomes, outcome...), counts[key]
	}
	return NewCounts(bits, outcomes, times)
}

// Bits returns the number of classical bits in an outcome.
func (c *Counts) Bits() int { return c.bits }

// Shots returns the number of shots.
func (c *Counts) Shots() int { return c.shots }

// Len returns the number of distinct outcomes.
func (c *Counts) Len() int { return len(c.times) }

// At returns the k-th outcome, which must not be modified, and how often it was seen.
// If there is no such outcome, it returns nil and 0.
func (c *Counts) At(k int) (outcome []uint64, times int) {
	if uint(k) >= uint(len(c.times)) {
		return nil, 0
	}
	w := Words(c.bits)
	return c.outcomes[k*w : (k+1)*w : (k+1)*w], c.times[k]
}

// Unpack returns the k-th outcome with one bool per bit, or nil if there is none.
func (c *Counts) Unpack(k int) []bool {
	outcome, _ := c.At(k)
	if outcome == nil {
		return nil
	}
	x := make([]bool, c.bits)
	for i := range x {
		x[i] = bitstring.Has(outcome, i)
	}
	return x
}

// Map returns the counts keyed by bit strings, bit 0 rightmost.
func (c *Counts) Map() map[string]int {
	m := make(map[string]int, c.Len())
	key := make([]byte, c.bits)
	for k := range c.Len() {
		outcome, times := c.At(k)
		for i := range key {
			key[c.bits-1-i] = '0' + byte(bitstring.At(outcome, i))
		}
		m[string(key)] = times
	}
	return m
}

// MarshalJSON writes the counts as [Counts.Map] gives them, which is how Qiskit
// writes its own. That form has no place for the read-out calibration.
func (c Counts) MarshalJSON() ([]byte, error) { return json.Marshal(c.Map()) }

// UnmarshalJSON reads what [Counts.MarshalJSON] writes.
func (c *Counts) UnmarshalJSON(data []byte) error {
	var byKey map[string]int
	if err := json.Unmarshal(data, &byKey); err != nil {
		return fault.Badf(`cannot read the counts (%w); give an object such as {"0101": 12}`, err)
	}
	if len(byKey) == 0 {
		*c = Counts{}
		return nil
	}
	parsed, err := ParseCounts(byKey)
	if err == nil {
		*c = *parsed
	}
	return err
}

// Readout returns each bit's calibration at the time of the shots, or nil if
// the backend gave none. The slice must not be modified.
func (c *Counts) Readout() []Readout { return c.readout }

// WithReadout returns the same counts with one calibration per bit.
func (c *Counts) WithReadout(readout []Readout) (*Counts, error) {
	if len(readout) != c.bits {
		return nil, fault.Badf("%d read-out calibrations for %d bits; give one per bit", len(readout), c.bits)
	}
	for bit, r := range readout {
		if !isChance(r.ZeroAsOne) || !isChance(r.OneAsZero) {
			return nil, fault.Badf("bit %d is misread with the chances %g and %g; give numbers from 0 to 1", bit, r.ZeroAsOne, r.OneAsZero)
		}
	}
	with := *c
	with.readout = slices.Clone(readout)
	return &with, nil
}

func isChance(p float64) bool { return p >= 0 && p <= 1 }

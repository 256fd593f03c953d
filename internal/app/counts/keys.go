package counts

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/fault"
)

// decodeKeyed reads an object such as {"0101": 12}, or a list of them.
func decodeKeyed(doc json.RawMessage, bits int, order string) ([]*backend.Counts, error) {
	var list []json.RawMessage
	if json.Unmarshal(doc, &list) != nil || len(list) == 0 {
		list = []json.RawMessage{doc}
	}
	all := make([]*backend.Counts, len(list))
	for i, item := range list {
		c, err := decodeObject(item, bits)
		if err != nil {
			return nil, err
		}
		all[i] = c
		if order != Orders[0] {
			all[i] = reversed(c)
		}
	}
	return all, nil
}

// decodeObject reads keys in Qiskit's order.
func decodeObject(doc json.RawMessage, bits int) (*backend.Counts, error) {
	keys, times, err := entries(doc)
	if err != nil {
		return nil, err
	}
	base, err := baseOf(keys, bits)
	if err != nil {
		return nil, err
	}
	tally := map[string]int{}
	for i, key := range keys {
		if key, err = inBits(key, base, bits); err != nil {
			return nil, err
		}
		if _, repeated := tally[key]; repeated {
			return nil, fault.Badf("the key %.80q appears twice; add its counts up", keys[i])
		}
		tally[key] = times[i]
	}
	return backend.ParseCounts(tally)
}

// entries reads an object key by key, so that a repeated key is not lost.
func entries(doc json.RawMessage) (keys []string, times []int, err error) {
	dec := json.NewDecoder(bytes.NewReader(doc))
	if open, _ := dec.Token(); open != json.Delim('{') {
		return nil, nil, fault.Badf(`these are not counts; give {"0101": 12, ...}, or a result as Qiskit, Cirq, Braket or IBM saves it`)
	}
	for dec.More() {
		token, _ := dec.Token() // the document is known to be valid JSON
		key, _ := token.(string)
		var value any
		err := dec.Decode(&value)
		n, isNumber := value.(float64)
		switch {
		case err == nil && !isNumber:
			return nil, nil, fault.Badf(`%.80q has no number of shots, so these are not counts; give {"0101": 12, ...}, or a result as Qiskit, Cirq, Braket or IBM saves it`, key)
		case err != nil || n < 0 || n > 1<<53 || n != math.Trunc(n):
			return nil, nil, fault.Badf("the count of %.80q is not a whole number of 0 or more; give counts of shots, not probabilities", key)
		}
		keys = append(keys, key)
		times = append(times, int(n))
	}
	return keys, times, nil
}

func madeOf(key, characters string) bool { return key != "" && strings.Trim(key, characters) == "" }

// baseOf returns 10 if the keys are whole numbers, as Qiskit's int_outcomes()
// and Cirq's histogram() give, and otherwise 2.
func baseOf(keys []string, bits int) (int, error) {
	notNumber := func(key string) bool { return !madeOf(key, "0123456789") || key[0] == '0' && key != "0" }
	notBits := func(key string) bool { return !madeOf(key, "01") }
	otherWidth := func(key string) bool { return len(key) != bits }
	switch {
	case slices.ContainsFunc(keys, notNumber) || !slices.ContainsFunc(keys, otherWidth):
		return 2, nil
	case slices.ContainsFunc(keys, notBits):
		return 10, nil
	case slices.ContainsFunc(keys, func(key string) bool { return len(key) > bits }):
		return 2, nil
	}
	return 0, fault.Badf("the keys have fewer than %d bits, and may be whole numbers, as int_outcomes() gives, or bits without their leading zeros; give strings of %[1]d bits", bits)
}

// inBits pads a key that is a number to the width. Aer's are hexadecimal.
func inBits(key string, base, bits int) (string, error) {
	digits, hexadecimal := strings.CutPrefix(key, "0x")
	if hexadecimal {
		base = 16
	}
	if base == 2 {
		return key, nil
	}
	if len(digits) <= bits+64 { // parsing takes quadratic time
		if v, ok := new(big.Int).SetString(digits, base); ok && v.Sign() >= 0 && v.BitLen() <= bits {
			return fmt.Sprintf("%0*b", bits, v), nil
		}
	}
	return "", fault.Badf("the key %.80q is not a number that fits the %d bits of the loss; measure every qubit once, and nothing else", key, bits)
}

// reversed returns the same shots with their bits in the other order.
func reversed(c *backend.Counts) *backend.Counts {
	words := backend.Words(c.Bits())
	outcomes := make([]uint64, words*c.Len())
	times := make([]int, c.Len())
	for k := range times {
		var outcome []uint64
		outcome, times[k] = c.At(k)
		for from := range c.Bits() {
			to := c.Bits() - 1 - from
			outcomes[k*words+to/64] |= bitstring.At(outcome, from) << (to % 64)
		}
	}
	mirrored, _ := backend.NewCounts(c.Bits(), outcomes, times) // they are as valid as c
	return mirrored
}

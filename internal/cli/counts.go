package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

// loadCounts reads counts of the given width that were measured elsewhere.
func (a *invocation) loadCounts(path string, bits int) ([]*backend.Counts, error) {
	text, err := a.readText(path, maxInputBytes)
	if err != nil {
		return nil, err
	}
	var doc json.RawMessage
	if err := textio.DecodeJSON(path, text, &doc); err != nil {
		return nil, err
	}
	all, err := decodeCounts(doc, bits)
	if err != nil {
		return nil, fault.Atf(path, 0, "%w", err)
	}
	for _, c := range all {
		if c.Bits() != bits {
			return nil, fault.Atf(path, 0, "the counts have %d bits but the loss has %d qubits; measure every qubit, and give the --penalty that the circuit was made for", c.Bits(), bits)
		}
	}
	return all, nil
}

// decodeCounts takes a map of counts, a list of them, either under "counts" as
// sample prints it, or the body of an IBM result.
func decodeCounts(doc json.RawMessage, bits int) ([]*backend.Counts, error) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(doc, &fields) == nil {
		if fields["results"] != nil || fields["__type__"] != nil {
			return ibm.DecodeCounts(doc)
		}
		if inner := fields["counts"]; inner != nil {
			doc = inner
		}
	}
	var list []json.RawMessage
	if json.Unmarshal(doc, &list) != nil || len(list) == 0 {
		list = []json.RawMessage{doc}
	}
	all := make([]*backend.Counts, len(list))
	for i, item := range list {
		tally, err := decodeTally(item, bits)
		if err == nil {
			all[i], err = backend.ParseCounts(tally)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// decodeTally reads one object of counts key by key, so that a repeated key is
// not lost. Hexadecimal keys, as Aer stores them, are padded to the width.
func decodeTally(doc json.RawMessage, bits int) (map[string]int, error) {
	dec := json.NewDecoder(bytes.NewReader(doc))
	if open, _ := dec.Token(); open != json.Delim('{') {
		return nil, fault.Badf(`these are not counts; give {"0101": 12, ...} or the body of an IBM result`)
	}
	tally := map[string]int{}
	for dec.More() {
		token, _ := dec.Token() // the document is known to be valid JSON
		key, _ := token.(string)
		var n *float64
		if err := dec.Decode(&n); err != nil || n == nil || *n < 0 || *n > 1<<53 || *n != math.Trunc(*n) {
			return nil, fault.Badf("the count of %.80q is not a whole number of 0 or more; give counts of shots, not probabilities", key)
		}
		if digits, ok := strings.CutPrefix(key, "0x"); ok {
			if v, ok := new(big.Int).SetString(digits, 16); ok && v.Sign() >= 0 {
				key = fmt.Sprintf("%0*b", bits, v)
			}
		}
		if _, repeated := tally[key]; repeated {
			return nil, fault.Badf("the key %.80q appears twice; add its counts up", key)
		}
		tally[key] = int(*n)
	}
	return tally, nil
}

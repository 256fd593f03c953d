// Package counts reads shots that another toolchain measured, in the JSON that
// it saves them as.
package counts

import (
	"encoding/json"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// Orders are the toolchains whose order of bits a key may have. Only the first has bit 0 rightmost.
var Orders = []string{"qiskit", "cirq", "braket"}

// CheckOrder returns an error unless order is one of [Orders].
func CheckOrder(order string) error {
	if !slices.Contains(Orders, order) {
		return fault.Badf("%s %q is unknown; use %s", fault.Setting{Name: "bit-order"}, order, wording.Or(Orders))
	}
	return nil
}

// A File is the counts of one or more circuits.
type File struct {
	Counts []*backend.Counts
	// Keyed says that the file is plain keys, so that their order had to be given.
	Keyed bool
}

// Read returns counts of the given width.
func Read(name string, text []byte, bits int, order string) (*File, error) {
	var doc json.RawMessage
	if err := textio.DecodeJSON(name, text, &doc); err != nil {
		return nil, err
	}
	f, err := decode(doc, bits, order)
	if err != nil {
		return nil, fault.Atf(name, 0, "%w", err)
	}
	for _, c := range f.Counts {
		if err := checkWidth(c.Bits(), bits); err != nil {
			return nil, fault.Atf(name, 0, "%w", err)
		}
	}
	return f, nil
}

func checkWidth(have, want int) error {
	switch have {
	case want:
		return nil
	case 2 * want:
		return fault.Badf("the counts have %d bits, twice the %d of the loss, as when measure_all() adds a second register to a circuit that is measured already; "+
			"leave that call out, or use measure_all(add_bits=False)", have, want)
	}
	return fault.Badf("the counts have %d bits but the loss has %d qubits; measure every qubit once, and give the %s that the circuit was made for",
		have, want, fault.Setting{Name: "penalty"})
}

// decode tells the forms apart by their fields.
func decode(doc json.RawMessage, bits int, order string) (f *File, err error) {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(doc, &fields) // a list has none
	f = new(File)
	switch {
	case fields["results"] != nil && fields["backend_name"] != nil:
		f.Counts, err = decodeQiskit(fields["results"], bits)
	case fields["results"] != nil || fields["__type__"] != nil || fields["schema_version"] != nil:
		f.Counts, err = ibm.DecodeCounts(doc)
	case fields["cirq_type"] != nil:
		f.Counts, err = decodeCirq(doc)
	case fields["measurements"] != nil || fields["measurementProbabilities"] != nil:
		f.Counts, err = decodeBraket(doc)
	case fields["counts"] != nil:
		f.Keyed = true
		if f.Counts, err = decodeKeyed(fields["counts"], bits, order); err == nil {
			err = f.calibrate(fields["readout"])
		}
	default:
		f.Keyed = true
		f.Counts, err = decodeKeyed(doc, bits, order)
	}
	return f, err
}

// calibrate adds the read-out calibration that sample and jobs result print.
func (f *File) calibrate(doc json.RawMessage) (err error) {
	var pairs [][]float64
	notPair := func(chances []float64) bool { return len(chances) != 2 }
	if doc != nil && json.Unmarshal(doc, &pairs) != nil || slices.ContainsFunc(pairs, notPair) {
		return fault.Badf(`"readout" should have a pair for each bit: the chance that 0 is read as 1, and that 1 is read as 0`)
	}
	if pairs == nil {
		return nil
	}
	readout := make([]backend.Readout, len(pairs))
	for bit, pair := range pairs {
		readout[bit] = backend.Readout{ZeroAsOne: pair[0], OneAsZero: pair[1]}
	}
	for i, c := range f.Counts {
		if f.Counts[i], err = c.WithReadout(readout); err != nil {
			return err
		}
	}
	return nil
}

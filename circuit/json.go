package circuit

import (
	"encoding/json"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
)

const jsonVersion = 1

type circuitJSON struct {
	Version  int      `json:"version"`
	Qubits   int      `json:"qubits"`
	Physical bool     `json:"physical,omitempty"`
	Params   []string `json:"params,omitempty"`
	Ops      []opJSON `json:"ops"`
	Measured []int    `json:"measured"`
}

type opJSON struct {
	Gate   string     `json:"gate"`
	Qubits []int      `json:"qubits,omitempty"`
	Angle  float64    `json:"angle,omitempty"`
	Terms  []termJSON `json:"terms,omitempty"`
}

type termJSON struct {
	Param int     `json:"param"`
	Coef  float64 `json:"coef"`
}

// MarshalJSON writes the circuit so that UnmarshalJSON gives it back. An Evolve
// is written as the gates that [Circuit.Lower] makes of it.
func (c Circuit) MarshalJSON() ([]byte, error) {
	lowered, err := c.Lower()
	if err != nil {
		return nil, err
	}
	doc := circuitJSON{
		Version:  jsonVersion,
		Qubits:   c.qubits,
		Physical: c.physical,
		Params:   c.params,
		Ops:      make([]opJSON, len(lowered.ops)),
		Measured: c.measured,
	}
	for i, op := range lowered.ops {
		doc.Ops[i] = opJSON{Gate: op.Gate.String(), Qubits: op.Qubits, Angle: op.Angle.Const}
		for _, t := range op.Angle.Terms {
			doc.Ops[i].Terms = append(doc.Ops[i].Terms, termJSON(t))
		}
	}
	return json.Marshal(doc)
}

// UnmarshalJSON reads what MarshalJSON wrote, and checks it as [Builder.Build]
// does. An empty object gives the zero Circuit.
func (c *Circuit) UnmarshalJSON(data []byte) error {
	var doc circuitJSON
	if err := json.Unmarshal(data, &doc); err != nil {
		return fault.Badf("this is not a circuit: %w", err)
	}
	if doc.Qubits == 0 && len(doc.Ops) == 0 {
		*c = Circuit{}
		return nil
	}
	if doc.Version != jsonVersion {
		return fault.Badf("the circuit has version %d and this release reads %d; use the release that wrote it", doc.Version, jsonVersion)
	}
	b := NewBuilder(doc.Qubits).Measure(doc.Measured...)
	b.c.params = doc.Params
	b.c.physical = doc.Physical
	for _, written := range doc.Ops {
		op := Op{Qubits: written.Qubits, Angle: Const(written.Angle)}
		op.Gate = Gate(max(0, slices.Index(gateNames[:], written.Gate)))
		for _, t := range written.Terms {
			op.Angle.Terms = append(op.Angle.Terms, Term(t))
		}
		b.Add(op)
	}
	built, err := b.Build()
	if err != nil {
		return err
	}
	*c = *built
	return nil
}

package settings

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/qasm"
	"github.com/slackfree/slackfree/vqe"
)

// The built-in ansätze.
const (
	HEA    = "hea"
	QAOA   = "qaoa"
	Auto   = "auto"   // ladders for the rows that allow them
	Ladder = "ladder" // the same, if there is at least one
)

// Ansatzes lists the built-in ansätze.
var Ansatzes = []string{HEA, Auto, Ladder, QAOA}

// IsFile reports whether an ansatz is no built-in one, and so names a QASM file.
func IsFile(ansatz string) bool { return ansatz != "" && !slices.Contains(Ansatzes, ansatz) }

// A Model is the part of a method that defines the loss and the circuit, and so
// gives stored angles their meaning. A zero field is automatic.
type Model struct {
	Penalty string `json:"penalty,omitempty"`
	// Lambda and Lambda2 hold entries such as "auto", "50" and "ROW=50".
	Lambda       []string `json:"lambda,omitempty"`
	Lambda2      []string `json:"lambda2,omitempty"`
	Ansatz       string   `json:"ansatz,omitempty"`
	QASM         string   `json:"ansatz_qasm,omitempty"` // the text of the file that Ansatz names
	Reps         *int     `json:"reps,omitempty"`
	Entanglement string   `json:"entanglement,omitempty"`
	MaxOrder     int      `json:"max_order,omitempty"`
	Tolerance    float64  `json:"tolerance,omitempty"`
}

// Layers returns Reps, which is 1 by default.
func (m Model) Layers() int {
	if m.Reps == nil {
		return 1
	}
	return *m.Reps
}

// Scheme returns the penalty with its weights, or nil if all are automatic.
// Weights alone select the step penalty.
func (m Model) Scheme() (penalty.Scheme, error) {
	var w penalty.Weights
	var err error
	if w.Lambda, w.RowLambda, err = parseWeights(named("lambda"), m.Lambda); err != nil {
		return nil, err
	}
	if w.Lambda2, w.RowLambda2, err = parseWeights(named("lambda2"), m.Lambda2); err != nil {
		return nil, err
	}
	if m.Penalty == "" && w.Lambda == nil && w.Lambda2 == nil && len(w.RowLambda)+len(w.RowLambda2) == 0 {
		return nil, nil
	}
	return penalty.Parse(cmp.Or(m.Penalty, string(penalty.Step)), w)
}

func parseWeights(option fault.Setting, entries []string) (all *float64, byRow map[string]float64, err error) {
	for _, entry := range entries {
		cut := strings.LastIndexByte(entry, '=') // a row's name may hold any character
		text := strings.TrimSpace(entry[cut+1:])
		if cut < 0 && text == "auto" {
			all = nil
			continue
		}
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || !numeric.Finite(v) {
			return nil, nil, fault.Badf("%s %q is not a weight; use auto, a number, or ROW=NUMBER", option, entry)
		}
		if cut < 0 {
			all = &v
			continue
		}
		if byRow == nil {
			byRow = map[string]float64{}
		}
		byRow[entry[:cut]] = v
	}
	return all, byRow, nil
}

// Loss returns p's loss. Without a penalty it is the step loss.
func (m Model) Loss(p *problem.Problem) (*penalty.Loss, error) {
	s, err := m.Scheme()
	if err != nil {
		return nil, err
	}
	return penalty.NewLoss(p, s)
}

// Truncated reports whether the Pauli form is to be cut short.
func (m Model) Truncated() bool { return m.MaxOrder > 0 || m.Tolerance > 0 }

// Expand returns the loss's Pauli form, truncated if the model says so.
func (m Model) Expand(l *penalty.Loss) (*penalty.Expansion, error) {
	return l.Expand(penalty.Truncation{MaxOrder: m.MaxOrder, Tolerance: m.Tolerance})
}

// Observable returns the operator that [Model.Expand] gives.
func (m Model) Observable(l *penalty.Loss) (*pauli.Sum, error) {
	e, err := m.Expand(l)
	if err != nil {
		return nil, err
	}
	return e.Pauli()
}

// IsLayered reports whether the circuit has layers or rounds, which Reps counts.
func (m Model) IsLayered() bool {
	return m.QASM == "" && (m.Ansatz == "" || m.Ansatz == HEA || m.Ansatz == QAOA)
}

// Circuit builds the ansatz for l. It is a [vqe.Ansatz].
func (m Model) Circuit(l *penalty.Loss) (*circuit.Circuit, error) {
	switch {
	case l.Qubits() == 0:
		return nil, fault.Badf("every variable is fixed, so there is no circuit; free one, or run solve for the objective's value")
	case m.QASM != "" || IsFile(m.Ansatz):
		return m.parse(l.Qubits())
	case m.Ansatz == Ladder && len(vqe.Keepable(l.Problem())) == 0:
		return nil, fault.Badf("%s ladder needs a row that asks for exactly one of its bits, or for at most one, and this problem has none; use auto or hea", named("ansatz"))
	case m.Ansatz == Ladder || m.Ansatz == Auto:
		return vqe.Ladders()(l)
	case m.Ansatz != QAOA:
		return circuit.HardwareEfficient(l.Qubits(), m.Layers(), circuit.Entanglement(m.Entanglement))
	case !m.Truncated():
		return circuit.QAOA(l, m.Layers())
	}
	e, err := m.Expand(l)
	if err != nil {
		return nil, err
	}
	return circuit.QAOA(e, m.Layers())
}

func (m Model) parse(bits int) (*circuit.Circuit, error) {
	c, err := qasm.Parse(m.Ansatz, []byte(m.QASM))
	if err == nil && len(c.Measured()) != bits {
		err = fault.Atf(m.Ansatz, 0, "the circuit measures %d bits but the problem needs %d; give an ansatz of that width", len(c.Measured()), bits)
	}
	return c, err
}

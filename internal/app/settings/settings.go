// Package settings holds the settings of a run as plain data, as they are typed
// on the command line or in a study and stored in a result, and turns them
// into the library's values.
package settings

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/qasm"
	"github.com/slackfree/slackfree/vqe"
)

// The words that each setting takes.
var (
	Presets       = []string{"paper", "fast", "thorough", "hardware"}
	Penalties     = []string{"adaptive", "step", "graded", "exp", "sigmoid", "tanh", "hinge", "unbalanced", "slack"}
	Entanglements = []string{"linear", "circular", "full"}
	Estimators    = []string{"exact", "shots", "observable"}
	Engines       = []string{"auto", "statevector", "mps"}
	Optimizers    = []string{"lbfgs", "spsa", "nft", "score"}
)

// The built-in ansätze. Any other name is that of a QASM file.
const (
	HEA  = "hea"
	QAOA = "qaoa"
)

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

// A Method is everything that decides a run's result, apart from the problem.
// A zero field is automatic.
type Method struct {
	Preset string `json:"preset,omitempty"`
	Model
	Estimator  string  `json:"estimator,omitempty"`
	Engine     string  `json:"engine,omitempty"`
	Shots      int     `json:"shots,omitempty"`
	CVaR       float64 `json:"cvar,omitempty"`
	Optimizer  string  `json:"optimizer,omitempty"`
	Restarts   int     `json:"restarts,omitempty"`
	Iterations int     `json:"iterations,omitempty"`
	TimeLimit  float64 `json:"time_limit,omitempty"` // seconds
	WarmStart  bool    `json:"warm_start,omitempty"`
	SampleOnly bool    `json:"sample_only,omitempty"`
	Seed       uint64  `json:"seed"`
}

// Check returns the first setting that no problem could be run with.
func (m Method) Check() error {
	for _, w := range []struct {
		option, value string
		words         []string
	}{
		{"Preset", m.Preset, Presets},
		{"Entanglement", m.Entanglement, Entanglements},
		{"Estimation", m.Estimator, Estimators},
		{"Engine", m.Engine, Engines},
		{"Optimizer", m.Optimizer, Optimizers},
	} {
		if w.value != "" && !slices.Contains(w.words, w.value) {
			return fault.Badf("Options.%s %q is unknown; use %s", w.option, w.value, strings.Join(w.words, ", "))
		}
	}
	const year = 365 * 24 * 3600
	switch {
	case m.Shots < 0 || m.Restarts < 0 || m.Iterations < 0 || m.MaxOrder < 0 || m.Layers() < 0:
		return fault.Badf("Options.Shots, Options.Restarts, Options.Iterations, Options.MaxOrder and Options.Reps cannot be negative")
	case !(m.CVaR >= 0 && m.CVaR <= 1):
		return fault.Badf("Options.CVaR is %g; use a fraction above 0 and at most 1", m.CVaR)
	case !(m.Tolerance >= 0 && m.Tolerance < 1):
		return fault.Badf("Options.Tolerance is %g; use a share from 0 to below 1", m.Tolerance)
	case !(m.TimeLimit >= 0 && m.TimeLimit <= year):
		return fault.Badf("Options.TimeLimit is %g seconds; use a positive time of up to a year", m.TimeLimit)
	}
	_, err := m.Scheme()
	return err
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
	if w.Lambda, w.RowLambda, err = parseWeights("Weights.Lambda", m.Lambda); err != nil {
		return nil, err
	}
	if w.Lambda2, w.RowLambda2, err = parseWeights("Weights.Lambda2", m.Lambda2); err != nil {
		return nil, err
	}
	if m.Penalty == "" && w.Lambda == nil && w.Lambda2 == nil && len(w.RowLambda)+len(w.RowLambda2) == 0 {
		return nil, nil
	}
	return penalty.Parse(cmp.Or(m.Penalty, string(penalty.Step)), w)
}

func parseWeights(option string, entries []string) (all *float64, byRow map[string]float64, err error) {
	for _, entry := range entries {
		cut := strings.LastIndexByte(entry, '=') // a row's name may hold any character
		text := strings.TrimSpace(entry[cut+1:])
		if cut < 0 && text == "auto" {
			all = nil
			continue
		}
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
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

// Circuit builds the ansatz for l. It is a [vqe.Ansatz].
func (m Model) Circuit(l *penalty.Loss) (*circuit.Circuit, error) {
	if l.Qubits() == 0 {
		return nil, fault.Badf("every variable is fixed, so there is no circuit; free one, or run solve for the objective's value")
	}
	switch m.Ansatz {
	case "", HEA:
		return circuit.HardwareEfficient(l.Qubits(), m.Layers(), circuit.Entanglement(m.Entanglement))
	case QAOA:
		if !m.Truncated() {
			return circuit.QAOA(l, m.Layers())
		}
		e, err := m.Expand(l)
		if err != nil {
			return nil, err
		}
		return circuit.QAOA(e, m.Layers())
	}
	c, err := qasm.Parse(m.Ansatz, []byte(m.QASM))
	if err == nil && len(c.Measured()) != l.Qubits() {
		err = fault.Atf(m.Ansatz, 0, "the circuit measures %d bits but the problem needs %d; give an ansatz of that width", len(c.Measured()), l.Qubits())
	}
	return c, err
}

// SimEngine returns the engine as the simulator names it.
func (m Method) SimEngine() sim.Engine {
	if m.Engine == "auto" {
		return sim.Auto
	}
	return sim.Engine(m.Engine)
}

var (
	presets    = map[string]func() *vqe.Options{"paper": vqe.Paper, "fast": vqe.Fast, "thorough": vqe.Thorough, "hardware": vqe.Hardware}
	optimizers = map[string]vqe.Optimizer{"lbfgs": vqe.LBFGS{}, "spsa": vqe.SPSA{}, "nft": vqe.NFT{}, "score": vqe.Score{}}
)

// Options returns the preset's options with every other setting laid over them.
func (m Method) Options() (*vqe.Options, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	o := &vqe.Options{}
	if m.Preset != "" {
		o = presets[m.Preset]()
	}
	if s, _ := m.Scheme(); s != nil { // Check has seen its error
		o.Penalty = s
	}
	if m.Optimizer != "" {
		o.Optimizer = optimizers[m.Optimizer]
	}
	o.Ansatz = m.Circuit
	if m.Truncated() {
		o.Observable = m.Observable
	}
	o.Estimation = cmp.Or(vqe.Estimation(m.Estimator), o.Estimation)
	o.Engine = cmp.Or(m.SimEngine(), o.Engine)
	o.Shots, o.CVaR = cmp.Or(m.Shots, o.Shots), cmp.Or(m.CVaR, o.CVaR)
	o.Restarts, o.Iterations = cmp.Or(m.Restarts, o.Restarts), cmp.Or(m.Iterations, o.Iterations)
	o.TimeLimit = time.Duration(m.TimeLimit * float64(time.Second))
	o.WarmStart, o.SampleOnly, o.Seed = m.WarmStart, m.SampleOnly, m.Seed
	return o, nil
}

// Resolved returns m with what a run chose in place of each automatic setting.
func (m Method) Resolved(r vqe.Resolved) Method {
	m.Penalty, m.Optimizer = cmp.Or(m.Penalty, r.Penalty), r.Optimizer
	if m.Ansatz = cmp.Or(m.Ansatz, HEA); m.QASM == "" {
		m.Reps = new(m.Layers())
	}
	if m.Ansatz == HEA {
		m.Entanglement = cmp.Or(m.Entanglement, string(circuit.Linear))
	}
	m.Estimator, m.Engine = string(r.Estimation), string(r.Engine)
	m.Shots, m.CVaR, m.Restarts, m.Iterations = r.Shots, r.CVaR, r.Restarts, r.Iterations
	return m
}

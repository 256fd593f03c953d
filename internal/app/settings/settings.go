// Package settings holds the settings of a run as plain data, as they are typed
// on the command line or in a study and stored in a result, and turns them
// into the library's values.
package settings

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// The words that each setting takes.
var (
	Presets       = []string{"paper", "fast", "thorough", "hardware"}
	Penalties     = []string{"adaptive", "step", "graded", "exp", "sigmoid", "tanh", "hinge", "unbalanced", "slack"}
	Entanglements = []string{"linear", "circular", "full"}
	Estimators    = []string{"exact", "shots", "observable"}
	Engines       = []string{"auto", "statevector", "mps"}
	Optimizers    = []string{"lbfgs", "spsa", "nft", "score", "local"}
	Starts        = []string{"auto", "cold", "lp"} // any other start is a file
)

// A Method is everything that decides a run's result, apart from the problem.
// A zero field is automatic.
//
// Its JSON is hashed into the names of paid runs and of a study's tasks. So a new
// field must leave the JSON as it was unless it is set.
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
	// Start is one of [Starts], or the name of the file that gave StartValues.
	Start       string             `json:"start,omitempty"`
	StartValues map[string]float64 `json:"start_values,omitempty"`
	Repair      bool               `json:"repair,omitempty"`
	Seed        uint64             `json:"seed"`
	// Recipe is pinned in a run's journal, and is no part of its name.
	Recipe int `json:"-"`
}

func named(name string) fault.Setting { return fault.Setting{Name: name} }

// Check returns the first setting that no problem could be run with.
func (m Method) Check() error {
	_, err := m.Options()
	return err
}

// checkValues looks at each setting that [vqe.Options.Check] does not.
func (m Method) checkValues() error {
	for _, w := range []struct {
		name, value string
		words       []string
	}{
		{"preset", m.Preset, Presets},
		{"entanglement", m.Entanglement, Entanglements},
		{"estimator", m.Estimator, Estimators},
		{"engine", m.Engine, Engines},
		{"optimizer", m.Optimizer, Optimizers},
	} {
		if w.value != "" && !slices.Contains(w.words, w.value) {
			return fault.Badf("%s %q is unknown; use %s", named(w.name), w.value, wording.Or(w.words))
		}
	}
	const year = 365 * 24 * 3600
	switch {
	case m.MaxOrder < 0:
		return fault.Badf("%s is %d; use 1 or more", named("max-order"), m.MaxOrder)
	case m.Layers() < 0:
		return fault.Badf("%s is %d; use 0 or more", named("reps"), m.Layers())
	case !(m.Tolerance >= 0 && m.Tolerance < 1):
		return fault.Badf("%s is %g; use a share from 0 to below 1", named("tolerance"), m.Tolerance)
	case !(m.TimeLimit >= 0 && m.TimeLimit <= year):
		return fault.Badf("%s is %g seconds; use a positive time of up to a year", named("time-limit"), m.TimeLimit)
	}
	return nil
}

// checkAnsatz refuses what the ansatz and the optimiser rule out on any problem.
func (m Method) checkAnsatz() error {
	qaoa := m.Ansatz == QAOA
	followsValue := m.Optimizer == "lbfgs" || m.Optimizer == "spsa"
	switch {
	case qaoa && m.Layers() == 0:
		return fault.Badf("QAOA needs at least one round; set %s to 1 or more", named("reps"))
	case qaoa && m.Optimizer != "" && !followsValue, m.Ansatz == Ladder && m.QASM == "" && m.Optimizer == "nft":
		return fault.Badf("the %s optimiser cannot train %s %s; set %s to lbfgs or spsa", m.Optimizer, named("ansatz"), m.Ansatz, named("optimizer"))
	case qaoa && (m.Start == "lp" || m.StartValues != nil):
		return fault.Badf("%s cannot set the angles of QAOA; leave it out, or change %s", named("start"), named("ansatz"))
	case m.Repair && (qaoa || followsValue || m.Optimizer == "nft"):
		return fault.Badf("%s works only with ladders under the score and local optimisers; leave it out", named("repair"))
	}
	return nil
}

// Advice says that ladders would suit p, if the ansatz is the default and training
// learns from shots. Otherwise it is empty.
func (m Method) Advice(p *problem.Problem) string {
	rows := len(vqe.Keepable(p))
	if rows == 0 || cmp.Or(m.Ansatz, HEA) != HEA || !m.learnsFromShots() {
		return ""
	}
	return fmt.Sprintf("--ansatz auto would keep %s by construction, which usually takes far fewer shots", wording.Count(rows, "row"))
}

// learnsFromShots reports whether the optimiser is score or local, on a circuit that allows them.
func (m Method) learnsFromShots() bool {
	if m.Optimizer == "" {
		return m.Preset != "paper" && cmp.Or(m.Estimator, "shots") == "shots"
	}
	return m.Optimizer == "score" || m.Optimizer == "local"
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
	optimizers = map[string]vqe.Optimizer{"lbfgs": vqe.LBFGS{}, "spsa": vqe.SPSA{}, "nft": vqe.NFT{}, "score": vqe.Score{}, "local": vqe.Local{}}
)

// Options returns the preset's options with every other setting laid over them.
func (m Method) Options() (*vqe.Options, error) {
	scheme, err := m.Scheme()
	if err := cmp.Or(m.checkValues(), m.checkAnsatz(), err); err != nil {
		return nil, err
	}
	o := &vqe.Options{}
	if m.Preset != "" {
		o = presets[m.Preset]()
	}
	if scheme != nil {
		o.Penalty = scheme
	}
	o.Optimizer = optimizers[m.Optimizer]
	o.Ansatz = m.Circuit
	if m.Truncated() {
		o.Observable = m.Observable
	}
	o.Near = m.StartValues
	if o.Near == nil {
		o.Start = vqe.Start(m.Start)
	}
	o.Estimation = vqe.Estimation(m.Estimator)
	o.Engine = m.SimEngine()
	o.Shots = m.Shots
	o.CVaR = m.CVaR
	o.Restarts = cmp.Or(m.Restarts, o.Restarts)
	o.Iterations = m.Iterations
	o.TimeLimit = time.Duration(m.TimeLimit * float64(time.Second))
	o.WarmStart = m.WarmStart
	o.SampleOnly = m.SampleOnly
	o.Repair = m.Repair
	o.Seed = m.Seed
	o.Recipe = m.Recipe
	if err := o.Check(); err != nil {
		return nil, err
	}
	return o, nil
}

// Resolved returns m with what a run chose in place of each automatic setting.
func (m Method) Resolved(r vqe.Resolved) Method {
	m.Penalty = cmp.Or(m.Penalty, r.Penalty)
	m.Ansatz = cmp.Or(m.Ansatz, HEA)
	if m.IsLayered() {
		m.Reps = new(m.Layers())
	}
	if m.Ansatz == HEA {
		m.Entanglement = cmp.Or(m.Entanglement, string(circuit.Linear))
	}
	if r.Start == vqe.StartCold || r.Start == vqe.StartLP {
		m.Start = string(r.Start)
	}
	m.Optimizer = r.Optimizer
	m.Estimator = string(r.Estimation)
	m.Engine = string(r.Engine)
	m.Shots = r.Shots
	m.CVaR = r.CVaR
	m.Restarts = r.Restarts
	m.Iterations = r.Iterations
	m.Recipe = r.Recipe
	return m
}

package app

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/journal"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// Two commands that differ only in a default that one of them spells out have
// different names, and yet are one run. So each journal pins the name that its run
// would have with no default spelt out, and a run that has not begun looks there.

// A likeness is that pin.
type likeness struct {
	Plain   string `json:"plain"`
	Run     string `json:"run"`     // the run's own name
	Backend string `json:"backend"` // as it was typed
}

// likenessOf names a task's run.
func likenessOf(b Backend, t Task) (own likeness, err error) {
	own.Backend = b.Name
	if own.Run, err = runName(b, t.Identity); err != nil {
		return own, err
	}
	b.Name = plainBackend.Replace(strings.ToLower(b.Name))
	own.Plain, err = runName(b, t.plainIdentity())
	return own, err
}

// plainBackend drops the prefixes that a device's name may leave out.
var plainBackend = strings.NewReplacer(":ibm_", ":", ":qpu.", ":")

func (t Task) plainIdentity() any {
	if t.Plain == nil {
		return t.Identity
	}
	return t.Plain
}

// findAlike returns the run that own should go on with: itself, unless it has not
// begun and one like it has.
func (s *Session) findAlike(ctx context.Context, own likeness) (likeness, error) {
	if s.backend.Fresh || s.task.Identity == nil || s.task.Command == "study" {
		return own, nil
	}
	ledger, damage := ReadLedger(s.backend.StateDir) // if the run's own is damaged, opening it fails
	if ledger.latest(ctx, s.backend, func(run *journal.Run) bool { return isNamed(run, own.Run) }) != nil {
		return own, nil
	}
	untyped, err := runName(s.backend, s.task.plainIdentity())
	if err != nil {
		return own, err
	}
	var alike likeness
	run := ledger.latest(ctx, s.backend, func(run *journal.Run) bool {
		alike = likeness{Plain: own.Plain, Run: untyped, Backend: own.Backend}
		if isNamed(run, untyped) { // the first release pinned no likeness
			return true
		}
		return json.Unmarshal(run.Pins[likenessPin], &alike) == nil && alike.Plain == own.Plain
	})
	if run == nil {
		if damage != nil {
			s.frontend.warnf("a damaged journal may hold this run under other words; 'slackfree jobs list' names it")
		}
		return own, nil
	}
	s.frontend.notef("resuming run %s, which differs only in a default that was spelt out; %s NAME would begin another", shortName(run), setting("run"))
	return alike, nil
}

// defaultable are the settings whose typed value may be what a run would choose anyway.
// Iterations is not one, since any number of them turns off the early stop.
var defaultable = []func(*settings.Method){
	func(m *settings.Method) { m.Penalty = "" },
	func(m *settings.Method) { m.Estimator = "" },
	func(m *settings.Method) { m.Optimizer = "" },
	func(m *settings.Method) { m.Shots = 0 },
	func(m *settings.Method) { m.CVaR = 0 },
	func(m *settings.Method) { m.Restarts = 0 },
	func(m *settings.Method) { m.Start = "" },
}

// plainSettings returns a solve's settings without those that only spell out what it
// would do on a device anyway.
func plainSettings(p *problem.Problem, m settings.Method, initial []float64) settings.Method {
	m = Untyped(m)
	for _, drop := range defaultable {
		without := m
		if drop(&without); reflect.DeepEqual(without, m) {
			continue
		}
		typed, typedErr := conductOf(p, m, initial)
		if chosen, err := conductOf(p, without, initial); errors.Join(err, typedErr) == nil && reflect.DeepEqual(typed, chosen) {
			m = without
		}
	}
	return m
}

// A conduct is what some settings come to on a device.
type conduct struct {
	resolved settings.Method
	requests [][3]int // how often each is made, with its rows and its shots
}

func conductOf(p *problem.Problem, m settings.Method, initial []float64) (c conduct, err error) {
	o, err := m.Options()
	if err != nil {
		return c, err
	}
	o.Sampler, o.Initial = new(standIn), initial
	resolved, err := vqe.Resolve(p, o)
	if err != nil {
		return c, err
	}
	c.resolved = m.Resolved(resolved)
	batches, err := vqe.Plan(p, o)
	for _, b := range batches {
		c.requests = append(c.requests, [3]int{b.Times, len(b.Request.Params), b.Request.Shots})
	}
	return c, err
}

// Untyped returns m without the values that mean, on a device and for any problem,
// the same as leaving them out.
func Untyped(m settings.Method) settings.Method {
	for field, usual := range map[*string]string{
		&m.Preset: "hardware", &m.Ansatz: settings.HEA, &m.Entanglement: string(circuit.Linear), &m.Engine: "auto", &m.Start: "auto",
	} {
		if *field == usual {
			*field = ""
		}
	}
	for _, weights := range []*[]string{&m.Lambda, &m.Lambda2} {
		if slices.Equal(*weights, []string{"auto"}) {
			*weights = nil
		}
	}
	if m.Layers() == 1 {
		m.Reps = nil
	}
	return m
}

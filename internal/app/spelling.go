package app

import (
	"cmp"
	"math/bits"
	"reflect"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// A spelling is a run's settings as they were typed, and what is needed to tell
// which other settings mean the same.
type spelling struct {
	typed    settings.Method
	identity func(settings.Method) any
	// conduct returns what some settings come to on a device.
	conduct func(settings.Method) (conduct, error)
}

// A conduct is the settings that a run would use, and its requests.
type conduct struct {
	resolved settings.Method
	requests [][3]int // how often each is made, with its rows and its shots
}

// A respellable is a setting whose typed value may be what a run would choose anyway.
// It copies that setting from one method to another.
type respellable func(to, from *settings.Method)

// Iterations is not among these, since any number of them turns off the early stop.
var respellables = []respellable{
	func(to, from *settings.Method) { to.Preset = from.Preset },
	func(to, from *settings.Method) { to.Ansatz = from.Ansatz },
	func(to, from *settings.Method) { to.Reps = from.Reps },
	func(to, from *settings.Method) { to.Entanglement = from.Entanglement },
	func(to, from *settings.Method) { to.Engine = from.Engine },
	func(to, from *settings.Method) { to.Lambda = from.Lambda },
	func(to, from *settings.Method) { to.Lambda2 = from.Lambda2 },
	func(to, from *settings.Method) { to.Penalty = from.Penalty },
	func(to, from *settings.Method) { to.Estimator = from.Estimator },
	func(to, from *settings.Method) { to.Optimizer = from.Optimizer },
	func(to, from *settings.Method) { to.Shots = from.Shots },
	func(to, from *settings.Method) { to.CVaR = from.CVaR },
	func(to, from *settings.Method) { to.Restarts = from.Restarts },
	func(to, from *settings.Method) { to.Start = from.Start },
}

// respell gives m each setting of from that leaves its conduct as it is. It also
// returns those of them that changed.
func (s *spelling) respell(m, from settings.Method) (_ settings.Method, changed []respellable) {
	own, err := s.conduct(m)
	if err != nil { // the run will say why
		return m, nil
	}
	for _, take := range respellables {
		other := m
		take(&other, &from)
		if reflect.DeepEqual(other, m) {
			continue
		}
		if c, err := s.conduct(other); err == nil && reflect.DeepEqual(c, own) {
			m = other
			changed = append(changed, take)
		}
	}
	return m, changed
}

// plainIdentity is the run's identity with no default spelt out, and with its
// files known by their content alone.
func (s *spelling) plainIdentity() any {
	m, _ := s.respell(s.typed, settings.Method{})
	if m.QASM != "" {
		m.Ansatz = ""
	}
	if m.StartValues != nil {
		m.Start = ""
	}
	return s.identity(m)
}

// released lists the settings that meant the same as the typed ones to the first
// release. Those with the fewest defaults spelt out come first.
func (s *spelling) released() []settings.Method {
	typed := s.typed
	typed.Recipe = 1
	plain, _ := s.respell(typed, settings.Method{})
	c, err := s.conduct(plain)
	if err != nil {
		return nil
	}
	spelt := c.resolved
	spelt.Start = "" // it had no such setting
	spelt.Preset = cmp.Or(plain.Preset, "hardware")
	spelt.Reps = new(plain.Layers())
	spelt.Entanglement = cmp.Or(plain.Entanglement, string(circuit.Linear))
	spelt.Engine = cmp.Or(plain.Engine, "auto")
	for _, weights := range []*[]string{&spelt.Lambda, &spelt.Lambda2} {
		if *weights == nil {
			*weights = []string{"auto"}
		}
	}
	_, optional := s.respell(plain, spelt)

	subsets := make([]uint, 1<<len(optional))
	for i := range subsets {
		subsets[i] = uint(i)
	}
	slices.SortStableFunc(subsets, func(a, b uint) int { return bits.OnesCount(a) - bits.OnesCount(b) })
	all := slices.Repeat([]settings.Method{plain}, len(subsets))
	for i, subset := range subsets {
		for k, take := range optional {
			if subset>>k&1 == 1 {
				take(&all[i], &spelt)
			}
		}
	}
	return all
}

// untyped returns m without the values that mean, on a device and for any problem,
// the same as leaving them out.
func untyped(m settings.Method) settings.Method {
	for field, usual := range map[*string]string{
		&m.Preset: "hardware", &m.Entanglement: string(circuit.Linear), &m.Engine: "auto", &m.Start: "auto",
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

// fixedConduct is that of a command which trains nothing.
func fixedConduct(m settings.Method) (conduct, error) {
	m = untyped(m)
	m.Penalty = cmp.Or(m.Penalty, string(penalty.Step))
	m.Ansatz = cmp.Or(m.Ansatz, settings.HEA)
	m.Estimator = cmp.Or(m.Estimator, string(vqe.Shots))
	m.Shots = cmp.Or(m.Shots, DefaultShots)
	return conduct{resolved: m}, nil
}

// trainedConduct is that of a solve.
func trainedConduct(p *problem.Problem, m settings.Method, initial []float64) (c conduct, err error) {
	o, err := m.Options()
	if err != nil {
		return c, err
	}
	o.Sampler, o.Initial = new(standIn), initial
	resolved, err := vqe.Resolve(p, o)
	if err != nil {
		return c, err
	}
	c.resolved = untyped(m).Resolved(resolved)
	batches, err := vqe.Plan(p, o)
	for _, b := range batches {
		c.requests = append(c.requests, [3]int{b.Times, len(b.Request.Params), b.Request.Shots})
	}
	return c, err
}

package cli

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// methodFlags are the flags that make up a [settings.Method].
type methodFlags struct {
	flags *pflag.FlagSet
	typed settings.Method
	reps  int
}

// add registers the flags that solve, eval, compare, inspect and export share.
func (f *methodFlags) add(cmd *cobra.Command) {
	flags, m := cmd.Flags(), &f.typed
	f.flags = flags
	defer inGroup(flags, "Loss and circuit")()
	flags.StringVar(&m.Penalty, "penalty", "", "what a broken constraint costs: "+strings.Join(settings.Penalties, ", ")+", or an expression in its excess h (default: adaptive in solve, else step)")
	flags.StringArrayVar(&m.Lambda, "lambda", nil, "the penalty's `WEIGHT`: auto, a number, or NAME=NUMBER for one constraint; may repeat")
	flags.StringArrayVar(&m.Lambda2, "lambda2", nil, "the second `WEIGHT` of exp, sigmoid, tanh and unbalanced, given likewise")
	flags.StringVar(&m.Ansatz, "ansatz", settings.HEA, `the circuit's shape: hea (plain layers), auto (never breaks a "choose one" constraint), ladder, qaoa or a QASM file`)
	flags.IntVar(&f.reps, "reps", 1, "entangling layers, or QAOA rounds")
	flags.StringVar(&m.Entanglement, "entanglement", "linear", "the pairs of qubits that a layer joins: "+wording.Or(settings.Entanglements))
	flags.IntVar(&m.MaxOrder, "max-order", 0, "keep Pauli terms on at most this many qubits (default all)")
	flags.Float64Var(&m.Tolerance, "tolerance", 0, "share of the penalties' Pauli weight that may be dropped (default none)")
	flags.StringVar(&m.Estimator, "estimator", "", "how the loss is computed: "+wording.Or(settings.Estimators))
	flags.StringVar(&m.Engine, "engine", "auto", "the simulator's engine: "+wording.Or(settings.Engines))
	flags.IntVar(&m.Shots, "shots", 0, "shots per circuit; implies --estimator shots")
	flags.Float64Var(&m.CVaR, "cvar", 0, "minimise the mean of this best fraction of shots")
	choices(cmd, "penalty", settings.Penalties...)
	choices(cmd, "entanglement", settings.Entanglements...)
	choices(cmd, "estimator", settings.Estimators...)
	choices(cmd, "engine", settings.Engines...)
}

// addTraining registers the flags of commands that train angles.
func (f *methodFlags) addTraining(cmd *cobra.Command) {
	flags, m := cmd.Flags(), &f.typed
	defer inGroup(flags, "Training")()
	flags.StringVar(&m.Preset, "preset", "", "a bundle of settings: "+wording.Or(settings.Presets)+"; other flags win over it")
	flags.StringVar(&m.Optimizer, "optimizer", "", "how the angles move: "+wording.Or(settings.Optimizers)+" (default: score or local, by the problem)")
	flags.IntVar(&m.Restarts, "restarts", 0, "starts to train from (default: suits the problem)")
	flags.IntVar(&m.Iterations, "iterations", 0, "most steps in each start (default: suits the problem)")
	flags.Var((*seconds)(&m.TimeLimit), "time-limit", "stop training after this long, such as 30s or 2m")
	flags.BoolVar(&m.WarmStart, "warm-start", false, "train on the simulator first, then refine on the backend")
	flags.BoolVar(&m.SampleOnly, "sample-only", false, "only sample on the backend, at the angles of --warm-start, --params or --start: one job")
	flags.StringVar(&m.Start, "start", "auto", "where the angles start: auto, cold, lp (the linear relaxation) or near the solution in a file")
	flags.BoolVar(&m.Repair, "repair", false, "mend the ladders that noise broke, which is classical help")
	flags.IntVar(&m.Recipe, "recipe", 0, "the version of the training method (default: the latest, or that which began the run)")
	choices(cmd, "preset", settings.Presets...)
	choices(cmd, "optimizer", settings.Optimizers...)
}

// method lays the flags that were set over base, which a result may have supplied.
func (a *invocation) method(f *methodFlags, base settings.Method) (settings.Method, error) {
	if err := f.checkAmounts(); err != nil {
		return base, err
	}
	m := f.over(base, a.seed)
	if f.flags.Changed("ansatz") {
		if err := a.takeAnsatz(&m.Model, f.typed.Ansatz); err != nil {
			return m, err
		}
	}
	if f.flags.Changed("start") {
		if err := a.takeStart(&m, f.typed.Start); err != nil {
			return m, err
		}
	}
	if !m.IsLayered() {
		a.unused("without layers to count", "reps")
	}
	if cmp.Or(m.Ansatz, settings.HEA) != settings.HEA {
		a.unused("with any ansatz but hea", "entanglement")
	}
	return m, m.Check()
}

// checkAmounts refuses a typed 0, which a method would take for the default.
func (f *methodFlags) checkAmounts() error {
	t := f.typed
	for _, amount := range []struct {
		name  string
		value float64
	}{
		{"shots", float64(t.Shots)},
		{"restarts", float64(t.Restarts)},
		{"iterations", float64(t.Iterations)},
		{"max-order", float64(t.MaxOrder)},
		{"recipe", float64(t.Recipe)},
		{"cvar", t.CVaR},
	} {
		if f.flags.Changed(amount.name) && !(amount.value > 0) {
			return fault.Badf("%s is %g; use a number above 0, or leave it out", fault.Setting{Name: amount.name}, amount.value)
		}
	}
	return nil
}

// over returns m with the flags that were set and that name no file.
func (f *methodFlags) over(m settings.Method, seed uint64) settings.Method {
	t := f.typed
	changed := f.flags.Changed
	if changed("penalty") && t.Penalty != m.Penalty {
		m.Lambda, m.Lambda2 = nil, nil // weights belong to their penalty
	}
	for name, take := range map[string]func(){
		"penalty":      func() { m.Penalty = t.Penalty },
		"lambda":       func() { m.Lambda = t.Lambda },
		"lambda2":      func() { m.Lambda2 = t.Lambda2 },
		"entanglement": func() { m.Entanglement = t.Entanglement },
		"max-order":    func() { m.MaxOrder = t.MaxOrder },
		"tolerance":    func() { m.Tolerance = t.Tolerance },
		"estimator":    func() { m.Estimator = t.Estimator },
		"engine":       func() { m.Engine = t.Engine },
		"shots":        func() { m.Shots = t.Shots },
		"cvar":         func() { m.CVaR = t.CVaR },
		"preset":       func() { m.Preset = t.Preset },
		"optimizer":    func() { m.Optimizer = t.Optimizer },
		"restarts":     func() { m.Restarts = t.Restarts },
		"iterations":   func() { m.Iterations = t.Iterations },
		"time-limit":   func() { m.TimeLimit = t.TimeLimit },
		"warm-start":   func() { m.WarmStart = t.WarmStart },
		"sample-only":  func() { m.SampleOnly = t.SampleOnly },
		"repair":       func() { m.Repair = t.Repair },
		"recipe":       func() { m.Recipe = t.Recipe },
		"reps":         func() { m.Reps = new(f.reps) },
		"seed":         func() { m.Seed = seed },
	} {
		if changed(name) {
			take()
		}
	}
	return m
}

// takeAnsatz reads the file that a name stands for, if it does. A file wins over
// the words auto and ladder, which the first release reads as names of files.
func (a *invocation) takeAnsatz(m *settings.Model, name string) error {
	m.Ansatz, m.QASM = name, ""
	if name == settings.HEA || name == settings.QAOA {
		return nil
	}
	if info, err := os.Stat(name); !settings.IsFile(name) && (err != nil || info.IsDir()) {
		return nil
	}
	text, err := a.readText(name, maxInputBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Badf("%s %q is unknown; use %s, or the path of a QASM file", fault.Setting{Name: "ansatz"}, name, strings.Join(settings.Ansatzes, ", "))
	}
	m.QASM = string(text)
	return err
}

// takeStart reads the solution that a name stands for, unless it is one of the words for a start.
func (a *invocation) takeStart(m *settings.Method, name string) error {
	m.Start, m.StartValues = name, nil
	if name == "auto" {
		m.Start = "" // so that typing the default names the same run
	}
	if slices.Contains(settings.Starts, name) {
		return nil
	}
	text, err := a.readText(name, maxInputBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Badf("%s %q is unknown; use %s, or the path of a solution", fault.Setting{Name: "start"}, name, strings.Join(settings.Starts, ", "))
	}
	if err == nil {
		m.StartValues, err = settings.ReadSolution(name, text)
	}
	return err
}

// fixedMethod is method for a command that trains nothing. It takes the loss
// and the circuit from a result, if there is one.
func (a *invocation) fixedMethod(f *methodFlags, from *record.Result) (settings.Method, error) {
	base := settings.Method{Seed: a.seed}
	if from != nil {
		base.Model = from.Settings.Model
		if base.Penalty == string(penalty.Adaptive) {
			base.Penalty = string(penalty.Step)
		}
	}
	m, err := a.method(f, base)
	if err == nil && strings.EqualFold(m.Penalty, string(penalty.Adaptive)) {
		err = fault.Badf("the adaptive penalty changes during a run, so only solve takes it; use --penalty step or graded")
	}
	return m, err
}

// build returns the loss and the circuit of a method that trains nothing.
func (a *invocation) build(m settings.Method, p *problem.Problem) (*penalty.Loss, *circuit.Circuit, error) {
	l, err := m.Loss(p)
	if err != nil {
		return nil, nil, err
	}
	a.warn(l.Warnings())
	c, err := m.Circuit(l)
	if err == nil && m.Ansatz == settings.QAOA && m.Truncated() {
		_, err = a.expand(m, l)
	}
	return l, c, err
}

// checkEstimator refuses exact values where only shots can be had.
func checkEstimator(m settings.Method, b *backendFlags) error {
	switch {
	case m.Estimator != "exact":
	case b.remote():
		return fault.Badf("--estimator exact needs the simulator, and %s gives only shots; drop one of the two flags", b.name)
	case m.Shots > 0:
		return fault.Badf("--estimator exact takes no --shots; drop one of the two flags")
	}
	return nil
}

// seconds is a flag that takes a duration such as 90s, or a plain number of seconds.
type seconds float64

func (s *seconds) Type() string { return "duration" }

func (s *seconds) String() string {
	return cmp.Or(strings.TrimPrefix(s.duration().String(), "0s"), "0")
}

func (s *seconds) duration() time.Duration { return time.Duration(float64(*s) * float64(time.Second)) }

func (s *seconds) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if d, durationErr := time.ParseDuration(text); durationErr == nil {
		v, err = d.Seconds(), nil
	}
	if err != nil || !(v >= 0 && v < 1e9) {
		return errors.New("use a time such as 30s, 2m or 1.5")
	}
	*s = seconds(v)
	return nil
}

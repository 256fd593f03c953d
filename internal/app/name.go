package app

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"

	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

// A run's name is a stored format: if it changes, the same command finds no
// journal and pays again. So the parts below keep their order for good, and a new
// part is appended only when it is set.

// releasedOptions have a place of their own in every name, set or not.
var releasedOptions = []*Option{decoupling, twirling, resilience, layout, noiseModel}

// runName returns the name of the run that identity describes, on b.
func runName(b Backend, identity any) (string, error) {
	text, err := nameText(b, identity)
	return digest(text), err
}

func digest(parts ...[]byte) string {
	h := sha256.New()
	for _, part := range parts {
		h.Write(part)
	}
	return hex.EncodeToString(h.Sum(nil))
}

// nameText returns what a run's name is the hash of.
func nameText(b Backend, identity any) ([]byte, error) {
	parts := []any{identity, b.Name}
	for _, option := range releasedOptions {
		parts = append(parts, b.Options.value(option))
	}
	if _, device, _ := b.vendor(); device == emulated {
		parts = append(parts, [2][]byte{b.Chip.Configuration, b.Chip.Properties}, !b.Noiseless)
	}
	later := map[string]any{}
	for _, option := range VendorOptions() {
		if b.Options.changes(option) && !option.neutral && !slices.Contains(releasedOptions, option) {
			later[option.Name] = b.Options.value(option)
		}
	}
	if b.Run != "" {
		later["run"] = b.Run
	}
	if len(later) > 0 {
		parts = append(parts, later)
	}
	return json.Marshal(parts)
}

// ProblemTask returns the task of a command that trains nothing. Its run is named by
// its problem, not by the problem's path, and by whatever else decides its requests.
func ProblemTask(command string, p *problem.Problem, m settings.Method, rest ...any) Task {
	identity := func(m settings.Method) any { return append([]any{command, problemJSON{p}, m}, rest...) }
	return Task{
		Command: command, Identity: identity(m), Engine: m.SimEngine(), Observes: m.Estimator == string(vqe.Observable),
		spelling: &spelling{typed: m, identity: identity, conduct: fixedConduct},
	}
}

// TrainingTask is [ProblemTask] for a command that trains, from initial unless that is nil.
func TrainingTask(command string, p *problem.Problem, m settings.Method, initial []float64, rest ...any) Task {
	t := ProblemTask(command, p, m, rest...)
	t.spelling.conduct = func(m settings.Method) (conduct, error) { return trainedConduct(p, m, initial) }
	return t
}

// problemJSON marshals a problem in its general JSON form, on demand.
type problemJSON struct{ problem *problem.Problem }

func (p problemJSON) MarshalJSON() ([]byte, error) {
	var text bytes.Buffer
	err := modelfile.WriteJSON(&text, p.problem)
	return text.Bytes(), err
}

// An origin is pinned in a run's journal, so that a listing can say what the run
// was and reach its service.
type origin struct {
	Command  string `json:"command"`
	Source   string `json:"source"`
	Backend  string `json:"backend"`
	Emulator string `json:"emulator,omitempty"` // its folder's name, if it runs in process
}

// The names of this package's pins.
const (
	originPin   = "origin"
	likenessPin = "likeness"
	settingsPin = "settings"
	commandPin  = "command"
	shotsPin    = "shots"
)

package cli

import (
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/fault"
)

// Python and AMPL give their settings as keywords, in place of flags. Their
// command prints JSON and no progress, and has --ansatz auto by default.

// applyKeywords sets the flags that the keywords name.
func (a *invocation) applyKeywords() error {
	if a.keywords == nil {
		return nil
	}
	var known []string
	a.flags.VisitAll(func(f *pflag.Flag) {
		if f.Name != "help" && f.Name != "json" {
			known = append(known, a.settingName(fault.Setting{Name: f.Name}))
		}
	})
	top, err := config.Parse("", a.keywords)
	if err != nil || top == nil {
		return err
	}
	top.Line = 0 // keywords are on no line
	for _, n := range top.Content {
		n.Line = 0
	}
	entries, err := config.Entries("", top, known, nil)
	if err != nil {
		return err
	}
	offers := map[string]offer{}
	for _, e := range entries {
		offers[config.Fold(e.Key)] = offer{rank: byFlag, value: e.Value}
	}
	return a.accept(offers)
}

// applyKeywordDefaults follows every other source of settings.
func (a *invocation) applyKeywordDefaults() error {
	if a.keywords == nil {
		return nil
	}
	a.json = true
	a.quiet = true
	needsLayers := a.given("reps") || a.given("entanglement") || a.has("preset", "paper") || a.has("optimizer", "nft")
	if a.flags.Lookup("ansatz") == nil || a.given("ansatz") || needsLayers {
		return nil
	}
	return a.flags.Set("ansatz", "auto")
}

// yieldToResult takes back the default ansatz, since a result brings its own.
func (a *invocation) yieldToResult() {
	if f := a.flags.Lookup("ansatz"); f != nil && !a.given("ansatz") {
		f.Changed = false
	}
}

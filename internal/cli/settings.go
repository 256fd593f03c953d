package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/fault"
)

// guardFlags stand between a run and the user's money. Where one of them is in
// doubt the command stops, and for any other flag it warns.
var guardFlags = append([]string{"dry-run"}, capFlags...)

var capFlags = []string{"max-jobs", "max-shots", "max-qpu-seconds", "max-usd"}

// A rank says where a setting came from. The higher one wins.
type rank int

const (
	byDefault rank = iota
	byConfig
	byVariable
	byFlag
)

// An offer is a value for a flag, from a variable or a config file.
type offer struct {
	rank  rank
	file  string // the config file or the variable
	line  int
	value *yaml.Node
}

// applySettings gives each flag that the command line left out its value from
// the environment or, failing that, from the config file.
func (a *invocation) applySettings(cmd *cobra.Command) error {
	a.flags = cmd.Flags()
	a.ranks = map[string]rank{}
	a.flags.Visit(func(f *pflag.Flag) { a.ranks[f.Name] = byFlag })

	if err := a.applyKeywords(); err != nil {
		return err
	}

	// One file or environment may serve every command, so all their flags are known.
	takesList := map[string]bool{}
	visitFlags(cmd.Root(), func(f *pflag.Flag) { takesList[f.Name] = takesList[f.Name] || repeats(f) })
	delete(takesList, "help")
	delete(takesList, "version")
	variables, err := a.readVariables(slices.Sorted(maps.Keys(takesList)))
	if err != nil {
		return err
	}
	if err := a.accept(variables); err != nil {
		return err
	}
	entries, err := a.readConfig(takesList)
	if err != nil {
		return err
	}
	if err := a.accept(entries); err != nil {
		return err
	}
	return a.applyKeywordDefaults()
}

// accept sets the flags that nothing stronger has set or ruled out.
func (a *invocation) accept(offers map[string]offer) (err error) {
	a.flags.VisitAll(func(f *pflag.Flag) {
		o, ok := offers[f.Name]
		if !ok || f.Changed || err != nil {
			return
		}
		if winner := a.rivalOf(f.Name, o); winner != "" {
			a.warnf("%s sets %s, which is left out, since %s wins over it", o.file, f.Name, fault.Setting{Name: winner})
			return
		}
		if setErr := a.set(f, o.value); setErr != nil {
			err = &fault.Error{File: o.file, Line: o.line, Setting: f.Name, Msg: fmt.Sprintf("%s cannot take this value; %v", a.settingName(fault.Setting{Name: f.Name}), setErr)}
		} else if f.Changed {
			a.ranks[f.Name] = o.rank
		}
	})
	return err
}

func (a *invocation) set(f *pflag.Flag, value *yaml.Node) (err error) {
	texts := []string{value.Value}
	switch {
	case config.IsNull(value) && slices.Contains(guardFlags, f.Name):
		return errors.New("it is empty, so give one or remove the entry")
	case config.IsNull(value):
		return nil
	case repeats(f):
		if texts, err = config.Texts(value); err != nil {
			return err
		}
	case value.Kind != yaml.ScalarNode:
		return errors.New("give one plain value, not several")
	}
	for _, text := range texts {
		if err := a.flags.Set(f.Name, text); err != nil {
			return errors.Unwrap(err)
		}
	}
	return nil
}

// A claim is a flag with certain values.
type claim struct {
	flag  string
	holds func(value string) bool
}

func anyValue(string) bool { return true }

var (
	exactEstimator = claim{"estimator", func(v string) bool { return v == "exact" }}
	exactSample    = claim{"exact", func(v string) bool { on, _ := config.Switch(v); return on }}
	remoteBackend  = claim{"backend", func(v string) bool { return v != "sim" }}
	someShots      = claim{"shots", anyValue}
	someCounts     = claim{"counts", anyValue}
)

// rivals are the settings that cannot stand together. From one place they are an
// error, which is the command's to word. From two, the stronger wins.
var rivals = [][2]claim{
	{exactEstimator, someShots},
	{exactEstimator, remoteBackend},
	{exactSample, remoteBackend},
	{someCounts, exactEstimator},
	{someCounts, remoteBackend},
	{someCounts, someShots},
}

// rivalOf returns the flag from a stronger place that rules an offer out, or "".
func (a *invocation) rivalOf(name string, o offer) string {
	for _, pair := range rivals {
		for i, weak := range pair {
			strong := pair[1-i]
			offered := weak.flag == name && weak.holds(o.value.Value)
			if offered && a.ranks[strong.flag] > o.rank && strong.holds(a.flags.Lookup(strong.flag).Value.String()) {
				return strong.flag
			}
		}
	}
	return ""
}

// given reports whether a flag, a variable or the config file set a flag.
func (a *invocation) given(name string) bool { return a.ranks[name] > byDefault }

// has reports whether the command has a flag, with this value.
func (a *invocation) has(name, value string) bool {
	f := a.flags.Lookup(name)
	return f != nil && f.Value.String() == value
}

// unused warns of each of the flags that was given. The reason ends the
// sentence "--NAME has no effect", as "without --solve" does.
func (a *invocation) unused(reason string, names ...string) {
	for _, name := range names {
		if a.given(name) {
			a.warnf("%s has no effect %s", fault.Setting{Name: name}, reason)
		}
	}
}

package cli

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

const maxConfigBytes = 1 << 20

// guardFlags stand between a run and the user's money. Where one of them is in
// doubt the command stops, and for any other flag it warns.
var guardFlags = []string{"max-jobs", "max-shots", "max-qpu-seconds", "max-usd", "dry-run"}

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

const variablePrefix = "SLACKFREE_"

// variableOf returns the variable that stands for a setting.
func variableOf(name string) string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
}

// otherVariables are those, besides the vendors', that stand for no flag.
var otherVariables = []string{
	"binary",  // the Python package's
	"options", // AMPL's
	"ci-tools", "peers-python", "dimod-python", "test-chromium", "test-slurm",
}

// readVariables returns what the environment offers, and complains of
// variables that look like ours and are not.
func (a *invocation) readVariables(flags []string) (map[string]offer, error) {
	env := viper.New()
	env.SetEnvPrefix("slackfree")
	env.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	env.AutomaticEnv()
	offers := map[string]offer{}
	for _, name := range flags {
		if text := env.GetString(name); text != "" {
			offers[name] = offer{rank: byVariable, file: variableOf(name), value: &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}}
		}
	}
	known := slices.Concat(flags, otherVariables)
	for _, variable := range app.Variables() {
		known = append(known, config.Fold(strings.TrimPrefix(variable, variablePrefix)))
	}
	for _, entry := range os.Environ() {
		variable, value, _ := strings.Cut(entry, "=")
		name, ours := strings.CutPrefix(config.Fold(variable), "slackfree")
		if !ours || value == "" {
			continue
		}
		name = strings.TrimLeft(name, "-")
		wellSpelt := variable == variableOf(name) || variable == "slackfree_options" || runtime.GOOS == "windows"
		if wellSpelt && slices.Contains(known, name) {
			continue
		}
		nearest := fault.Nearest(name, known)
		if slices.Contains(guardFlags, nearest) && (fault.Close(name, nearest) || strings.HasPrefix(name, "max")) {
			return nil, &fault.Error{Setting: nearest, Msg: fmt.Sprintf("%s is unknown, so it would limit nothing; rename it %s, or unset it", variable, variableOf(nearest))}
		}
		a.warnf("%s is unknown, and has no effect; the nearest is %s", variable, variableOf(nearest))
	}
	return offers, nil
}

// readConfig returns what the config file offers.
func (a *invocation) readConfig(takesList map[string]bool) (map[string]offer, error) {
	if a.config == "" {
		return nil, nil
	}
	text, err := a.readText(a.config, maxConfigBytes)
	if err != nil {
		return nil, err
	}
	top, err := parseConfig(a.config, text)
	if err != nil || top == nil {
		return nil, err
	}
	entries, err := config.Entries(a.config, top, slices.Sorted(maps.Keys(takesList)), nil)
	offers := map[string]offer{}
	for _, e := range entries {
		if e.Key == "config" {
			return nil, fault.Atf(a.config, e.Line, "one config file cannot name another; copy its entries here")
		}
		if e.Value.Kind == yaml.MappingNode && !takesList[e.Key] {
			return nil, fault.Atf(a.config, e.Line, "the file has no sections; move the entries of %q to its top level", e.Key)
		}
		offers[e.Key] = offer{rank: byConfig, file: a.config, line: e.Line, value: e.Value}
	}
	return offers, err
}

// parseConfig reads a file of the kind that its name says, or else YAML.
func parseConfig(path string, text []byte) (*yaml.Node, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".json":
		if _, err := textio.ParseJSON(path, text); err != nil {
			return nil, err
		}
	case ".toml":
		// Viper's own reading would fold the case of the names of rows.
		decoder, err := viper.NewCodecRegistry().Decoder("toml")
		if err != nil {
			return nil, err
		}
		values := map[string]any{}
		if err := decoder.Decode(text, values); err != nil {
			return nil, fault.Atf(path, 0, "not valid TOML (%v); give one name and value per entry", err)
		}
		top := new(yaml.Node)
		return top, top.Encode(values)
	}
	return config.Parse(path, text)
}

// visitFlags visits the flags of cmd and of every command under it.
func visitFlags(cmd *cobra.Command, visit func(*pflag.Flag)) {
	cmd.LocalFlags().VisitAll(visit)
	for _, sub := range cmd.Commands() {
		visitFlags(sub, visit)
	}
}

// repeats reports whether a flag gathers its values in a list.
func repeats(f *pflag.Flag) bool {
	kind := f.Value.Type()
	return strings.HasSuffix(kind, "Slice") || strings.HasSuffix(kind, "Array")
}

// checkValues makes every flag of one value read it by the rules of package config.
func (a *invocation) checkValues(root *cobra.Command) {
	visitFlags(root, func(f *pflag.Flag) {
		if !repeats(f) {
			f.Value = checkedValue{Value: f.Value, flag: f, invocation: a}
		}
	})
}

type checkedValue struct {
	pflag.Value
	flag       *pflag.Flag
	invocation *invocation
}

func (v checkedValue) Set(text string) error {
	earlier := v.String()
	if err := v.read(text); err != nil {
		return err
	}
	switch {
	case !v.flag.Changed || v.String() == earlier:
	case slices.Contains(guardFlags, v.flag.Name):
		return fmt.Errorf("it is given as %s too; keep one", earlier)
	default:
		v.invocation.warnf("--%s is given twice, so %s is used and %s is not", v.flag.Name, v, earlier)
	}
	return nil
}

func (v checkedValue) read(text string) error {
	switch v.Type() {
	case "bool":
		on, err := config.Switch(text)
		if err != nil {
			return err
		}
		text = strconv.FormatBool(on)
	case "int", "int64", "uint64":
		if v.Value.Set(config.Decimal(text)) != nil {
			return errors.New("give a whole number in its range, in plain digits")
		}
		return nil
	case "float64":
		if _, err := config.Real(text); err != nil {
			return err
		}
		text = strings.TrimSpace(text)
	}
	return v.Value.Set(text)
}

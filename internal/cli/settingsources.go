package cli

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

const maxConfigBytes = 1 << 20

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
		if guards := guardsMeant(name, known); guards != nil {
			return nil, unknownGuard(variable, guards)
		}
		a.warnf("%s is unknown, and has no effect; the nearest is %s", variable, variableOf(fault.Nearest(name, known)))
	}
	return offers, nil
}

// guardsMeant returns the guards that an unknown name may stand for. Any "max" may
// be any cap, unless it is plainly a slip for one setting.
func guardsMeant(name string, known []string) []string {
	nearest := fault.Nearest(name, known)
	switch slip := fault.Close(name, nearest); {
	case slip && slices.Contains(guardFlags, nearest):
		return []string{nearest}
	case !slip && strings.HasPrefix(name, "max"):
		return capFlags
	}
	return nil
}

func unknownGuard(variable string, guards []string) error {
	var variables []string
	for _, guard := range guards {
		variables = append(variables, variableOf(guard))
	}
	err := &fault.Error{Msg: fmt.Sprintf("%s is unknown, so it would limit nothing; rename it %s, or unset it", variable, wording.Or(variables))}
	if len(guards) == 1 {
		err.Setting = guards[0]
	}
	return err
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

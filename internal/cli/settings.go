package cli

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/slackfree/slackfree/internal/fault"
)

const maxConfigBytes = 1 << 20

// applySettings gives each flag that the command line left out its value from
// the environment or, failing that, from the config file.
func (a *invocation) applySettings(cmd *cobra.Command) error {
	env := viper.New()
	env.SetEnvPrefix("slackfree")
	env.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	env.AutomaticEnv()
	if a.config == "" {
		a.config = env.GetString("config")
	}
	file, err := a.readConfig(flagNames(cmd.Root()))
	if err != nil {
		return err
	}
	flags := cmd.Flags()
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Changed || f.Name == "help" || f.Name == "version" || err != nil {
			return
		}
		value, source := env.Get(f.Name), "SLACKFREE_"+strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value == nil {
			value, source = file[f.Name], a.config+": "+f.Name
		}
		if setErr := setFlag(flags, f.Name, value); setErr != nil {
			err = fault.Badf("%s is %v, which --%s does not take; give a value of type %s", source, value, f.Name, f.Value.Type())
		}
	})
	return err
}

func setFlag(flags *pflag.FlagSet, name string, value any) error {
	switch v := value.(type) {
	case nil:
		return nil
	case []any:
		var err error
		for _, item := range v {
			err = errors.Join(err, setFlag(flags, name, item))
		}
		return err
	case float64:
		return flags.Set(name, strconv.FormatFloat(v, 'f', -1, 64))
	}
	return flags.Set(name, fmt.Sprint(value))
}

// readConfig returns the config file's values by flag name.
func (a *invocation) readConfig(known []string) (map[string]any, error) {
	if a.config == "" {
		return nil, nil
	}
	data, err := a.readText(a.config, maxConfigBytes)
	if err != nil {
		return nil, err
	}
	kind := strings.TrimPrefix(strings.ToLower(filepath.Ext(a.config)), ".")
	if kind != "toml" && kind != "json" {
		kind = "yaml"
	}
	v := viper.New()
	v.SetConfigType(kind)
	if err := v.ReadConfig(bytes.NewReader(data)); err != nil {
		return nil, fault.Atf(a.config, 0, "not valid %s (%v); give one flag name and value per entry", strings.ToUpper(kind), errors.Unwrap(err))
	}
	values := map[string]any{}
	keys := v.AllKeys()
	slices.Sort(keys)
	for _, key := range keys {
		name := strings.ReplaceAll(key, "_", "-")
		if !slices.Contains(known, name) {
			return nil, fault.Atf(a.config, 0, "%q is not a setting (the nearest is %q); use flag names, and keep credentials in variables", key, fault.Nearest(name, known))
		}
		values[name] = v.Get(key)
	}
	return values, nil
}

// flagNames lists the flags of cmd and of every command under it.
func flagNames(cmd *cobra.Command) []string {
	var names []string
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	for _, sub := range cmd.Commands() {
		names = append(names, flagNames(sub)...)
	}
	return names
}

package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/base/config"
)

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

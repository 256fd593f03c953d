package fault

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Setting is something that a caller can set. Pass one for a %s of [Errorf],
// [Badf] or [Atf]: a Go caller reads its Field, and a front end words it by [Word].
type Setting struct {
	Name  string // as a flag or a config file spells it, such as "max-order"
	Field string // as a Go caller sets it, such as "Truncation.MaxOrder"; empty if there is none
	// Variable says that only the environment sets it, as for a key. The Name
	// "ibm-api-key" then stands for SLACKFREE_IBM_API_KEY.
	Variable bool
}

func (s Setting) String() string {
	if s.Field == "" {
		return s.Name
	}
	return s.Field
}

// A naming is an error that keeps its parts, so that its settings can be worded again.
type naming struct {
	error
	format string
	args   []any
}

func (n *naming) Unwrap() error { return n.error }

// Errorf is [fmt.Errorf] for an error that may name a [Setting], and is not bad input.
func Errorf(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if !slices.ContainsFunc(args, isSetting) {
		return err
	}
	return &naming{error: err, format: format, args: args}
}

func isSetting(arg any) bool {
	_, ok := arg.(Setting)
	return ok
}

// SettingOf returns the Name of the first setting that err names, or "".
func SettingOf(err error) string {
	n, ok := errors.AsType[*naming](err)
	if !ok {
		return ""
	}
	return n.args[slices.IndexFunc(n.args, isSetting)].(Setting).Name
}

// Word returns the text of err, with each of its settings as name gives it.
func Word(err error, name func(Setting) string) string {
	return reword(err.Error(), err, name)
}

// reword rewrites the parts of text that came from err, the outermost first.
func reword(text string, err error, name func(Setting) string) string {
	if n, ok := err.(*naming); ok { //nolint:errorlint // this walks the tree itself
		args := slices.Clone(n.args)
		for i, arg := range args {
			if s, ok := arg.(Setting); ok {
				args[i] = name(s)
			}
		}
		text = strings.Replace(text, n.Error(), fmt.Errorf(n.format, args...).Error(), 1)
	}
	switch wrapper := err.(type) { //nolint:errorlint // likewise
	case interface{ Unwrap() error }:
		text = reword(text, wrapper.Unwrap(), name)
	case interface{ Unwrap() []error }:
		for _, inner := range wrapper.Unwrap() {
			text = reword(text, inner, name)
		}
	}
	return text
}

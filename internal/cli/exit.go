package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app/serve"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/fault"
)

// The exit codes.
const (
	exitDone        = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitInfeasible  = 3
	exitWaiting     = 4
	exitInterrupted = 130
)

// An exitError ends the command with its code, and prints nothing more.
type exitError int

func (e exitError) Error() string { return fmt.Sprint("exit ", int(e)) }

// exit is the one place where an error becomes a message and an exit code.
func (a *invocation) exit(cmd *cobra.Command, err error, stdout *recordedWriter) int {
	code, silent := errors.AsType[exitError](err)
	if stdout.err != nil && (err == nil || silent || errors.Is(err, stdout.err)) {
		if errors.Is(stdout.err, syscall.EPIPE) {
			return exitFailed // the reader has left, and wants no more
		}
		fmt.Fprintln(a.stderr, "slackfree: cannot print the output:", stdout.err)
		return exitFailed
	}
	if err == nil || silent {
		return int(code)
	}
	f := a.failureOf(err)
	if a.keywords != nil {
		a.failure = &f // for whoever gave them to report
		return f.Exit
	}
	a.notef("slackfree: %s", f.Message)
	if !a.started && !fault.IsBad(err) {
		a.notef("See '%s --help'.", cmd.CommandPath())
	}
	if a.json && !stdout.used {
		_ = a.printJSON(map[string]serve.Failure{"error": f}) // the command has failed already
	}
	return f.Exit
}

func (a *invocation) failureOf(err error) serve.Failure {
	if errors.Is(err, context.Canceled) {
		return serve.Failure{Message: "interrupted", Exit: exitInterrupted}
	}
	f := serve.Failure{Message: fault.Word(err, a.settingName), Exit: exitFailed, Setting: fault.SettingOf(err)}
	bad, isBad := errors.AsType[*fault.Error](err)
	switch {
	case errors.Is(err, backend.ErrWaiting):
		f.Exit = exitWaiting
	case isBad:
		f.Exit = exitBadInput
		f.File, f.Line = bad.File, bad.Line
		f.Setting = cmp.Or(bad.Setting, f.Setting)
	case !a.started: // the error is Cobra's
		f.Exit = exitBadInput
		f.Message = strings.TrimSpace(strings.ReplaceAll(err.Error(), "\t", "  "))
		f.Setting = refusedFlag(err)
	}
	return f
}

// refusedFlag returns the name of the flag that could not be parsed, or "".
func refusedFlag(err error) string {
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return e.GetFlag().Name
	}
	if e, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return e.GetFlag().Name
	}
	if e, ok := errors.AsType[*pflag.NotExistError](err); ok {
		return e.GetSpecifiedName()
	}
	return ""
}

// asksForJSON finds --json in a command line that could not be parsed.
func asksForJSON(args []string) bool {
	text := os.Getenv(variableOf("json"))
	for _, arg := range args {
		if value, ok := strings.CutPrefix(arg, "--json="); ok {
			text = value
		} else if arg == "--json" {
			text = "true"
		}
	}
	on, _ := config.Switch(text)
	return on
}

// flagOf words a setting as the command's users set it.
func flagOf(s fault.Setting) string {
	if s.Variable {
		return variableOf(s.Name)
	}
	return "--" + s.Name
}

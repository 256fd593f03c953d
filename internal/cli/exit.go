package cli

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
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
func (a *invocation) exit(cmd *cobra.Command, err error) int {
	var silent exitError
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &silent):
		return int(silent)
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(a.stderr, "slackfree: interrupted")
		return exitInterrupted
	case !a.started && !fault.IsBad(err):
		fmt.Fprintf(a.stderr, "slackfree: %s\nSee '%s --help'.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitBadInput
	}
	fmt.Fprintln(a.stderr, "slackfree:", printableLines(nameFlags(fault.Word(err, flagOf))))
	switch {
	case errors.Is(err, backend.ErrWaiting):
		return exitWaiting
	case fault.IsBad(err):
		return exitBadInput
	}
	return exitFailed
}

// flagOf words a setting as the command's users set it.
func flagOf(s fault.Setting) string {
	if s.Variable {
		return "SLACKFREE_" + strings.ToUpper(strings.ReplaceAll(s.Name, "-", "_"))
	}
	return "--" + s.Name
}

var (
	optionName = regexp.MustCompile(`\b(?:Options|Weights|Truncation)\.([A-Z]\w*)`)
	wordStart  = regexp.MustCompile(`([a-z])([A-Z])|([A-Z])([A-Z][a-z])`)

	// irregularFlags holds the options whose flag is not just their name in lower case.
	irregularFlags = map[string]string{
		"Noise": "noise-model", "CVaR": "cvar", "Estimation": "estimator", "Sampler": "backend", "Capacities": "capacity", "Initial": "params",
	}
)

// nameFlags rewrites the options that a library message names, such as
// Options.MaxOrder, into flags, such as --max-order.
// The fields of an Account become the variables that set them.
func nameFlags(message string) string {
	vendor := "SLACKFREE_IBM_"
	if strings.Contains(strings.ToLower(message), "ionq") {
		vendor = "SLACKFREE_IONQ_"
	}
	message = strings.NewReplacer("Account.APIKey", vendor+"API_KEY", "Account.CRN", vendor+"CRN", "Account.URL", vendor+"URL",
		"Account.IAMURL", vendor+"IAM_URL", "Account.ListingLag", vendor+"LISTING_LAG").Replace(message)
	return optionName.ReplaceAllStringFunc(message, func(match string) string {
		_, field, _ := strings.Cut(match, ".")
		if flag, ok := irregularFlags[field]; ok {
			return "--" + flag
		}
		return "--" + strings.ToLower(wordStart.ReplaceAllString(field, "$1$3-$2$4"))
	})
}

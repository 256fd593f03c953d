package cli

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/app/serve"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func init() { register(newServeCommand) }

func newServeCommand(a *invocation) *cobra.Command {
	return &cobra.Command{
		Use:   "serve",
		Short: "Take requests from another program, as lines of JSON",
		Long: `Take requests from another program, as lines of JSON on standard input and output.

The Python package runs this. It opens no port, and ends when its input does.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return serve.Serve(cmd.Context(), a.stdin, a.stdout, currentVersion().Version, handle)
		},
	}
}

// servedCommands are those that a request may name, each with whether it takes a source.
var servedCommands = map[string]bool{
	"solve": true, "sample": true, "eval": true, "compare": true, "export": true, "inspect": true, "report": true,
	"backends": false, "session": false,
}

// handle runs a request as the command of its name, so that each flag is a
// setting of the request, with the same checks and the same defaults.
func handle(ctx context.Context, call *serve.Call) serve.Outcome {
	takesSource, known := servedCommands[call.Command]
	if !known {
		text := fmt.Sprintf("the command %q is unknown; use %s", call.Command, wording.Or(slices.Sorted(maps.Keys(servedCommands))))
		return serve.Outcome{Failure: &serve.Failure{Message: text, Exit: exitBadInput}}
	}
	args := []string{call.Command}
	if takesSource {
		args = append(args, "--", call.Source)
	}
	if call.Settings == nil {
		call.Settings = []byte("{}")
	}
	var document bytes.Buffer
	a := &invocation{stdout: &document, stderr: noteWriter{call}, caller: call, keywords: call.Settings, stdinTaken: true}
	a.run(ctx, args)
	return serve.Outcome{Document: document.Bytes(), Failure: a.failure}
}

// A noteWriter is standard error for a caller.
type noteWriter struct{ call *serve.Call }

func (w noteWriter) Write(p []byte) (int, error) {
	w.call.Note(strings.TrimSuffix(string(p), "\n"))
	return len(p), nil
}

// settingName words a setting as this invocation's user sets it.
func (a *invocation) settingName(s fault.Setting) string {
	if a.keywords == nil || s.Variable {
		return flagOf(s)
	}
	return strings.ReplaceAll(s.Name, "-", "_")
}

// loaded gives a source what only a program that embeds the command can bring.
func (a *invocation) loaded(s *source) error {
	if s.result != nil {
		a.yieldToResult()
	}
	if a.caller == nil || len(a.caller.Rules) == 0 || s.file == nil {
		return nil
	}
	p, err := a.caller.WithRules(s.file.Problem)
	// It is now no plain knapsack, and any optimum that its file states is another problem's.
	s.file = &modelfile.File{Problem: p, Format: s.file.Format, Notes: s.file.Notes, Count: s.file.Count}
	return err
}

package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// commandLine returns a command that goes on with the running one's run, and is
// safe to repeat. Whatever a variable or the config file set is a flag in it.
func (a *invocation) commandLine() app.CommandLine {
	if a.keywords != nil { // another program is calling, and its inputs may not be files
		return app.CommandLine{}
	}
	line := app.CommandLine{Args: []string{a.flags.Name()}}
	line.Dir, _ = os.Getwd() // without it, the line is still good where it was typed
	for _, arg := range a.flags.Args() {
		if arg != "-" && strings.HasPrefix(arg, "-") {
			arg = "./" + arg
		}
		line.Args = append(line.Args, arg)
	}
	a.flags.VisitAll(func(f *pflag.Flag) {
		switch {
		case !f.Changed || f.Name == "config" || f.Name == "resume":
		case f.Name != "fresh":
			line.Args = append(line.Args, wordsOf(f)...)
		case a.ranks[f.Name] != byFlag: // it would be set again
			line.Args = append(line.Args, "--fresh=false")
		}
	})
	return line
}

// wordsOf returns a flag with its value, as a command line gives them.
func wordsOf(f *pflag.Flag) (words []string) {
	name, value := "--"+f.Name, f.Value.String()
	if list, ok := f.Value.(pflag.SliceValue); ok {
		items := list.GetSlice()
		if strings.HasSuffix(f.Value.Type(), "Slice") {
			items = []string{strings.Join(items, ",")}
		}
		for _, item := range items {
			words = append(words, name, item)
		}
		return words
	}
	switch f.NoOptDefVal {
	case "":
		return []string{name, value}
	case value:
		return []string{name}
	}
	return []string{name + "=" + value}
}

// without removes a flag from words that [wordsOf] gave.
func without(words []string, f *pflag.Flag) (rest []string) {
	for i := 0; i < len(words); i++ {
		name, _, joined := strings.Cut(words[i], "=")
		if name != "--"+f.Name {
			rest = append(rest, words[i])
		} else if !joined && f.NoOptDefVal == "" {
			i++ // its value
		}
	}
	return rest
}

// howToGoOn is the end of a sentence of advice.
func (a *invocation) howToGoOn() string {
	if line := a.commandLine().String(); line != "" {
		return "run: " + line
	}
	return "make the same call again, without fresh"
}

// adviseOn says how to go on, if err ended a run that has begun to spend.
func (a *invocation) adviseOn(f *backendFlags, err error) error {
	left, ok := errors.AsType[*app.UnfinishedError](err)
	if !ok || f.dryRun {
		return err
	}
	if errors.Is(err, backend.ErrWaiting) {
		if a.json {
			err = errors.Join(err, a.printJSON(map[string]any{"stop_reason": "waiting", "backend": f.name, "job_ids": left.Jobs, "command_line": a.commandLine().String()}))
		}
		return fmt.Errorf("%w; to collect it, %s", err, a.howToGoOn())
	}
	if len(left.Jobs) > 0 {
		a.notef("%s may still be queued or running; to cancel, run: slackfree jobs cancel %s",
			wording.Count(len(left.Jobs), "job"), strings.Join(left.Jobs, " "))
	}
	a.notef("To go on without paying again, %s", a.howToGoOn())
	return err
}

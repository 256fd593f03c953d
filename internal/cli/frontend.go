package cli

import (
	"bufio"
	"context"
	"fmt"
	"strings"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// frontend is the terminal, or the caller of serve, as a run sees it.
func (a *invocation) frontend() app.Frontend {
	f := app.Frontend{
		Note: func(text string) { a.notef("%s", text) },
		Warn: func(text string) { a.warnf("%s", text) },
		Name: a.settingName,
	}
	switch {
	case a.caller != nil:
		f.Ask = a.caller.Ask
	case isTerminal(a.stdin) && isTerminal(a.stderr):
		f.Ask = a.askUser
	}
	return f
}

// chatter is frontend for work whose notes are mere progress.
func (a *invocation) chatter() app.Frontend {
	f := a.frontend()
	f.Note = func(text string) { a.progressf("%s", text) }
	return f
}

func (a *invocation) askUser(ctx context.Context, question string) (bool, error) {
	fmt.Fprintf(a.stderr, "%s [y/N] ", wording.Printable(question))
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(a.stdin).ReadString('\n') // no answer is a no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-ctx.Done():
		return false, ctx.Err()
	case word := <-answer:
		return word == "y" || word == "yes", nil
	}
}

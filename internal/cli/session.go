package cli

import (
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
)

// A session is an open backend, with what --dry-run and the terminal add to it.
type session struct {
	*app.Session
	sampler    backend.Sampler
	invocation *invocation
	flags      *backendFlags
}

// problemTask is [app.ProblemTask] for the problem of a source.
func problemTask(command string, src *source, m settings.Method, rest ...any) app.Task {
	t := app.ProblemTask(command, src.file.Problem, m, rest...)
	t.Source = src.name
	return t
}

// openBackend opens the backend that f names. The caller must call finish.
func (a *invocation) openBackend(ctx context.Context, f *backendFlags, t app.Task) (*session, error) {
	b, err := a.backendOf(f)
	if err != nil {
		return nil, err
	}
	s, err := app.Open(ctx, b, t, a.frontend())
	if err != nil {
		return nil, err
	}
	return &session{Session: s, sampler: s.Sampler(), invocation: a, flags: f}, nil
}

// approve is [app.Session.Approve]. Under --dry-run it prints the estimate as the
// result instead, and returns exitError(exitDone).
func (s *session) approve(ctx context.Context, plan app.Plan) error {
	if !s.flags.dryRun {
		return s.Approve(ctx, plan)
	}
	p, err := s.Quote(ctx, plan)
	if err != nil {
		return err
	}
	return s.invocation.endDryRun(p)
}

func (a *invocation) endDryRun(price any) error {
	if err := a.printJSON(price); err != nil {
		return err
	}
	return exitError(exitDone)
}

// finish closes the session, and returns the error that the command should end with.
func (s *session) finish(err error) error { return s.invocation.adviseOn(s.flags, s.Finish(err)) }

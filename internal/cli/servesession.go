package cli

import (
	"context"
	"math/rand/v2"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/serve"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format/openqasm"
)

// newSessionCommand returns the command that only serve has. It opens a backend
// for any number of circuits, as Python's Sampler needs.
func newSessionCommand(a *invocation) *cobra.Command {
	c := &sampleCommand{invocation: a}
	cmd := &cobra.Command{
		Use:  "session",
		RunE: func(cmd *cobra.Command, _ []string) error { return c.serveShots(cmd.Context()) },
	}
	c.backend.add(cmd)
	cmd.Flags().StringVar(&c.settings.Engine, "engine", "auto", "the simulator's engine")
	return cmd
}

func (c *sampleCommand) serveShots(ctx context.Context) error {
	if c.backend.dryRun {
		return fault.Badf("a sampler has no %s; price a circuit with sample, or rehearse on an emulator", fault.Setting{Name: "dry-run"})
	}
	if err := c.settings.Check(); err != nil {
		return err
	}
	if !c.given("seed") && c.backend.run == "" {
		c.seed = rand.Uint64() // or every sampler would draw the same shots
	}
	b, err := c.backendOf(&c.backend)
	if err != nil {
		return err
	}
	s, err := app.Open(ctx, b, app.Task{Command: "sampler", Source: b.Run, Engine: c.settings.SimEngine()}, c.frontend())
	if err != nil {
		return err
	}
	c.caller.ServeShots(&serve.Session{
		Session: s,
		Parse:   c.parseWhole,
		Seed:    c.seed,
		Account: func() any { return spentOn(s.Sampler()) },
		Explain: c.failureOf,
	})
	return s.Finish(nil)
}

// parseWhole reads OpenQASM and keeps every classical bit, since a caller finds its registers by their places.
func (c *sampleCommand) parseWhole(name string, text []byte) (*circuit.Circuit, error) {
	p, err := openqasm.Options{Defer: !c.backend.remote(), AllBits: true, NoCalls: true}.Read(name, text)
	if err != nil {
		return nil, err
	}
	return p.Circuit, nil
}

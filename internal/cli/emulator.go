package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
	"github.com/slackfree/slackfree/internal/fault"
)

func init() { register(newEmulatorCommand) }

type emulatorCommand struct {
	*invocation
	deviceFlags
	listen  string
	faults  []string
	options emulator.Options
	times   [5]seconds
}

func newEmulatorCommand(a *invocation) *cobra.Command {
	c := &emulatorCommand{invocation: a}
	var names []string
	for _, f := range emulator.Faults() {
		names = append(names, string(f))
	}
	cmd := &cobra.Command{
		Use:   "emulator",
		Short: "Stand in for IBM's and IonQ's cloud services",
		Long: `Stand in for IBM's and IonQ's cloud services, until Ctrl-C.

The first line of output is the URL. Any key is accepted. For a plain rehearsal
no server is needed: --backend ibm:emulator runs one in process.

The faults are ` + strings.Join(names, ", ") + ".",
		Example: `  slackfree emulator --queue-delay 5s --fault store-then-500=0.2`,
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	c.deviceFlags.add(cmd)
	f, o := cmd.Flags(), &c.options
	f.StringVar(&c.listen, "listen", "127.0.0.1:0", "`ADDRESS` to serve on; port 0 is any free one")
	f.StringSliceVar(&c.faults, "fault", nil, "a fault and its chance per request, as `NAME=CHANCE`; may repeat")
	f.Var(&c.times[0], "queue-delay", "how long a job is queued")
	f.Var(&c.times[1], "run-delay", "how long it then runs")
	f.Var(&c.times[2], "list-lag", "how long a new job is missing from listings")
	f.Var(&c.times[3], "token-lifetime", "how long an IBM token is valid (default 1h)")
	f.Var(&c.times[4], "quota", "the instance's QPU time (default no limit)")
	f.IntVar(&o.JobsPerMinute, "jobs-per-minute", 0, "answer further submissions with 429 (default no limit)")
	f.StringVar(&o.Region, "region", "", "serve only us-east or eu-de")
	f.BoolVar(&o.OpenPlan, "open-plan", false, "refuse sessions, and end batches after ten minutes")
	f.StringVar(&o.StateDir, "store", "", "keep the jobs in this `DIR` (default in memory)")
	return cmd
}

func (c *emulatorCommand) run(ctx context.Context) error {
	chip, err := c.readDevice(&c.deviceFlags)
	if err != nil {
		return err
	}
	o := c.options
	o.Configuration, o.Properties, o.Noise, o.Seed, o.Rates = chip[0], chip[1], c.noise, c.seed, map[emulator.Fault]float64{}
	o.QueueDelay, o.RunDelay, o.ListLag = c.times[0].duration(), c.times[1].duration(), c.times[2].duration()
	o.TokenLifetime, o.Quota = c.times[3].duration(), c.times[4].duration()
	for _, entry := range c.faults {
		name, text, _ := strings.Cut(entry, "=")
		if o.Rates[emulator.Fault(name)], err = strconv.ParseFloat(text, 64); err != nil {
			return fault.Badf("--fault %q has no chance; write NAME=CHANCE, as in 500=0.1", entry)
		}
	}
	server, err := vendors.New(o)
	if err != nil {
		return err
	}
	url, err := server.Listen(c.listen)
	if err != nil {
		return errors.Join(fault.Badf("%w; choose another --listen", err), server.Close())
	}
	if c.json {
		fmt.Fprintf(c.stdout, "{\"url\": %q}\n", url)
	} else {
		fmt.Fprintln(c.stdout, url)
	}
	c.progressf(`Point slackfree at it, then use --backend ibm:%s or ionq:simulator:
  export SLACKFREE_IBM_URL=%s/api/v1 SLACKFREE_IBM_IAM_URL=%[2]s SLACKFREE_IBM_API_KEY=any SLACKFREE_IBM_JOBS_PER_MINUTE=%d
  export SLACKFREE_IONQ_URL=%[2]s/v0.4 SLACKFREE_IONQ_API_KEY=any`, server.Backend(), url, o.JobsPerMinute)
	<-ctx.Done()
	return server.Close()
}

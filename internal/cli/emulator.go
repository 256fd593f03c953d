package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/base/wording"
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
	times   map[*time.Duration]*seconds // the flag of each duration in options
}

func newEmulatorCommand(a *invocation) *cobra.Command {
	c := &emulatorCommand{invocation: a, times: map[*time.Duration]*seconds{}}
	cmd := &cobra.Command{
		Use:   "emulator",
		Short: "Stand in for the cloud services of IBM, IonQ, IQM and Amazon Braket",
		Long: `Stand in for the cloud services of IBM, IonQ, IQM and Amazon Braket, until Ctrl-C.

The first line of output is the URL. Any key is accepted. For a plain rehearsal
no server is needed: --backend ibm:emulator runs one in process, and so on for
each vendor.`,
		Example: `  slackfree emulator --queue-delay 5s --fault store-then-500=0.2`,
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	c.addFlags(cmd)
	return cmd
}

func (c *emulatorCommand) addFlags(cmd *cobra.Command) {
	c.deviceFlags.add(cmd)
	f, o := cmd.Flags(), &c.options
	duration := func(option *time.Duration, name, usage string) {
		c.times[option] = new(seconds)
		f.Var(c.times[option], name, usage)
	}
	var faults []string
	for _, name := range emulator.Faults() {
		faults = append(faults, string(name))
	}
	f.StringVar(&c.listen, "listen", "127.0.0.1:0", "serve on this `ADDRESS`; port 0 is any free one")
	f.StringVar(&o.StateDir, "store", "", "keep the jobs in this `DIR` (default in memory)")
	f.StringSliceVar(&c.faults, "fault", nil, "strike requests at random, as `NAME=CHANCE`; may repeat. NAME is "+wording.Or(faults))
	f.StringVar((*string)(&o.Forms), "forms", "", "serve only the newest or the oldest version of each vendor's API (default both)")
	duration(&o.QueueDelay, "queue-delay", "how long a job is queued")
	duration(&o.RunDelay, "run-delay", "how long a job runs")
	duration(&o.ListLag, "list-lag", "how long a new job is missing from listings")
	f.IntVar(&o.JobsPerMinute, "jobs-per-minute", 0, "answer further submissions with 429 (default no limit)")
	f.BoolVar(&o.Offline, "offline", false, "take every QPU offline")
	duration(&o.Quota, "quota", "IBM, IQM: the account's QPU time (default no limit)")
	duration(&o.TokenLifetime, "token-lifetime", "IBM: how long a token is valid (default 1h)")
	f.StringVar(&o.Region, "region", "", "IBM: serve only us-east or eu-de")
	f.BoolVar(&o.OpenPlan, "open-plan", false, "IBM: refuse sessions, and end batches after ten minutes")
	f.BoolVar(&o.Mocks, "mock-devices", false, "IBM: list a free mock_NAME beside each device")
	f.BoolVar(&o.Credits, "credits", false, "IonQ: bill in credits, so that no price in dollars is known")
	f.Float64Var(&o.SpendingLimit, "spending-limit", 0, "Braket: the `DOLLARS` that may be spent on each QPU (default no limit)")
	f.BoolVar(&o.NoBucket, "no-bucket", false, "Braket: start without any S3 bucket")
}

// resolve returns the server's options.
func (c *emulatorCommand) resolve() (emulator.Options, error) {
	for option, flag := range c.times {
		*option = flag.duration()
	}
	o := c.options
	o.Noise, o.Seed = c.noise, c.seed
	o.Rates = map[emulator.Fault]float64{}
	for _, entry := range c.faults {
		name, text, _ := strings.Cut(entry, "=")
		rate, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return o, fault.Badf("--fault %q has no chance; write NAME=CHANCE, as in 500=0.1", entry)
		}
		if _, repeated := o.Rates[emulator.Fault(name)]; repeated {
			return o, fault.Badf("--fault names %q twice; give it one chance", name)
		}
		o.Rates[emulator.Fault(name)] = rate
	}
	chip, err := c.readDevice(&c.deviceFlags)
	o.Configuration, o.Properties = chip[0], chip[1]
	return o, err
}

func (c *emulatorCommand) run(ctx context.Context) error {
	o, err := c.resolve()
	if err != nil {
		return err
	}
	server, err := vendors.New(o)
	if err != nil {
		return err
	}
	url, err := server.Listen(c.listen)
	if err != nil {
		return errors.Join(fault.Badf("%w; choose another --listen", err), server.Close())
	}
	line := url
	if c.json {
		line = fmt.Sprintf(`{"url": %q}`, url)
	}
	if _, err := fmt.Fprintln(c.stdout, line); err != nil {
		return errors.Join(err, server.Close())
	}
	c.progressf(`Point slackfree at it, then use --backend ibm:%[3]s, ionq:forte-1, iqm:%[4]s or braket:%[5]s:
  export SLACKFREE_IBM_URL=%[1]s/api/v1 SLACKFREE_IBM_IAM_URL=%[1]s SLACKFREE_IBM_API_KEY=any SLACKFREE_IBM_JOBS_PER_MINUTE=%[2]d
  export SLACKFREE_IONQ_URL=%[1]s/v0.4 SLACKFREE_IONQ_API_KEY=any
  export SLACKFREE_IQM_URL=%[1]s/iqm SLACKFREE_IQM_TOKEN=any
  export AWS_ENDPOINT_URL=%[1]s AWS_ACCESS_KEY_ID=any AWS_SECRET_ACCESS_KEY=any`,
		url, o.JobsPerMinute, server.Device("ibm"), server.Device("iqm"), server.Device("braket"))
	<-ctx.Done()
	return server.Close()
}

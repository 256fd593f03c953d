package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

func init() { register(newDoctorCommand) }

func newDoctorCommand(a *invocation) *cobra.Command {
	var flags backendFlags
	cmd := &cobra.Command{
		Use:   "doctor --backend NAME",
		Short: "Check a key, account, quota, device and price, with free calls only",
		Long: `Check a key, account, quota, device and price, with free calls only.

Run it before the first job on a service. Where the vendor offers a free dry run,
a real payload is sent to that. The output holds no secret, so it can go into a bug
report. The exit code is 1 if a check fails.`,
		Example: `  slackfree doctor --backend ibm:emulator`,
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.doctor(cmd.Context(), &flags) },
	}
	flags.addName(cmd)
	flags.addDevice(cmd)
	return cmd
}

func (a *invocation) doctor(ctx context.Context, flags *backendFlags) error {
	if !a.given("backend") {
		return fault.Badf("doctor checks one backend; name it, as in %s ibm:least-busy", fault.Setting{Name: "backend"})
	}
	b, err := a.backendOf(flags)
	if err != nil {
		return err
	}
	findings, err := app.Doctor(ctx, b, a.frontend())
	if err != nil {
		return err
	}
	failed := slices.ContainsFunc(findings, func(f app.Finding) bool { return f.Status == app.Failed })
	version := currentVersion()
	if a.json {
		err = a.printJSON(map[string]any{"backend": flags.name, "ok": !failed, "checks": findings, "slackfree": version})
	} else {
		fmt.Fprintf(a.stdout, "%s, from slackfree %s on %s\n", wording.Printable(flags.name), version.Version, version.Platform)
		var table wording.Table
		for _, f := range findings {
			table.Rows = append(table.Rows, []string{f.Name, f.Status, f.Detail})
		}
		printSection(a.stdout, table)
	}
	if err == nil && failed {
		return exitError(exitFailed)
	}
	return err
}

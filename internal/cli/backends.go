package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/wording"
)

func init() { register(newBackendsCommand) }

func newBackendsCommand(a *invocation) *cobra.Command {
	var quote string
	run := &solveCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "backends",
		Short: "List the devices that your keys reach, or price a run on each of them",
		Long: `List the backends, with the devices of each account that has a key.

With --quote, give the price, queue and estimated error of solving a problem on
each device, under the same flags as solve takes. Nothing is submitted.`,
		Example: `  slackfree backends
  slackfree backends --quote examples/knapsack.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if quote != "" {
				return run.quoteAll(cmd.Context(), quote)
			}
			cmd.LocalNonPersistentFlags().VisitAll(func(f *pflag.Flag) {
				if a.ranks[f.Name] == byFlag {
					a.unused("without --quote", f.Name)
				}
			})
			list, err := app.List(cmd.Context(), a.chatter())
			return errors.Join(err, a.printListing(list))
		},
	}
	cmd.Flags().StringVar(&quote, "quote", "", "price a solve of this `PROBLEM` on each device")
	run.problem.add(cmd)
	run.settings.add(cmd)
	run.settings.addTraining(cmd)
	defer inGroup(cmd.Flags(), "Backend and spending")()
	run.backend.addDevice(cmd)
	run.backend.addCaps(cmd.Flags())
	return cmd
}

func (a *invocation) printListing(b *app.Listing) error {
	if a.json {
		return a.printJSON(b)
	}
	rows := [][]string{{"backend", "qubits", "queue", "status"}}
	for _, l := range b.Backends {
		rows = append(rows, []string{l.Name, countOrDash(l.Qubits), countOrDash(l.Queue), l.Status})
	}
	printTable(a.stdout, rows)
	if b.Used != nil {
		left := "there is no limit"
		if b.Left != nil {
			left = fmt.Sprintf("%.0f are left", *b.Left)
		}
		fmt.Fprintf(a.stdout, "\nIBM: %.0f QPU seconds are used, and %s.\n", *b.Used, left)
	}
	return nil
}

func countOrDash(n *int) string {
	if n == nil {
		return "-"
	}
	return strconv.Itoa(*n)
}

// quoteAll prices the solve on every device.
func (c *solveCommand) quoteAll(ctx context.Context, path string) error {
	req, err := c.request(path)
	if err != nil {
		return err
	}
	offers, err := app.Offers(ctx, req, c.chatter())
	if len(offers) == 0 || ctx.Err() != nil {
		return err
	}
	if c.json {
		return errors.Join(err, c.printJSON(map[string]any{"backends": offers}))
	}
	rows := [][]string{{"backend", "qubits", "queue", "jobs", "shots", "QPU s", "price", "error"}}
	var remarks wording.Table
	for _, o := range offers {
		rows = append(rows, append([]string{o.Name, countOrDash(o.Qubits), countOrDash(o.Queue)}, offerCells(o)...))
		if o.Remark != "" {
			remarks.Rows = append(remarks.Rows, []string{o.Name, o.Remark})
		}
	}
	printTable(c.stdout, rows)
	fmt.Fprintln(c.stdout, "Each figure is the most that the run would take within its caps. The error is the chance that a gate or a read-out fails in one shot.")
	printSection(c.stdout, remarks)
	return err
}

func offerCells(o app.Offer) []string {
	if o.Price == nil || o.Refused() {
		return slices.Repeat([]string{"-"}, 5)
	}
	price, shotError := "$"+o.USD.String(), "-"
	switch {
	case o.USD.Unknown && o.Unit != "":
		price = wording.Digits(o.Units, 3) + " " + o.Unit
	case o.USD.Unknown:
		price = "unknown"
	}
	if o.ShotError != nil {
		shotError = wording.Percent(*o.ShotError)
	}
	return []string{strconv.Itoa(o.Jobs), strconv.Itoa(o.Shots), fmt.Sprintf("%.1f", o.QPUSeconds), price, shotError}
}

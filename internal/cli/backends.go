package cli

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/app"
)

func init() { register(newBackendsCommand) }

func newBackendsCommand(a *invocation) *cobra.Command {
	return &cobra.Command{
		Use:   "backends",
		Short: "List the backends, with the devices and quota of each account that has a key",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			list, err := app.List(cmd.Context(), a.chatter())
			return errors.Join(err, a.printListing(list))
		},
	}
}

func (a *invocation) printListing(b *app.Listing) error {
	if a.json {
		return a.printJSON(b)
	}
	count := func(n *int) string {
		if n == nil {
			return "-"
		}
		return strconv.Itoa(*n)
	}
	rows := [][]string{{"backend", "qubits", "queue", "status"}}
	for _, l := range b.Backends {
		rows = append(rows, []string{l.Name, count(l.Qubits), count(l.Queue), l.Status})
	}
	printTable(a.stdout, rows)
	if b.Used != nil {
		left := "there is no limit"
		if b.Left != nil {
			left = strconv.FormatFloat(*b.Left, 'f', 0, 64) + " are left"
		}
		printTable(a.stdout, [][]string{{}, {"IBM: " + strconv.FormatFloat(*b.Used, 'f', 0, 64) + " QPU seconds are used, and " + left + "."}})
	}
	return nil
}

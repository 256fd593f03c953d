package cli

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app/record"
)

func init() { register(newBackendsCommand) }

type listedBackend struct {
	Name   string `json:"name"`
	Qubits *int   `json:"qubits"`
	Status string `json:"status"`
	Queue  *int   `json:"queue"`
}

type backendListing struct {
	Backends []listedBackend `json:"backends"`
	Used     *float64        `json:"ibm_qpu_seconds_used"`
	Left     *float64        `json:"ibm_qpu_seconds_left"`
}

func newBackendsCommand(a *invocation) *cobra.Command {
	return &cobra.Command{
		Use:   "backends",
		Short: "List the backends, with the devices and quota of each account that has a key",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			list := backendListing{Backends: []listedBackend{{Name: "sim", Status: "local"}, {Name: "ibm:emulator", Status: "local"}, {Name: "ionq:emulator", Status: "local"}}}
			var failed error
			for _, vendor := range []string{"ibm", "ionq"} {
				if err := list.add(cmd.Context(), vendor); errors.Is(err, errNoKey) {
					a.progressf("%v", err)
				} else {
					failed = errors.Join(failed, err)
				}
			}
			return errors.Join(failed, list.print(a))
		},
	}
}

func (b *backendListing) add(ctx context.Context, vendor string) error {
	l, err := connect(vendor)
	if err != nil {
		return err
	}
	var devices []backend.Device
	if l.ibm != nil {
		devices, err = l.ibm.Devices(ctx)
	} else {
		devices, err = l.ionq.Devices(ctx)
	}
	for _, d := range devices {
		listed := listedBackend{Name: vendor + ":" + d.Name, Status: d.Status}
		if d.Qubits > 0 {
			listed.Qubits = &d.Qubits
		}
		if d.Queue >= 0 {
			listed.Queue = &d.Queue
		}
		b.Backends = append(b.Backends, listed)
	}
	if err != nil || l.ibm == nil {
		return err
	}
	quota, err := l.ibm.Quota(ctx)
	if err == nil {
		b.Used, b.Left = record.Number(quota.Used), record.Number(quota.Remaining)
	}
	return err
}

func (b *backendListing) print(a *invocation) error {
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

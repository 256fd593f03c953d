package cli

import (
	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/counts"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
)

// countsFlags name a file of counts that were measured elsewhere.
type countsFlags struct{ path, order string }

func (f *countsFlags) add(cmd *cobra.Command, help string) {
	cmd.Flags().StringVar(&f.path, "counts", "", help)
	cmd.Flags().StringVar(&f.order, "bit-order", "qiskit", "the keys of --counts have bit 0 rightmost (qiskit) or leftmost (cirq, braket)")
	choices(cmd, "bit-order", counts.Orders...)
}

// check refuses an unknown order, and warns of one that has no counts to apply to.
func (f *countsFlags) check(a *invocation) error {
	if f.path == "" {
		a.unused("without --counts", "bit-order")
	}
	return counts.CheckOrder(f.order)
}

// loadCounts reads the counts of one or more circuits, for a loss.
func (a *invocation) loadCounts(f *countsFlags, l *penalty.Loss) (*counts.File, error) {
	text, err := a.readText(f.path, maxInputBytes)
	if err != nil {
		return nil, err
	}
	file, err := counts.Read(f.path, text, l.Qubits(), f.order)
	if err != nil {
		return nil, err
	}
	if !file.Keyed {
		a.unused("on "+f.path+", which says itself where each bit is", "bit-order")
	}
	return file, nil
}

// doubtOrder warns if counts fit far better with their bits reversed. The exact
// value may be nil.
func (a *invocation) doubtOrder(f *countsFlags, l *penalty.Loss, c *backend.Counts, exact *estimator.Estimate) {
	evidence := counts.FavoursReversal(l, c, exact)
	if evidence == "" {
		return
	}
	other := "qiskit"
	if f.order == other {
		other = "cirq or braket"
	}
	a.warnf("the counts fit far better in the reversed bit order, in which %s; check where bit 0 is, and try %s %s",
		evidence, fault.Setting{Name: "bit-order"}, other)
}

// unusedWithCounts warns of the flags that are for taking shots.
func (a *invocation) unusedWithCounts() {
	names := []string{"device", "properties", "noise", "dry-run"}
	for _, option := range app.VendorOptions() {
		names = append(names, option.Name)
	}
	a.unused("with --counts, which are measured already", names...)
}

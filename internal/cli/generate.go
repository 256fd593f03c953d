package cli

import (
	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
)

func init() { register(newGenerateCommand) }

// maxGenerated bounds the items and knapsacks over all instances of one call.
const maxGenerated = 10_000_000

func newGenerateCommand(a *invocation) *cobra.Command {
	var o mkp.Options
	var instances int
	sub := &cobra.Command{
		Use:   "mkp",
		Short: "Print a random multiple knapsack as JSON",
		Example: `  slackfree generate mkp --items 25 --knapsacks 4 --seed 7 > plan.json
  slackfree generate mkp | slackfree solve -`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if o.Items < 1 || o.Knapsacks < 1 || instances < 1 {
				return fault.Badf("--items, --knapsacks and --count must each be at least 1")
			}
			if float64(instances)*(float64(o.Items)+float64(o.Knapsacks)) > maxGenerated {
				return fault.Badf("that is more than %d items and knapsacks in all; lower --count or --items", maxGenerated)
			}
			list := make([]mkp.Instance, instances)
			for i := range list {
				o.Seed = a.seed
				if i > 0 {
					o.Seed = seed.Derive(a.seed, uint64(i))
				}
				var err error
				if list[i], err = mkp.Generate(&o); err != nil {
					return err
				}
			}
			if instances == 1 {
				return a.printJSON(list[0])
			}
			return a.printJSON(list)
		},
	}
	f := sub.Flags()
	f.IntVar(&o.Items, "items", 4, "number of items")
	f.IntVar(&o.Knapsacks, "knapsacks", 3, "number of knapsacks")
	f.IntVar(&o.MinValue, "min-value", 0, "smallest value (default 10)")
	f.IntVar(&o.MaxValue, "max-value", 0, "largest value (default 49)")
	f.IntVar(&o.MaxWeight, "max-weight", 9, "largest weight")
	f.Float64Var(&o.Tightness, "tightness", 0, "total capacity as a share of total weight (default 0.5; with up to 2 items per knapsack, capacities are drawn like weights)")
	f.IntVar(&instances, "count", 1, "number of instances; more than one prints an array")
	cmd := &cobra.Command{Use: "generate", Short: "Make random problems", Example: sub.Example, RunE: needSubcommand}
	cmd.AddCommand(sub)
	return cmd
}

package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const groupKey = "group"

// inGroup puts the flags that are added until its result is called under a heading of the help.
func inGroup(flags *pflag.FlagSet, heading string) (end func()) {
	flags.SortFlags = false
	earlier := map[string]bool{}
	flags.VisitAll(func(f *pflag.Flag) { earlier[f.Name] = true })
	return func() {
		flags.VisitAll(func(f *pflag.Flag) {
			if !earlier[f.Name] {
				_ = flags.SetAnnotation(f.Name, groupKey, []string{heading}) // the flag is known
			}
		})
	}
}

func groupFlagsInHelp(root *cobra.Command) {
	cobra.AddTemplateFunc("grouped", groupedUsages)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), ".LocalFlags.FlagUsages", "grouped .LocalFlags", 1))
}

// groupedUsages lists a command's own flags first, and then each group.
func groupedUsages(flags *pflag.FlagSet) string {
	headings, sets := []string{""}, map[string]*pflag.FlagSet{"": {}}
	flags.VisitAll(func(f *pflag.Flag) {
		heading := strings.Join(f.Annotations[groupKey], "")
		if !slices.Contains(headings, heading) {
			headings, sets[heading] = append(headings, heading), new(pflag.FlagSet)
		}
		sets[heading].AddFlag(f)
	})
	text := sets[""].FlagUsages()
	for _, heading := range headings[1:] {
		text += "\n" + heading + ":\n" + sets[heading].FlagUsages()
	}
	return text
}

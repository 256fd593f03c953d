package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// commonFlags are the few that most users of a command need. Its help leads with them.
var commonFlags = map[string][]string{
	"solve":    {"backend", "ansatz", "preset", "time-limit", "dry-run", "max-usd", "max-qpu-seconds", "out", "report", "json"},
	"inspect":  {"ansatz", "capacity", "json"},
	"export":   {"to", "out", "params", "backend"},
	"sample":   {"shots", "exact", "input", "backend", "dry-run", "json"},
	"eval":     {"params", "counts", "bit-order", "shots", "penalty", "json"},
	"compare":  {"params", "levels", "precision", "solve", "backend", "report"},
	"study":    {"out", "dry-run", "max-usd", "max-qpu-seconds", "shard"},
	"backends": {"quote", "ansatz", "shots", "json"},
	"doctor":   {"backend", "json"},
	"emulator": {"listen", "queue-delay", "fault", "noise"},
}

// commandGroups order the commands in the main help. Any other comes last.
var commandGroups = []struct {
	title    string
	commands []string
}{
	{"Problems", []string{"solve", "inspect", "generate"}},
	{"Circuits", []string{"export", "sample", "eval"}},
	{"Experiments", []string{"compare", "study", "report"}},
	{"Hardware", []string{"backends", "doctor", "jobs", "emulator"}},
}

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

func init() {
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("flagsHelp", flagsHelp)
}

// arrange adds the commands to root, in the groups and with the help that users see.
func arrange(root *cobra.Command, commands []*cobra.Command) {
	for _, group := range commandGroups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, name := range group.commands {
			i := slices.IndexFunc(commands, func(cmd *cobra.Command) bool { return cmd.Name() == name })
			commands[i].GroupID = group.title
			root.AddCommand(commands[i])
			commands = slices.Delete(commands, i, i+1)
		}
	}
	root.AddCommand(commands...)

	before, rest, _ := strings.Cut(root.UsageTemplate(), "{{if .HasAvailableLocalFlags}}")
	_, after, _ := strings.Cut(rest, "{{if .HasHelpSubCommands}}")
	root.SetUsageTemplate(before + "{{flagsHelp .}}{{if .HasHelpSubCommands}}" + after)
}

// A flagGroup is the flags under one heading.
type flagGroup struct {
	heading string
	flags   *pflag.FlagSet
}

const globalHeading = "For every command"

// flagGroups lists each flag once: the common ones, the command's other own
// flags, each group, and last those of every command.
func flagGroups(cmd *cobra.Command) []flagGroup {
	var groups []flagGroup
	add := func(heading string, f *pflag.Flag) {
		if slices.ContainsFunc(groups, func(g flagGroup) bool { return g.flags.Lookup(f.Name) != nil }) {
			return
		}
		i := slices.IndexFunc(groups, func(g flagGroup) bool { return g.heading == heading })
		if i < 0 {
			i = len(groups)
			groups = append(groups, flagGroup{heading, new(pflag.FlagSet)})
		}
		groups[i].flags.AddFlag(f)
	}
	own := "Flags"
	for _, name := range commonFlags[cmd.Name()] {
		if f := cmd.Flag(name); f != nil {
			add("Common flags", f)
			own = "More flags"
		}
	}
	for _, grouped := range []bool{false, true} {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if heading := strings.Join(f.Annotations[groupKey], ""); grouped == (heading != "") && f.Name != "help" {
				add(cmp.Or(heading, own), f)
			}
		})
	}
	cmd.InheritedFlags().VisitAll(func(f *pflag.Flag) { add(globalHeading, f) })
	return groups
}

func flagsHelp(cmd *cobra.Command) string {
	const columns = 110
	var text strings.Builder
	for _, group := range flagGroups(cmd) {
		text.WriteString("\n\n" + group.heading + ":\n" + strings.TrimRight(group.flags.FlagUsagesWrapped(columns), " \n"))
	}
	return text.String()
}

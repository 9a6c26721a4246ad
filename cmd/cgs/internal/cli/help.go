package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const sectionKey = "section"

// section adds the flags that define makes, under a heading of their own in the help.
func section(cmd *cobra.Command, heading string, define func(*pflag.FlagSet)) {
	flags := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	flags.SortFlags, cmd.Flags().SortFlags = false, false
	define(flags)
	flags.VisitAll(func(f *pflag.Flag) {
		cmd.Flags().AddFlag(f)
		_ = cmd.Flags().SetAnnotation(f.Name, sectionKey, []string{heading})
		if values, ok := f.Value.(interface{ names() []string }); ok {
			_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(values.names(), cobra.ShellCompDirectiveNoFileComp))
		}
	})
}

// printHelp prints the description and the usage.
func printHelp(cmd *cobra.Command, _ []string) {
	w := cmd.OutOrStdout()
	fmt.Fprintf(w, "%s\n\n", reflowed(strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short)), helpWidth(w)))
	_ = printUsage(cmd) // it never fails
}

// printUsage is the part of the help that follows the description.
func printUsage(cmd *cobra.Command) error {
	w := cmd.OutOrStderr()
	width := helpWidth(w)
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(w, "Usage:\n  %s COMMAND\n\nCommands:\n", cmd.CommandPath())
	} else {
		fmt.Fprintf(w, "Usage:\n  %s\n", cmd.UseLine())
	}
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			fmt.Fprintln(w, reflowed(fmt.Sprintf("  %-11s  %s", sub.Name(), sub.Short), width))
		}
	}
	if cmd.HasExample() {
		fmt.Fprintf(w, "\nExamples:\n%s\n", continued(cmd.Example, width))
	}
	var headings []string
	sections := map[string]*pflag.FlagSet{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		heading := append(f.Annotations[sectionKey], "General")[0]
		if f.Hidden {
			return
		}
		if !slices.Contains(headings, heading) {
			headings, sections[heading] = append(headings, heading), &pflag.FlagSet{}
		}
		sections[heading].AddFlag(f)
	})
	for _, heading := range headings {
		fmt.Fprintf(w, "\n%s:\n%s", heading, sections[heading].FlagUsagesWrapped(width))
	}
	return nil
}

// requireSubcommand makes it a usage error to name none of a command's subcommands.
func requireSubcommand(cmd *cobra.Command) {
	cmd.Args = cobra.ArbitraryArgs
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var names []string
		for _, sub := range cmd.Commands() {
			names = append(names, sub.Name())
		}
		if len(args) > 0 {
			return usagef("unknown kind %q; use %s", args[0], alternatives(names))
		}
		return usagef("name one of %s", alternatives(names))
	}
}

// needArgs requires an argument for each description. More are allowed if the last repeats.
func needArgs(repeats bool, descriptions ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(descriptions):
			return fmt.Errorf("name %s", strings.Join(descriptions[len(args):], " and "))
		case len(args) > len(descriptions) && !repeats:
			return fmt.Errorf("unexpected argument %q", args[len(descriptions)])
		}
		return nil
	}
}

// alternatives joins at least one name as "a, b or c".
func alternatives(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

package cli

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"
)

func TestHelpFitsEightyColumns(t *testing.T) {
	t.Parallel()
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		var help bytes.Buffer
		run(t.Context(), append(strings.Fields(cmd.CommandPath())[1:], "--help"), streams{Out: &help, Err: &help}, nil, nil)
		for line := range strings.SplitSeq(help.String(), "\n") {
			if utf8.RuneCountInString(line) > 80 {
				t.Errorf("%s has the line %q", cmd.CommandPath(), line)
			}
		}
		if words := strings.Fields(cmd.Long); !slices.Equal(strings.Fields(help.String())[:len(words)], words) {
			t.Errorf("%s loses words of its description:\n%s", cmd.CommandPath(), &help)
		}
		for _, sub := range cmd.Commands() {
			if sub.Name() != "completion" { // whose text is cobra's
				visit(sub)
			}
		}
	}
	visit(newRoot(streams{}, nil))
}

package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/modelfile"
)

// otherNames has, for a flag, what other programs call it.
var otherNames = map[string][]string{
	"penalty":   {"lambda", "lam", "reg", "regularization", "alpha"},
	"separator": {"sep", "delimiter", "delim"},
	"missing":   {"na", "na-values", "na-strings"},
	"label":     {"target", "response", "y"},
	"loss":      {"family"},
	"tol":       {"tolerance", "eps", "epsilon", "thresh"},
	"threads":   {"jobs", "n-jobs", "cores"},
	"output":    {"out", "save"},
	"folds":     {"cv", "nfolds"},
	"top":       {"n", "top-k", "topk"},
	"row":       {"user"},
}

// withHint adds to the error for an unknown flag what was probably meant.
func withHint(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return err
	}
	name := strings.ReplaceAll(strings.ToLower(unknown.GetSpecifiedName()), "_", "-")
	if (strings.Contains(name, "rank") || name == "factors") && cmd.Flags().Lookup("penalty") != nil {
		return fmt.Errorf("%w; the rank is not set, but follows from --penalty, which validation chooses unless it is given: a larger one gives a lower rank", err)
	}
	if meant := nearestFlag(cmd.Flags(), name); meant != "" {
		return fmt.Errorf("%w; did you mean --%s?", err, meant)
	}
	return err
}

// nearestFlag returns the flag that goes by the name elsewhere, or else one that is spelt nearly like it, if any.
func nearestFlag(flags *pflag.FlagSet, name string) (nearest string) {
	for flag, others := range otherNames {
		if slices.Contains(others, name) && flags.Lookup(flag) != nil {
			return flag
		}
	}
	const shortestPrefix = 3
	least := 1 + len(name)/3 // edits; more would make it another word
	flags.VisitAll(func(f *pflag.Flag) {
		edits := editDistance(name, f.Name)
		if min(len(name), len(f.Name)) >= shortestPrefix && (strings.HasPrefix(f.Name, name) || strings.HasPrefix(name, f.Name)) {
			edits = min(edits, 1)
		}
		if edits < least && !f.Hidden {
			nearest, least = f.Name, edits
		}
	})
	return nearest
}

// editDistance counts the letters that must be added, removed or changed to make one word of the other (Levenshtein).
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			changed := diagonal
			if a[i] != b[j] {
				changed++
			}
			diagonal = row[j+1]
			row[j+1] = min(changed, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// loadModel reads the model of predict, and notices if it is among the other files instead.
func loadModel(path string, others []string) (modelfile.Model, error) {
	m, err := modelfile.Load(path)
	if err == nil {
		return m, nil
	}
	for _, other := range others {
		if isPipe(other) {
			continue
		}
		if _, otherErr := modelfile.Load(other); otherErr == nil {
			return m, usagef("%s is not a model, but %s is; the model comes first, as in: cgs predict %[2]s %[1]s", path, other)
		}
	}
	return m, err
}

package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/internal/generate"
)

func newGenerateLikes(std streams) *cobra.Command {
	l := generate.Likes{Rows: 1000, Columns: 500, Genres: 12, RowEntries: 20}
	var to destination
	cmd := &cobra.Command{
		Use:   "likes",
		Short: "Pairs of a user and an item, for complete and recommend",
		Long:  "Write pairs of a user and an item. Most of a user's items come from two planted genres.",
		Example: `  cgs generate likes -o likes.csv
  cgs generate likes --rows 1e5 --columns 1e5 --genres 100 -o big.csv`,
		Args: needArgs(false),
		RunE: func(cmd *cobra.Command, _ []string) error { return writeGenerated(cmd, std, to, l.Validate(), l.Write) },
	}
	section(cmd, "Likes", func(f *pflag.FlagSet) {
		f.Var(count{&l.Rows}, "rows", "the number of users")
		f.Var(count{&l.Columns}, "columns", "the number of items")
		f.Var(count{&l.Genres}, "genres", "the number of genres that the items fall into")
		f.Var(count{&l.RowEntries}, "row-entries", "give a user about N items")
		f.Uint64Var(&l.Seed, "seed", 0, seedHelp)
		f.StringVarP(&to.path, "output", "o", "", "write to `FILE`, not to standard output")
	})
	return cmd
}

func newGenerateHouses(std streams) *cobra.Command {
	h := generate.Houses{Rows: 300, Gaps: 0.1}
	var to destination
	cmd := &cobra.Command{
		Use:   "houses",
		Short: "A table in mixed units with gaps, for complete --filled",
		Long:  "Write a table of made-up houses, with gaps. With --blank 0 the same seed gives the values behind them.",
		Example: `  cgs generate houses -o houses.csv
  cgs generate houses --blank 0 -o truth.csv`,
		Args: needArgs(false),
		RunE: func(cmd *cobra.Command, _ []string) error { return writeGenerated(cmd, std, to, h.Validate(), h.Write) },
	}
	section(cmd, "Houses", func(f *pflag.FlagSet) {
		f.Var(count{&h.Rows}, "rows", "the number of houses")
		f.Float64Var(&h.Gaps, "blank", h.Gaps, "the probability `P` that a cell is blank")
		f.Uint64Var(&h.Seed, "seed", 0, seedHelp)
		f.StringVarP(&to.path, "output", "o", "", "write to `FILE`, not to standard output")
	})
	return cmd
}

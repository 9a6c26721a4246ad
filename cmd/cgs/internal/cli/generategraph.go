package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/internal/generate"
)

func newGenerateGraph(std streams) *cobra.Command {
	g := generate.Graph{Nodes: 1000}
	var to destination
	cmd := &cobra.Command{
		Use:   "graph",
		Short: "A random graph, for sdp",
		Long:  "Write a graph whose edges are drawn evenly from all pairs of nodes, in Gset's format.",
		Example: `  cgs generate graph --nodes 200 --edges 2000 -o small.txt
  cgs generate graph --nodes 1e6 --edges 3e6 -o big.txt`,
		Args: needArgs(false),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("edges") {
				g.Edges = g.Nodes * min(6, g.Nodes-1) / 2
			}
			return writeGenerated(cmd, std, to, g.Validate(), g.Write)
		},
	}
	section(cmd, "Graph", func(f *pflag.FlagSet) {
		f.Var(count{&g.Nodes}, "nodes", "the number of nodes")
		f.Var(count{&g.Edges}, "edges", "the number of edges (default three times the nodes)")
		f.BoolVar(&g.Signed, "signed", false, "give each edge the weight 1 or -1 at random")
		f.Uint64Var(&g.Seed, "seed", 0, seedHelp)
		f.StringVarP(&to.path, "output", "o", "", "write to `FILE`, not to standard output")
	})
	return cmd
}

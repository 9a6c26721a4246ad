// Command cgs completes matrices, fits constrained linear models and solves
// standard convex problems. Run cgs --help for its commands.
package main

import (
	"os"

	"github.com/cgs-go/cgs/cmd/cgs/internal/cli"
)

func main() { os.Exit(cli.Main()) }

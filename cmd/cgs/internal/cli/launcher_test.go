//go:build !mpi

package cli

import (
	"strings"
	"testing"
)

func TestOrdinaryBuildRefusesToBeSeveralRanks(t *testing.T) {
	t.Parallel()
	const line = "cgs fit examples/table.csv --radius 1"
	f := newFolder(t)
	for _, variable := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"} {
		f.env = []string{variable + "=4"}
		if p := f.start(line).expect(exitUsage); !strings.Contains(p.stderr.String(), "-tags mpi") || p.stdout.Len() > 0 {
			t.Errorf("with %s: %s%s", variable, &p.stdout, &p.stderr)
		}
	}
	// A job of one rank, in a batch script that has room for more.
	f.env = []string{"OMPI_COMM_WORLD_SIZE=1", "SLURM_NTASKS=4"}
	f.run(line)
}

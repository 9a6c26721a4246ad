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

func TestLauncherLeavesHelpAndOneJob(t *testing.T) {
	t.Parallel()
	const line = "cgs fit examples/table.csv --radius 1"
	f := newFolder(t)
	f.env = []string{"SLURM_STEP_NUM_TASKS=4"}
	for _, help := range []string{"cgs --help", "cgs fit --help", "cgs help fit"} {
		if p := f.run(help); !strings.Contains(p.stdout.String(), "Usage:") {
			t.Errorf("%s: %s", help, &p.stdout)
		}
	}
	f.env = []string{"PMIX_RANK=0"}
	f.run(line)
	f.env = []string{"PMIX_RANK=2"}
	if p := f.start(line).expect(exitUsage); !strings.Contains(p.stderr.String(), "one of at least 3 ranks") || p.stdout.Len() > 0 {
		t.Errorf("a later rank says: %s%s", &p.stdout, &p.stderr)
	}
}

//go:build mpi

package cli

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/cgs-go/cgs/modelfile"
)

// The transports of Open MPI.
const (
	sharedMemory = "vader"
	tcp          = "tcp"
)

// over lets mpirun start jobs on this machine alone, with more ranks than it has
// cores. A job that hangs is ended with the exit code 110.
func (f folder) over(transport string) folder {
	f.Helper()
	_, err := exec.LookPath("mpirun")
	needTool(f.T, "mpirun", err == nil)
	f.env = []string{"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "MPIEXEC_TIMEOUT=120"}
	for _, setting := range []string{
		"plm=isolated", "pml=ob1", "btl=self," + transport, "btl_tcp_if_include=127.0.0.0/8", "oob_tcp_if_include=127.0.0.0/8",
		"rmaps_base_oversubscribe=1", "hwloc_base_binding_policy=none", "mpi_yield_when_idle=1",
		"odls_base_sigkill_timeout=0",          // or each failed job lasts two seconds more
		"btl_vader_single_copy_mechanism=none", // containers forbid it
		"orte_tmpdir_base=" + f.TempDir(),      // jobs that start at once race for a shared one
	} {
		f.env = append(f.env, "OMPI_MCA_"+setting)
	}
	return f
}

func onRanks(n int, args string) string { return fmt.Sprintf("mpirun -n %d cgs %s", n, args) }

func TestClusterReferences(t *testing.T) {
	t.Parallel()
	for _, r := range references {
		if !slices.Contains([]string{"ml-small", "a9a-intercept", "dna", "heart-hinge", "food"}, r.name) {
			continue
		}
		for ranks := 2; ranks <= 4; ranks++ {
			for k, transport := range []string{sharedMemory, tcp} {
				if r.name == "ml-small" && ranks%2 != k {
					continue // the slowest takes turns
				}
				t.Run(fmt.Sprint(r.name, "/", ranks, "/", transport), func(t *testing.T) {
					t.Parallel()
					a := dataFolder(t, r.problem).over(transport).run(onRanks(ranks, r.args())).answer()
					if r.check(t, a); a.Ranks != ranks {
						t.Errorf("it ran on %d ranks", a.Ranks)
					}
				})
			}
		}
	}
}

// cut writes the lines of a file to parts/0, parts/1 and so on, which end at the
// given lines. Each gets the header.
func (f folder) cut(name string, header int, ends ...int) {
	lines, start := strings.SplitAfter(f.read(name), "\n"), header
	for k, end := range append(ends, len(lines)) {
		f.write(fmt.Sprint("parts/", k), strings.Join(slices.Concat(lines[:header], lines[start:end]), ""))
		start = end
	}
}

// predictions returns the numbers of the last column that a program predicts.
func (f folder) predictions(program, model, data string) (values []float64) {
	f.Helper()
	for _, line := range strings.Fields(f.startArgs(program, "predict", model, data).expect(0).stdout.String())[1:] {
		value, err := strconv.ParseFloat(line[strings.LastIndex(line, ",")+1:], 64)
		if err != nil {
			f.Fatal(err)
		}
		values = append(values, value)
	}
	return values
}

func TestClusterAgreesWithOneProcess(t *testing.T) {
	t.Parallel()
	ordinary := newFolder(t).join("cgs")
	folder{T: t, path: checkout}.startArgs("go", "build", "-tags=", "-o", ordinary, "./cmd/cgs").expect(0)

	for _, c := range []struct {
		name, data, command string
		header              int
		ends                []int // of the parts; without them the ranks split one file
	}{
		{"ratings", "ratings --stars --rows 200 --columns 60 --rank 2", "complete", 1, nil},
		{"ratings in uneven parts", "ratings --rows 200 --columns 60 --rank 2", "complete", 1, []int{3, 3, 2000}},
		{"fewer rows than ranks", "ratings --rows 2 --columns 30 --entries 50", "complete --radius 3", 1, nil},
		{"table", "table --rows 500", "fit --standardize", 1, nil},
		{"fewer files than ranks", "table --rows 500", "fit --loss huber", 1, []int{490}},
		{"sparse table in uneven parts", "table --rows 600 --columns 300 --row-entries 10 --classes", "fit --loss logistic", 0, []int{1, 1, 550}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			f.run("cgs generate " + c.data + " -o data")
			f.run("cgs generate " + c.data + " --seed 1 -o test")
			args, input := c.command+" --tol 1e-9 --json --test test ", "data"
			want := f.run("cgs " + args + "-o one.npz data").answer()
			if c.ends != nil {
				f.cut("data", c.header, c.ends...)
				input = "parts/*"
			}
			for ranks, transport := range map[int]string{3: tcp, 4: sharedMemory} {
				got := f.over(transport).run(onRanks(ranks, args+"-o many.npz "+input)).answer()
				if !got.sameOptimum(want) || got.Rows != want.Rows || got.Columns != want.Columns || got.Entries != want.Entries ||
					math.Abs(got.TestRMSE-want.TestRMSE) > 1e-4 || math.Abs(got.TestAccuracy-want.TestAccuracy) > 1e-9 {
					t.Errorf("%d ranks gave %+v, want %+v", ranks, got, want)
				}
				for _, warning := range want.Warnings {
					if !slices.Contains(got.Warnings, warning) {
						t.Errorf("%d ranks warned %q, and not %q", ranks, got.Warnings, warning)
					}
				}
				near := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }
				if !slices.EqualFunc(f.predictions(ordinary, "many.npz", "test"), f.predictions(ordinary, "one.npz", "test"), near) {
					t.Errorf("the model of %d ranks predicts differently", ranks)
				}
			}
		})
	}
}

func TestClusterGathersWhatWasSeen(t *testing.T) {
	t.Parallel()
	f := newFolder(t).over(sharedMemory)
	f.write("wide.csv", "tea,coffee,milk,beer\n1,,3,\n,,,\n2,2,,\n,1,4,\n3,,,\n,,2,\n")
	f.write("test.csv", "tea,coffee,milk,beer\n,1,,1\n1,,,\n,,1,\n1,,,\n,1,1,\n1,1,,\n")
	const args = "complete wide.csv --layout wide --id-column none --center mean --radius 0 --test test.csv --json --filled %s.csv -o %[1]s.npz"
	want, got := f.run("cgs "+fmt.Sprintf(args, "one")).answer(), f.run(onRanks(4, fmt.Sprintf(args, "many"))).answer()
	if !slices.Equal(got.Warnings, want.Warnings) || !slices.Equal(got.Read, want.Read) || f.read("many.csv") != f.read("one.csv") {
		t.Errorf("got %+v, want %+v, or the filled tables differ", got, want)
	}
	if _, err := modelfile.Load(f.join("many.npz")); err != nil || f.read("many.npz") != f.read("one.npz") {
		t.Errorf("the models differ; error %v", err)
	}
}

func TestClusterFailuresGiveOneMessage(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("bad.csv", f.read("examples/ratings.csv")+"1,1,five\n")
	f.write("parts/0.svm", "1 1:1\n-1 2:1\n")
	f.write("parts/1.svm", "1 1:2\n-1 2:x\n")
	f.write("here/only.csv", f.read("examples/table.csv"))
	f.write("here/groups.txt", "1\n1\n")
	f.write("here/state.npz", "damaged")
	apart := func(args string) string {
		return fmt.Sprintf("mpirun -n 2 -wdir %s cgs %s : -n 1 -wdir %s cgs %[2]s", f.join("here"), args, f.path)
	}
	for k, c := range []struct {
		line    string
		code    int
		message string
	}{
		{onRanks(3, "complete bad.csv"), exitFailure, `bad.csv, line 9002, column 3`},
		{onRanks(2, "fit parts/*.svm"), exitFailure, "1.svm, line 2"},
		{apart("fit only.csv"), exitFailure, "only.csv: no such file"},
		{apart("fit only.csv --set group --groups groups.txt"), exitFailure, "groups.txt: no such file"},
		{onRanks(4, "complete examples/ratings.csv --test absent.csv"), exitFailure, "absent.csv: no such file"},
		{onRanks(2, "complete examples/ratings.csv -o absent/model.npz"), exitFailure, "cannot write absent/model.npz"},
		{onRanks(3, "complete examples/ratings.csv --checkpoint here/state.npz"), exitFailure, "cannot resume from here/state.npz"},
		{onRanks(3, "fit examples/ratings.csv --loss logistic"), exitFailure, "has 10 classes"},
		{onRanks(2, "fit -"), exitFailure, "standard input"},
		{onRanks(3, "complete examples/ratings.csv --radius 9 --method cgs-horizon"), exitUsage, "--max-iter"},
		{onRanks(3, "fit --rank 3"), exitUsage, "unknown flag"},
		{onRanks(2, "generate table"), exitUsage, "only fit and complete"},
		{"mpirun -n 1 cgs fit a.csv : -n 1 cgs fit b.csv", exitFailure, `rank 1 has "fit b.csv"`},
	} {
		p := f.over([]string{sharedMemory, tcp}[k%2]).start(c.line).expect(c.code)
		if text := "\n" + p.stderr.String(); strings.Count(text, "\ncgs: ") != 1 || !strings.Contains(text, c.message) {
			t.Errorf("%s: want one message with %q:%s", c.line, c.message, text)
		}
	}
	// Under the launcher of another MPI, each process would take itself for the whole job.
	f = f.over(sharedMemory)
	p := f.start("mpirun -n 1 env OMPI_COMM_WORLD_SIZE=3 cgs fit examples/table.csv").expect(exitUsage)
	if !strings.Contains(p.stderr.String(), "launcher does not belong") {
		t.Error(&p.stderr)
	}
}

// signal starts a job, and signals its rank 1 as soon as there is a checkpoint.
func (f folder) signal(ranks int, args string, signal syscall.Signal) *process {
	f.Helper()
	job := f.startArgs("mpirun", "-n", strconv.Itoa(ranks), "sh", "-c", "echo $$ >pid$OMPI_COMM_WORLD_RANK; exec cgs "+args)
	job.await(f.join("state.npz"))
	pid, err := strconv.Atoi(strings.TrimSpace(f.read("pid1")))
	if err == nil {
		err = syscall.Kill(pid, signal)
	}
	if err != nil {
		f.Fatal(err)
	}
	return job
}

func TestClusterResumesAfterARankIsKilled(t *testing.T) {
	t.Parallel()
	for data, command := range map[string]string{
		"ratings --rows 3000 --columns 200 --rank 3": "complete",
		"table --rows 20000 --columns 100 --classes": "fit --loss logistic",
	} {
		f, args := newFolder(t), command+" data --tol 1e-7 --json --checkpoint state.npz"
		f.run("cgs generate " + data + " -o data")
		// The other ranks would report their lost peer to an mpirun that is already
		// shutting down, and in Open MPI 4.1 such a late report can crash it.
		quiet := f.over(tcp)
		quiet.env = append(quiet.env, "OMPI_MCA_orte_execute_quiet=1")
		quiet.signal(3, args, syscall.SIGKILL).expect(128 + int(syscall.SIGKILL))
		saved := f.read("state.npz")
		want := f.run("cgs " + command + " data --tol 1e-7 --json").answer()
		for _, line := range []string{onRanks(3, args), onRanks(2, args), "cgs " + args} {
			f.write("state.npz", saved)
			p := f.over(sharedMemory).run(line)
			if got := p.answer(); !got.sameOptimum(want) || strings.Count(p.stderr.String(), "resuming from") != 1 {
				t.Errorf("%s gave %+v, want %+v\n%s", line, got, want, &p.stderr)
			}
		}
		// The ranks also take over a single process's finished run.
		if got := f.over(tcp).run(onRanks(4, args)).answer(); !got.sameOptimum(want) || got.Iterations > want.Iterations/3 {
			t.Errorf("4 ranks gave %+v, want %+v", got, want)
		}
	}
}

func TestClusterStopsTogether(t *testing.T) {
	t.Parallel()
	for _, problem := range []string{"complete examples/ratings.csv --radius 200", "fit examples/table.csv --radius 3"} {
		f, args := newFolder(t).over(sharedMemory), problem+" --method fw --tol 1e-15 --json -o model.npz"
		for status, job := range map[string]func() *process{
			"canceled":   func() *process { return f.signal(3, args+" --checkpoint state.npz", syscall.SIGTERM) },
			"time_limit": func() *process { return f.start(onRanks(3, args+" --time-limit 0.1s")) },
		} {
			a := job().expect(exitStopped).answer()
			if _, err := modelfile.Load(f.join("model.npz")); a.Status != status || err != nil || os.Remove(f.join("model.npz")) != nil {
				t.Errorf("%s: status %s, want %s; error %v", problem, a.Status, status, err)
			}
		}
	}
}

// The formulas are those of docs/clusters.md.
func TestClusterTrafficFollowsTheCostModel(t *testing.T) {
	t.Parallel()
	f := newFolder(t).over(tcp)
	check := func(a answer, rounds, bytes int) {
		t.Helper()
		t.Logf("%d rows, %d ranks, %d steps, %d gradients, %d oracle calls: %d rounds for %d, %d bytes for %d",
			a.Rows, a.Ranks, a.Iterations, a.Gradients, a.OracleCalls, a.Rounds, rounds, a.BytesSummed, bytes)
		if a.Rounds > 2*rounds || rounds > 2*a.Rounds || a.BytesSummed > 2*bytes || bytes > 2*a.BytesSummed {
			t.Error("the model is off by more than a factor of 2")
		}
	}
	for ranks, rows := range map[int]int{2: 6000, 4: 12000} {
		f.run(fmt.Sprintf("cgs generate ratings --rows %d --columns 1000 --rank 10 -o r.csv", rows))
		a := f.run(onRanks(ranks, "complete r.csv --penalty 25 --tol 1e-6 --json")).answer()
		n, k, certificates := a.Columns, (a.Rank+max(4, a.Rank/12)+7)/8*8, a.OracleCalls-a.Gradients
		check(a, 45+8*a.Gradients+20*certificates, 8*k*(n+k)*a.Gradients+20*64*n*certificates)

		f.run(fmt.Sprintf("cgs generate table --rows %d --columns 100 --classes -o t.csv", rows))
		a = f.run(onRanks(ranks, "fit t.csv --loss logistic --radius 10 --tol 1e-6 --json")).answer()
		p := a.Columns
		check(a, 20+3*a.Gradients, 24*p+8*p*a.Gradients+8*p*p*min(a.Iterations, 4))
	}
	// This Hessian is too large to store, so each product with it is a pass and a round.
	f.run("cgs generate table --rows 200 --columns 3000 -o wide.csv")
	a := f.run(onRanks(2, "fit wide.csv --set l2 --penalty 0.5 --tol 1e-6 --json")).answer()
	check(a, 20+2*a.Gradients+a.Passes, 8*a.Columns*(3+a.Passes))
}

func TestClusterCommandsInDocs(t *testing.T) {
	t.Parallel()
	newFolder(t).over(sharedMemory).runPage("docs/clusters.md", "mpirun")
}

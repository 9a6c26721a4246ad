//go:build unix

package cli

import (
	"math/rand/v2"
	"os"
	ossignal "os/signal"
	"strings"
	"syscall"
	"testing"
	"time"
)

// await returns once the file exists or the process has ended.
func (p *process) await(path string) {
	for {
		if _, err := os.Stat(path); err == nil {
			return
		}
		select {
		case <-p.ended:
			return
		case <-time.After(time.Millisecond):
		}
	}
}

func TestKilledRunsResumeToTheSameOptimum(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, c := range []struct{ name, data, args string }{
		{"complete", "ratings --rank 3 --columns 150 --entries 25000 -o r.csv", "complete r.csv"},
		{"fit", "table --rows 2000 --columns 100 --classes -o t.csv", "fit t.csv --loss logistic"},
		{"solve", "sensing --size 30 --matrix A.npy --vector b.npy", "solve --objective least-squares --matrix A.npy --vector b.npy --set spectrahedron --radius 0.8"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			f, line := newFolder(t), "cgs "+c.args+" --tol 1e-6 --threads 1 --json --checkpoint state.npz"
			f.run("cgs generate " + c.data)
			whole := f.start(line)
			whole.await(f.join("state.npz"))
			firstSave := time.Now()
			want, span := whole.expect(0).answer(), time.Since(firstSave)

			rng, killed := rand.New(rand.NewPCG(1, 2)), 0
			for range 20 {
				if err := os.Remove(f.join("state.npz")); err != nil {
					t.Fatal(err)
				}
				victim := f.start(line)
				victim.await(f.join("state.npz"))
				time.Sleep(time.Duration(rng.Float64() * float64(span)))
				_ = victim.cmd.Process.Kill() // it may have just finished
				if <-victim.ended; !victim.cmd.ProcessState.Exited() {
					killed++
				}
				resumed := f.run(line)
				if got := resumed.answer(); !got.sameOptimum(want) || !strings.Contains(resumed.stderr.String(), "resuming from state.npz") {
					t.Fatalf("resumed to %+v, want %+v\n%s", got, want, &resumed.stderr)
				}
			}
			if t.Logf("%d of 20 runs were killed before their end", killed); killed == 0 {
				t.Fail()
			}
		})
	}
}

// stoppingSignals leaves out the hang-up if the tests run under nohup, as the command then does too.
func stoppingSignals() []os.Signal {
	if ossignal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

func TestSignalsLeaveTheBestAnswer(t *testing.T) {
	t.Parallel()
	for args, use := range map[string]string{
		"complete examples/ratings.csv --radius 200 -o out.npz":                                               "predict out.npz examples/ratings.csv",
		"fit examples/table.csv --radius 3 -o out.npz":                                                        "predict out.npz examples/table.csv",
		"solve --objective least-squares --matrix examples/A.mtx --vector examples/b.csv --set l1 -o out.csv": "solve --objective least-squares --matrix examples/A.mtx --set l1 --start out.csv",
	} {
		for _, signal := range stoppingSignals() {
			f := newFolder(t)
			p := f.start("cgs " + args + " --method fw --tol 1e-15 --json --checkpoint state.npz --trace trace.csv")
			p.await(f.join("state.npz"))
			if err := p.cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			a := p.expect(exitStopped).answer()
			if steps := strings.Count(f.read("trace.csv"), "\n") - 1; a.Status != "canceled" || a.Iterations == 0 || steps != a.Iterations {
				t.Errorf("%s, after %v and %d rows of trace: %+v", args, signal, steps, a)
			}
			f.run("cgs " + use)
		}
	}
}

func TestFullDiskLeavesTheEarlierFile(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("out/model.npz", "earlier")
	p := f.startArgs("sh", "-c", "ulimit -f 8 && exec cgs complete examples/ratings.csv --radius 50 -o out/model.npz").expect(exitFailure)
	left, _ := os.ReadDir(f.join("out"))
	if !strings.Contains(p.stderr.String(), "cannot write out/model.npz") || f.read("out/model.npz") != "earlier" || len(left) != 1 {
		t.Errorf("the folder holds %v after: %s", left, &p.stderr)
	}
}

func TestFailingCheckpointDoesNotEndTheRun(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	// No file may grow, so the checkpoint fails; the model goes to a pipe.
	p := f.startArgs("sh", "-c", "ulimit -f 0 && exec cgs complete examples/ratings.csv --radius 50 --checkpoint state.npz -o /dev/stdout").expect(0)
	if !strings.Contains(p.stdout.String(), "row_ids.npy") || strings.Count(p.stderr.String(), "the run goes on") != 1 {
		t.Errorf("the run wrote %d bytes, and said: %s", p.stdout.Len(), &p.stderr)
	}
}

func TestClosedPipeLosesNoAnswer(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	// The input arrives only once the reader of the report has gone.
	const line = "mkfifo gate && { cat gate examples/ratings.csv | cgs complete - --radius 50 -o model.npz; echo $? > code; } 2>&1 | { exec <&-; : > gate; }"
	f.startArgs("sh", "-c", line).expect(0)
	if code := f.read("code"); code != "0\n" {
		t.Errorf("the exit code is %s", code)
	}
	f.run("cgs recommend model.npz --row 1")
}

func TestOutputsReplaceNoInput(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	ratings := f.read("examples/ratings.csv")
	f.write("parts/0", ratings)
	for line, refusal := range map[string]string{
		"cgs complete - -o parts/0 < parts/0":                                       "would overwrite the input",
		"cgs complete parts -o parts/0":                                             "would overwrite the input",
		"cgs complete parts/0/member.csv -o parts/0":                                "would overwrite the input",
		"ln -s model.npz link && cgs complete parts -o model.npz --checkpoint link": "both name",
	} {
		if p := f.startArgs("sh", "-c", line).expect(exitUsage); !strings.Contains(p.stderr.String(), refusal) || f.read("parts/0") != ratings {
			t.Errorf("%s: %s", line, &p.stderr)
		}
	}
}

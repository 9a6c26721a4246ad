package semidefinite

import (
	"bytes"
	"context"
	_ "embed" // for the script that drives SCS
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/dataset"
)

//go:embed scs.py
var scsScript string

// peer is another solver.
type peer struct {
	name    string
	general bool // whether it takes any program
	// programs are tried in order. One is installed if it is on the path and passes the probe.
	programs, probe []string
	told            string
	tolerances      []float64
	// prepare writes what a run needs into the current folder, and returns the command line.
	prepare func(ctx context.Context, program, path string, tolerance float64) ([]string, error)
	// objective finds the objective in the output, where the last match counts. It is multiplied by sign.
	objective *regexp.Regexp
	sign      float64
}

// oneThread suits the peers that call BLAS only on vectors, where threads cost time.
const oneThread = "OPENBLAS_NUM_THREADS=1"

var peers = []peer{
	{
		name: "LoRADS", general: true, programs: []string{"lorads"},
		told: "`--phase2Tol T`, `--phase1Tol` 100·T, and one thread of BLAS", tolerances: []float64{1e-4, 3e-5, 1e-5, 3e-6, 1e-6},
		prepare: func(_ context.Context, program, path string, t float64) ([]string, error) {
			return []string{oneThread, program, path, "--phase1Tol", fmt.Sprintf("%.2g", 100*t), "--phase2Tol", harness.Number(t)}, nil
		},
		objective: regexp.MustCompile(`Primal Objective:\s+: (\S+)`), sign: -1,
	},
	{
		name: "SDPA", general: true, programs: []string{"sdpa"},
		told: "`epsilonStar` and `epsilonDash` T, and a thread for each core", tolerances: []float64{1e-3, 1e-4, 1e-5},
		prepare: func(_ context.Context, program, path string, t float64) ([]string, error) {
			settings := fmt.Sprintf("100\n%g\n100\n2\n-1e5\n1e5\n0.1\n0.2\n0.9\n%[1]g\nNOPRINT\nNOPRINT\nNOPRINT\n%%+10.16e\n", t)
			return []string{program, "-ds", path, "-o", "sdpa.out", "-p", "param.sdpa", "-numThreads", strconv.Itoa(runtime.GOMAXPROCS(0))},
				write("param.sdpa", settings)
		},
		objective: regexp.MustCompile(`objValDual\s+= (\S+)`), sign: 1,
	},
	{
		name: "CSDP", general: true, programs: []string{"csdp"},
		told: "`axtol`, `atytol` and `objtol` T", tolerances: []float64{1e-3, 1e-4, 1e-5},
		prepare: func(_ context.Context, program, path string, t float64) ([]string, error) {
			return []string{program, path}, write("param.csdp", fmt.Sprintf("axtol=%g\natytol=%[1]g\nobjtol=%[1]g\n", t))
		},
		objective: regexp.MustCompile(`Primal objective value: (\S+)`), sign: 1,
	},
	{
		name: "DSDP", general: true, programs: []string{"dsdp5"},
		told: "`-gaptol T`", tolerances: []float64{1e-3, 1e-4, 1e-5},
		prepare: func(_ context.Context, program, path string, t float64) ([]string, error) {
			return []string{program, path, "-gaptol", harness.Number(t)}, nil
		},
		objective: regexp.MustCompile(`DSDP Solution:\s+(\S+)`), sign: -1,
	},
	{
		name: "SDPLR", general: true, programs: []string{"sdplr"},
		told: "a feasibility tolerance of T, and one thread of BLAS", tolerances: []float64{1e-1, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6},
		prepare: func(_ context.Context, program, path string, t float64) ([]string, error) {
			return []string{oneThread, program, path, "sdplr.params"}, write("sdplr.params", fmt.Sprintf("Feasibility tolerance : %.8f\n", t))
		},
		objective: regexp.MustCompile(`(?m)^\s*\d+\s+\d+\s+(\S+e\S+)\s+\S+\s+\d+$`), sign: -1,
	},
	{
		name: "SCS", general: true, programs: harness.Pythons, probe: []string{"-c", "import scs"},
		told: "`eps_abs` and `eps_rel` T, from Python, whose start is part of the time", tolerances: []float64{1e-3, 1e-4, 1e-5},
		prepare: func(_ context.Context, program, path string, t float64) ([]string, error) {
			return []string{program, "run_scs.py", path, harness.Number(t)}, write("run_scs.py", scsScript)
		},
		objective: regexp.MustCompile(`objective (\S+)`), sign: 1,
	},
	{
		name: "Mixing", programs: []string{"mixing"},
		told: "the graph, `-s maxcut -t max -e T`", tolerances: []float64{1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4},
		prepare: func(ctx context.Context, program, path string, t float64) ([]string, error) {
			return []string{program, "-s", "maxcut", "-t", "max", "-e", harness.Number(t), "graph.txt"}, writeGraph(ctx, "graph.txt", path)
		},
		objective: regexp.MustCompile(`fval (\S+)`), sign: -1,
	},
}

func write(name, text string) error { return os.WriteFile(name, []byte(text), 0o600) }

// writeGraph writes the graph behind a max-cut program, as Gset does.
func writeGraph(ctx context.Context, name, programPath string) error {
	p, _, err := dataset.ReadProgram(ctx, programPath, nil)
	if err != nil {
		return err
	}
	var edges bytes.Buffer
	count := 0
	for _, e := range p.Objective.Entries {
		if e.Row != e.Column {
			fmt.Fprintln(&edges, e.Row+1, e.Column+1, -4*e.Value)
			count++
		}
	}
	return write(name, fmt.Sprintln(p.Order(), count)+edges.String())
}

// findPeers returns the program of each peer, which is empty if it is not installed.
func findPeers(ctx context.Context) []string {
	found := make([]string, len(peers))
	for i, peer := range peers {
		for _, program := range peer.programs {
			if harness.Installed(program) == nil && (peer.probe == nil || exec.CommandContext(ctx, program, peer.probe...).Run() == nil) {
				found[i] = program
				break
			}
		}
	}
	return found
}

var (
	errTimeOut = errors.New("out of time")
	errInexact = errors.New("not accurate enough")
)

// measure returns the time of the loosest run that is accurate enough.
func (s peer) measure(ctx context.Context, program string, p problem, path string, limit time.Duration) (time.Duration, error) {
	for _, t := range s.tolerances {
		words, err := s.prepare(ctx, program, path, t)
		if err != nil {
			return 0, err
		}
		wall, err := repeatIfShort(func() (harness.Timing, error) { return s.run(ctx, words, p, limit) })
		if !errors.Is(err, errInexact) {
			return wall, err
		}
	}
	return 0, errInexact
}

// run judges a peer by its objective alone, since some exit with an error on a good one.
func (s peer) run(ctx context.Context, words []string, p problem, limit time.Duration) (harness.Timing, error) {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	out, timing, err := harness.Run(limited, words...)
	switch {
	case ctx.Err() != nil:
		return timing, ctx.Err()
	case err != nil && limited.Err() != nil:
		return timing, errTimeOut
	}
	matches := s.objective.FindAllSubmatch(out, -1)
	if matches == nil {
		return timing, errors.Join(fmt.Errorf("%s printed no objective", s.name), err)
	}
	if value, err := strconv.ParseFloat(string(matches[len(matches)-1][1]), 64); err != nil || !(p.errorOf(s.sign*value) <= peerError) {
		return timing, errInexact
	}
	return timing, nil
}

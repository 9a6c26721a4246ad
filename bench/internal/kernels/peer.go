package kernels

import (
	"bufio"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

//go:embed peer.py
var peerScript string

// A peer is a Python process that times NumPy on request.
type peer struct {
	name     string // with the version and the BLAS
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  *bufio.Scanner
	problems strings.Builder
}

// startPeer starts the given interpreter, or else the first usual one that has NumPy.
func startPeer(ctx context.Context, python string) (*peer, error) {
	candidates := harness.Pythons
	if python != "" {
		candidates = []string{python}
	}
	for _, path := range candidates {
		if p := (&peer{cmd: exec.CommandContext(ctx, path, "-c", peerScript)}); p.start() == nil {
			return p, nil
		}
	}
	return nil, fmt.Errorf("it is not installed for %s", strings.Join(candidates, " or "))
}

func (p *peer) start() error {
	p.cmd.Env, p.cmd.Stderr = append(harness.Environment(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"), &p.problems
	requests, err := p.cmd.StdinPipe()
	if err != nil {
		return err
	}
	replies, err := p.cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := p.cmd.Start(); err != nil {
		return err
	}
	p.requests, p.replies = requests, bufio.NewScanner(replies)
	p.name, err = p.reply()
	return err
}

func (p *peer) reply() (string, error) {
	if !p.replies.Scan() {
		p.stop()
		return "", errors.New("NumPy failed: " + strings.TrimSpace(p.problems.String()))
	}
	return p.replies.Text(), nil
}

// time returns the seconds of the peer's best call.
func (p *peer) time(request string, rows, cols int, patience time.Duration) (float64, error) {
	fmt.Fprintln(p.requests, request, rows, cols, patience.Seconds()) // a failure shows in the reply
	text, err := p.reply()
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(text, 64)
}

func (p *peer) stop() {
	_ = p.requests.Close()
	_ = p.cmd.Wait() // reply reports a failure
}

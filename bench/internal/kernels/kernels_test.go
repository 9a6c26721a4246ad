package kernels

import (
	"context"
	"errors"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnAbsentPeerIsSkipped(t *testing.T) {
	var out strings.Builder
	if err := Run(t.Context(), &out, Config{Quick: true, Python: filepath.Join(t.TempDir(), "python")}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"NumPy: skipped", "AᵀA", "Cholesky", "U Vᵀ on S", "Sᵀx"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the report lacks %q:\n%s", want, &out)
		}
	}
}

func TestCancelledRunStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Run(ctx, io.Discard, Config{Quick: true}); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestPeerAnswersAndReportsFailure(t *testing.T) {
	p, err := startPeer(t.Context(), "")
	if err != nil {
		t.Skip(err)
	}
	defer p.stop()
	for _, request := range []string{"product", "cross", "gram", "eigen", "cholesky"} {
		if seconds, err := p.time(request, 200, 20, 0); err != nil || !(seconds > 0) {
			t.Errorf("%s took %v s, with error %v", request, seconds, err)
		}
	}
	if _, err := p.time("unknown", 2, 2, 0); err == nil || !strings.Contains(err.Error(), "unknown") {
		t.Errorf("an unknown request gave error %v", err)
	}
}

func TestPatternHasAboutItsEntries(t *testing.T) {
	if p := pattern(700, 1000, 1e5); math.Abs(float64(len(p.Index))-1e5) > 2e3 {
		t.Errorf("%d entries", len(p.Index))
	}
}

package birkhoff

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestSlidingNeedsFarFewerGradients(t *testing.T) {
	var out strings.Builder
	if err := Run(t.Context(), &out, Config{Quick: true}); err != nil {
		t.Fatal(err)
	}
	match := regexp.MustCompile(`takes (\d+) times the gradients`).FindStringSubmatch(out.String())
	if match == nil {
		t.Fatalf("the report has no ratio:\n%s", &out)
	}
	if ratio, _ := strconv.Atoi(match[1]); ratio < 10 {
		t.Errorf("the ratio is below 10:\n%s", &out)
	}
}

package cli

import (
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/internal/shareddata"
)

// reference is a command line whose optimum was computed independently.
type reference struct {
	name, args         string
	optimum, tolerance float64
}

// references returns them with the folder that they run in.
func references(t *testing.T) (all []reference, path string) {
	t.Helper()
	data := folder{T: t, path: filepath.Dir(shareddata.Path(t, "references.tsv"))}
	for _, line := range strings.Split(strings.TrimSpace(data.read("references.tsv")), "\n")[1:] {
		fields := strings.Split(line, "\t")
		optimum, err := strconv.ParseFloat(fields[2], 64)
		if err != nil {
			t.Fatal(err)
		}
		r := reference{fields[0], fields[1], optimum, 1e-6}
		if regexp.MustCompile(`\b(max|hinge|absolute)\b`).MatchString(r.args) {
			r.tolerance = 1e-3
		}
		r.args += " --json --tol " + strconv.FormatFloat(r.tolerance, 'g', -1, 64)
		all = append(all, r)
	}
	return all, data.path
}

func (r reference) check(t *testing.T, a answer) {
	t.Helper()
	digits := 1e-8 * math.Abs(r.optimum)
	if a.Status != "converged" || a.LowerBound > r.optimum+digits || a.Objective < r.optimum-digits ||
		a.Gap > r.tolerance*math.Abs(a.Objective) || a.Gap != a.Objective-a.LowerBound {
		t.Errorf("the optimum is %v, but the answer is %+v", r.optimum, a)
	}
}

func TestReferences(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	all, path := references(t)
	for _, r := range all {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			r.check(t, folder{T: t, path: path}.run("cgs "+r.args+" --threads 1").answer())
		})
	}
}

func TestRealDataNeedNoFlags(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	data := folder{T: t, path: filepath.Dir(shareddata.Path(t, "references.tsv"))}
	if a := data.run("cgs complete ratings/book-crossing-slice.csv --json").answer(); a.Entries == 0 || a.Radius < 0 || a.Penalty <= 0 {
		t.Errorf("book-crossing: %+v", a)
	}
	if a := data.run("cgs fit tables/dna.scale --loss softmax --set nuclear --radius 10 --test tables/dna.scale.t --json").answer(); a.TestAccuracy < 0.93 {
		t.Errorf("dna: %+v", a)
	}
}

package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/internal/shareddata"
)

// reference is a problem on the files of docs/data.md whose optimum is known.
type reference struct {
	name               string
	optimum, tolerance float64
	problem            string // the arguments of cgs, in the data folder
}

// The relative gaps that are asked for. A nonsmooth objective converges more slowly.
const (
	smoothTolerance    = 1e-6
	nonsmoothTolerance = 1e-3
)

// references have optima from separate solves with NumPy or HiGHS, good to 8 digits.
// The portfolios' are half the minimum variances published with Beasley's OR-Library.
var references = []reference{
	{"ml-small", 17975.2283, smoothTolerance, "complete ratings/ml-latest-small/ratings.csv --radius 1500 --center mean"},
	{"ml-small-penalty", 36472.93881, smoothTolerance, "complete ratings/ml-latest-small/ratings.csv --penalty 12.331807 --center mean"},
	{"jester", 7674951.808, smoothTolerance, "complete ratings/jester.csv.gz --radius 20000 --center mean --layout wide --columns 2-101 --missing 99"},
	{"food", 3569.292191, smoothTolerance, "complete ratings/food-world-cup.csv --radius 250 --center mean --layout wide --columns 4-43"},

	{"diabetes", 1656.101127, smoothTolerance, "fit tables/diabetes.data --radius 47.5 --loss squared --standardize"},
	{"heart", 0.4065632565, smoothTolerance, "fit tables/heart_scale --radius 3 --loss logistic"},
	{"a9a", 0.3471241322, smoothTolerance, "fit tables/a9a --radius 10 --loss logistic --no-intercept"},
	{"a9a-intercept", 0.345984248, smoothTolerance, "fit tables/a9a --radius 10 --loss logistic"},
	{"a9a-penalty", 0.3904620022, smoothTolerance, "fit tables/a9a --penalty 0.004333787 --loss logistic --no-intercept"},
	{"reuters", 0.2309677292, smoothTolerance, "fit tables/reuters-train.dat --radius 200 --loss logistic --no-intercept"},
	{"dna", 0.09506906465, smoothTolerance, "fit tables/dna.scale --radius 10 --set nuclear --loss softmax --no-intercept"},
	{"heart-hinge", 0.4160493749, nonsmoothTolerance, "fit tables/heart_scale --radius 2 --loss hinge --no-intercept"},
	{"heart-hinge-intercept", 0.4150205672, nonsmoothTolerance, "fit tables/heart_scale --radius 2 --loss hinge"},
	{"housing-absolute", 3.720980464, nonsmoothTolerance, "fit tables/housing_scale --radius 40 --loss absolute --no-intercept"},

	{"sensing", 0.3017813335, smoothTolerance, "solve --set spectrahedron --objective least-squares --matrix sensing/A.mtx --vector sensing/b.txt"},
	{"port1", 0.000321128606, smoothTolerance, "solve --set simplex --objective quadratic --matrix portfolio/port1-covariance.csv"},
	{"port2", 6.84276384e-05, smoothTolerance, "solve --set simplex --objective quadratic --matrix portfolio/port2-covariance.csv"},
	{"oneill", -0.2, nonsmoothTolerance, "solve --set simplex --objective max --matrix games/oneill.csv"},
	{"blotto", 0.6666666667, nonsmoothTolerance, "solve --set simplex --objective max --matrix games/blotto.csv"},
}

// args returns the arguments of cgs that solve the problem and report in JSON.
func (r reference) args() string {
	return fmt.Sprintf("%s --json --tol %g", r.problem, r.tolerance)
}

func (r reference) check(t *testing.T, a answer) {
	t.Helper()
	digits := 1e-8 * math.Abs(r.optimum)
	if a.Status != "converged" || a.LowerBound > r.optimum+digits || a.Objective < r.optimum-digits ||
		a.Gap > r.tolerance*math.Abs(a.Objective) || a.Gap != a.Objective-a.LowerBound {
		t.Errorf("the optimum is %v, but the answer is %+v", r.optimum, a)
	}
}

// dataFolder returns the folder of the public data, for a command line to run in.
// The words with a slash are its files, and the test is skipped if one is absent.
func dataFolder(t *testing.T, line string) folder {
	t.Helper()
	var files []string
	for word := range strings.FieldsSeq(line) {
		if strings.Contains(word, "/") {
			files = append(files, word)
		}
	}
	return folder{T: t, path: shareddata.Folder(t, files...)}
}

func TestReferences(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, r := range references {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			r.check(t, dataFolder(t, r.problem).run("cgs "+r.args()+" --threads 1").answer())
		})
	}
}

func TestRealDataNeedNoFlags(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	t.Run("book-crossing", func(t *testing.T) {
		const line = "cgs complete ratings/book-crossing-slice.csv --json"
		if a := dataFolder(t, line).run(line).answer(); a.Entries == 0 || a.Radius < 0 || a.Penalty <= 0 {
			t.Errorf("got %+v", a)
		}
	})
	t.Run("dna", func(t *testing.T) {
		const line = "cgs fit tables/dna.scale --loss softmax --set nuclear --radius 10 --test tables/dna.scale.t --json"
		if a := dataFolder(t, line).run(line).answer(); a.TestAccuracy < 0.93 {
			t.Errorf("got %+v", a)
		}
	})
}

package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
)

// longestListing is the most coefficients or coordinates that JSON lists in full.
const longestListing = 10_000

// report is what a solving command prints. Its fields are the JSON keys.
type report struct {
	Status      cgs.Status `json:"status"`
	Message     string     `json:"message"`
	Method      cgs.Method `json:"method"`
	Objective   number     `json:"objective"`
	LowerBound  *number    `json:"lower_bound,omitzero"`
	UpperBound  *number    `json:"upper_bound,omitzero"`
	Gap         number     `json:"gap"`
	Guarantee   *float64   `json:"guarantee,omitzero"`
	TailBound   *float64   `json:"tail_bound,omitzero"`
	Iterations  int        `json:"iterations"`
	Gradients   int        `json:"gradients"`
	Values      int        `json:"values"`
	OracleCalls int        `json:"oracle_calls"`
	Samples     int        `json:"samples"`
	Passes      int        `json:"passes"`
	Slide       string     `json:"slide"`
	Seconds     float64    `json:"seconds"`

	Ranks       int `json:"ranks,omitzero"`
	Rounds      int `json:"rounds,omitzero"`
	BytesSummed int `json:"bytes_summed,omitzero"`

	Rows         int      `json:"rows,omitzero"`
	Columns      int      `json:"columns,omitzero"`
	Entries      int      `json:"entries,omitzero"`
	Radius       *float64 `json:"radius,omitzero"`
	Penalty      *float64 `json:"penalty,omitzero"`
	Rank         *int     `json:"rank,omitzero"`
	Nonzeros     *int     `json:"nonzeros,omitzero"`
	TestRMSE     *number  `json:"test_rmse,omitzero"`
	TestAccuracy *number  `json:"test_accuracy,omitzero"`

	Model            string   `json:"model,omitzero"`
	Reason           string   `json:"reason,omitzero"`
	Flags            []string `json:"flags,omitzero"`
	Notes            []string `json:"notes,omitzero"`
	TestNDCG         *number  `json:"test_ndcg,omitzero"`
	TestRecall       *number  `json:"test_recall,omitzero"`
	TestBaselineNDCG *number  `json:"test_baseline_ndcg,omitzero"`
	tuning

	ValidationError         *number `json:"validation_error,omitzero"`
	BaselineError           *number `json:"baseline_error,omitzero"`
	Loss                    string  `json:"loss,omitzero"`
	Metric                  string  `json:"metric,omitzero"`
	ValidationStandardError *number `json:"validation_standard_error,omitzero"`
	TestLoss                *number `json:"test_loss,omitzero"`
	TestMAE                 *number `json:"test_mae,omitzero"`
	TestAUC                 *number `json:"test_auc,omitzero"`
	TestBaselineLoss        *number `json:"test_baseline_loss,omitzero"`
	TestBaselineRMSE        *number `json:"test_baseline_rmse,omitzero"`
	TestBaselineAccuracy    *number `json:"test_baseline_accuracy,omitzero"`

	Infeasibility *number  `json:"infeasibility,omitzero"`
	Constraints   *int     `json:"constraints,omitzero"`
	Multipliers   []number `json:"multipliers,omitzero"`
	Cut           *float64 `json:"cut,omitzero"`
	Trace         *float64 `json:"trace,omitzero"`
	TraceBound    *float64 `json:"trace_bound,omitzero"`
	TraceDual     *float64 `json:"trace_dual,omitzero"`

	Classes      []string      `json:"classes,omitzero"`
	Responses    []string      `json:"responses,omitzero"`
	Coefficients *coefficients `json:"coefficients,omitzero"`
	Intercept    perOutput     `json:"intercept,omitzero"`
	Solution     []number      `json:"solution,omitzero"`
	Dual         []number      `json:"dual,omitzero"`
	Validation   []candidate   `json:"validation,omitzero"`

	Read     []string `json:"read"`
	Warnings []string `json:"warnings,omitempty"`

	details [][2]string // the labels and texts of the readable summary
}

// candidate is a point of a validation path.
type candidate struct {
	Radius        *float64 `json:"radius,omitzero"`
	Penalty       *float64 `json:"penalty,omitzero"`
	Error         number   `json:"error"`
	StandardError *number  `json:"standard_error,omitzero"`
	Rank          *int     `json:"rank,omitzero"`
	Nonzeros      *int     `json:"nonzeros,omitzero"`
	Model         string   `json:"model,omitzero"`
	tuning
}

// tuning is completion.Tuning.
type tuning struct {
	Reweighting float64 `json:"reweighting,omitzero"`
	LikeWeight  float64 `json:"like_weight,omitzero"`
	Ridge       float64 `json:"ridge,omitzero"`
}

// number is null in JSON unless it is finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// listing returns the values for JSON, or nil if there are none or too many.
func listing(values []float64) (numbers []number) {
	if len(values) <= longestListing {
		for _, value := range values {
			numbers = append(numbers, number(value))
		}
	}
	return numbers
}

func newReport(s *cgs.Summary, f form, sources []string) *report {
	r := &report{
		Status: s.Status, Message: s.Message, Method: s.Method,
		Objective: number(f.shown(s.Objective)), Gap: number(s.Gap),
		Iterations: s.Iterations, Gradients: s.Gradients, Values: s.Values, OracleCalls: s.OracleCalls, Samples: s.Samples,
		Passes: s.Passes, Slide: s.Slide, Seconds: s.Elapsed.Seconds(), Read: sources,
	}
	if bound := new(number(f.shown(s.LowerBound))); f.maximizes {
		r.UpperBound = bound
	} else {
		r.LowerBound = bound
	}
	if s.Status == cgs.Converged || s.Status == cgs.Infeasible {
		r.add("status", "%s: %s", s.Status, s.Message)
	} else {
		r.add("status", "stopped early (%s): %s", s.Status, s.Message)
	}
	if s.Status != cgs.Infeasible {
		r.add("objective", "%.9g, %s", f.shown(s.Objective), certificate(s, f))
	}
	if f.constrained {
		r.Infeasibility = new(number(s.Infeasibility))
		if s.Status != cgs.Converged {
			r.add("constraints", "missed by an infeasibility of %.3g", s.Infeasibility)
		}
	}
	if finite(s.Guarantee) {
		r.Guarantee = &s.Guarantee
		r.add("guarantee", "the method promises an error of at most %.3g", s.Guarantee)
	}
	if finite(s.TailBound) {
		r.TailBound = &s.TailBound
		r.add("tail bound", "%.3g", s.TailBound)
	}
	work := counted(s.Iterations, "step") + ", " + counted(s.Gradients, "gradient") + ", " + counted(s.OracleCalls, "oracle call")
	if s.Samples > 0 {
		work += ", " + counted(s.Samples, "sample")
	}
	r.add("work", "%s in %.*f s (%s)", work, decimals(r.Seconds), r.Seconds, s.Method)
	r.add("slide", "%s; passes over the data: %d", s.Slide, s.Passes)
	return r
}

// decimals returns how many are worth showing of a time in seconds.
func decimals(seconds float64) int {
	if seconds < 1 {
		return 3
	}
	return 1
}

func certificate(s *cgs.Summary, f form) string {
	side, relation := "lower", "at least"
	if f.maximizes {
		side, relation = "upper", "at most"
	}
	if !finite(s.LowerBound) {
		return "with no proven " + side + " bound"
	}
	text := fmt.Sprintf("and the optimum is %s %.9g", relation, f.shown(s.LowerBound))
	if s.Infeasibility > 0 && s.Status != cgs.Converged {
		return text // the objective of such a point says little about the optimum
	}
	if share := s.Gap / math.Abs(s.Objective); share > 0 && share < 1 {
		text += fmt.Sprintf(" (within %.2g%%)", 100*share)
	}
	return text
}

// add appends a line to the readable summary.
func (r *report) add(label, format string, args ...any) {
	r.details = append(r.details, [2]string{label, fmt.Sprintf(format, args...)})
}

// addCluster describes the ranks and their traffic.
func (r *report) addCluster(ranks *cluster.Cluster, threads int) {
	traffic := ranks.Traffic()
	r.Ranks, r.Rounds, r.BytesSummed = ranks.Size(), traffic.Rounds, traffic.Bytes
	r.add("cluster", "%d ranks of %s; %.3g MB summed in %s", r.Ranks, counted(threads, "thread"), float64(r.BytesSummed)/1e6, counted(r.Rounds, "round"))
}

// addStrength describes the radius or the penalty, and how it was chosen.
func (r *report) addStrength(how string) {
	label, value := "radius", r.Radius
	if r.Penalty != nil {
		label, value = "penalty", r.Penalty
	}
	switch {
	case value == nil:
	case r.Validation == nil:
		r.add(label, "%.9g", *value)
	default:
		r.add(label, "%.6g, chosen from %d by %s", *value, len(r.Validation), how)
	}
}

func (r *report) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

func (r *report) writeText(out io.Writer) error {
	w := bufio.NewWriter(out)
	for _, detail := range r.details {
		printRow(w, detail[0], detail[1])
	}
	return w.Flush()
}

func printRow(w io.Writer, label, text string) { fmt.Fprintf(w, "%-11s %s\n", label, text) }

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// printable quotes a name that a terminal would not show as it is.
func printable(name string) string {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/internal/shareddata"
)

// fitted is the part of fit's JSON report that says how good the model is.
type fitted struct {
	Nonzeros        int
	ValidationError float64 `json:"validation_error"`
	BaselineError   float64 `json:"baseline_error"`
	TestRMSE        float64 `json:"test_rmse"`
	TestLoss        float64 `json:"test_loss"`
	TestAccuracy    float64 `json:"test_accuracy"`
	TestAUC         float64 `json:"test_auc"`
}

func (p *process) fitted() (result fitted) {
	p.Helper()
	if err := json.Unmarshal(p.stdout.Bytes(), &result); err != nil {
		p.Fatalf("%s: %v\n%s", p.cmd, err, &p.stdout)
	}
	return result
}

// publishedTable returns a folder with a public table as all.csv, every fourth row of it as
// test.csv, and the others as train.csv.
func publishedTable(t *testing.T, name string) folder {
	t.Helper()
	content, err := os.ReadFile(shareddata.Path(t, "tables/"+name))
	if err != nil {
		t.Fatal(err)
	}
	var train, test strings.Builder
	for k, line := range strings.SplitAfter(string(content), "\n") {
		if k%4 == 0 {
			test.WriteString(line)
		}
		if k%4 != 0 || k == 0 {
			train.WriteString(line)
		}
	}
	f := folder{T: t, path: t.TempDir()}
	f.write("all.csv", string(content))
	f.write("train.csv", train.String())
	f.write("test.csv", test.String())
	return f
}

// The errors are those of cv.glmnet 4.1-6 at lambda.min, with five folds, on makeX's coding
// with gaps filled: the median of three seeds.
func TestPublishedTables(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, c := range []struct {
		file, flags string
		// good, unless nil, judges the standardized fit by its test rows.
		good func(fitted) bool
	}{
		{"mpg.csv", "--label mpg", func(r fitted) bool { return r.TestRMSE < 1.05*3.33 }},
		{"telco.csv", "--label Churn", func(r fitted) bool { return r.TestLoss < 1.05*0.4077 }},
		{"california.csv", "--label median_house_value", func(r fitted) bool { return r.TestRMSE < 1.05*67457 }},
		{"wisc_bc_data.csv", "--label diagnosis", func(r fitted) bool { return r.TestLoss < 1.15*0.0645 }},
		{"penguins.csv", "--label species", func(r fitted) bool { return r.TestAccuracy >= 0.98 }},
		{"NIRplums_brix_firmness.csv", "--label Brix --exclude Firmness", func(r fitted) bool { return r.TestRMSE < 1.05*0.883 }},
		{"pima.csv", "--label 9", nil},
		{"concrete.csv", "--label strength", nil},
	} {
		t.Run(c.file, func(t *testing.T) {
			t.Parallel()
			f := publishedTable(t, c.file)
			if r := f.run("cgs fit all.csv --json " + c.flags).fitted(); r.ValidationError > 0.8*r.BaselineError {
				t.Errorf("as published it is little better than the constant model: %+v", r)
			}
			if c.good == nil {
				return
			}
			if r := f.run("cgs fit train.csv --test test.csv --standardize --json " + c.flags).fitted(); r.TestLoss == 0 || !c.good(r) {
				t.Errorf("got %+v", r)
			}
		})
	}
}

// Thirty spectra, whose signal enters after the held-out error has risen. Their columns are
// so alike that a poor start costs the final fit thousands of steps.
func TestPlumsGetAModelAtEverySeed(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	f := publishedTable(t, "NIRplums_brix_firmness.csv")
	for seed := range 10 {
		r := f.run(fmt.Sprint("cgs fit train.csv --test test.csv --label Brix --exclude Firmness --standardize --max-iter 50 --json --seed ", seed)).fitted()
		if r.Nonzeros == 0 {
			t.Errorf("seed %d: %+v", seed, r)
		}
	}
}

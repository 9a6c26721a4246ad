package fit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/linear"
)

// liblinear times liblinear-train at the loosest tolerance that reaches the target.
func (b *bench) liblinear(ctx context.Context, in *instance) (harness.Timing, error) {
	const program = "liblinear-train"
	if err := harness.Installed(program); err != nil {
		return harness.Timing{}, err
	}
	data, err := b.writeLIBSVM(in)
	if err != nil {
		return harness.Timing{}, err
	}
	rows, _ := in.table.Features.Dims()
	solver, cost := "6", 1/(in.penalty*float64(rows))
	tolerances := []string{"0.1", "0.03", "0.01", "0.003", "0.001", "3e-4", "1e-4", "3e-5", "1e-5", "1e-6", "1e-7"}
	if in.loss == linear.Hinge {
		solver, cost, tolerances = "3", in.cost, append([]string{"1", "0.3"}, tolerances...)
	}
	model := filepath.Join(b.scratch, "liblinear.model")
	var t harness.Timing
	var value float64
	for _, tolerance := range tolerances {
		train := func() (harness.Timing, error) {
			_, t, err := harness.Run(ctx, program, "-q", "-s", solver, "-c", harness.Number(cost), "-e", tolerance, data, model)
			return t, err
		}
		if t, err = train(); err != nil {
			return t, err
		}
		w, err := readWeights(model)
		if err != nil {
			return t, err
		}
		value, err = in.objective(w)
		switch {
		case err != nil:
			return t, err
		case value <= in.target && t.Wall > 3*time.Second:
			return t, nil
		case value <= in.target:
			return harness.Fastest(train)
		}
	}
	return harness.Timing{}, fmt.Errorf("%w on %s, since at its tightest tolerance it took %s and was %.1e above the target",
		harness.ErrSkipped, in.name, harness.Seconds(t.Wall), value/in.target-1)
}

// readWeights returns the weights of a liblinear model, for the label 1.
func readWeights(path string) ([]float64, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	head, body, found := strings.Cut(string(text), "\nw\n")
	if !found {
		return nil, errors.New("liblinear's model has no weights")
	}
	var w []float64
	for field := range strings.FieldsSeq(body) {
		weight, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, fmt.Errorf("liblinear's model: %w", err)
		}
		w = append(w, weight)
	}
	if !strings.Contains(head, "label 1 ") {
		floats.Scale(-1, w)
	}
	return w, nil
}

// objective returns the penalized loss of the weights of the features from 1 on.
func (in *instance) objective(w []float64) (float64, error) {
	t := *in.table
	t.FeatureNames = nil
	model := linear.Model{Loss: linear.Logistic, FirstIndex: 1, Classes: t.Classes, Coefficients: w, Intercepts: []float64{0}}
	p, err := model.Predict(&t)
	if err != nil {
		return 0, err
	}
	loss := 0.0
	for i, class := range t.Class {
		wrong := p.Values.At(i, 0) * float64(1-2*class)
		if in.loss == linear.Hinge {
			loss += max(0, 1+wrong)
		} else {
			loss += floats.LogSumExp([]float64{0, wrong})
		}
	}
	return loss/float64(len(t.Class)) + in.penalty*floats.Norm(w, 1) + in.ridge()/2*floats.Dot(w, w), nil
}

// copyWithoutComments copies a LIBSVM file without what liblinear cannot read.
func copyWithoutComments(w io.Writer, path string) error {
	text, err := os.ReadFile(path)
	if err == nil {
		_, err = w.Write(regexp.MustCompile(`(?m)^#.*\n|[ \t]*#.*`).ReplaceAll(text, nil))
	}
	return err
}

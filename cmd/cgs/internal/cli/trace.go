package cli

import (
	"io"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/chart"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/atomicfile"
)

// step is a row of the trace.
type step struct {
	chart.Step
	iteration, gradients, oracleCalls int
}

func stepOf(s *cgs.Summary) step {
	return step{
		Step:      chart.Step{Seconds: s.Elapsed.Seconds(), Objective: s.Objective, LowerBound: s.LowerBound, Infeasibility: s.Infeasibility},
		iteration: s.Iterations, gradients: s.Gradients, oracleCalls: s.OracleCalls,
	}
}

func (s *session) keepsSteps() bool { return s.tracePath != "" || s.plotPath != "" }

// history returns the steps, of which the last is brought up to the final certificate.
func (s *session) history(final *cgs.Summary) []step {
	if last := len(s.steps) - 1; last >= 0 && s.steps[last].iteration == final.Iterations {
		s.steps = s.steps[:last]
	}
	s.steps = append(s.steps, stepOf(final))
	return s.steps
}

func (s *session) writeTrace(final *cgs.Summary) error {
	if s.tracePath == "" {
		return nil
	}
	return atomicfile.Write(s.tracePath, func(out io.Writer) error {
		w := dataset.NewWriter(out)
		bound := "lower_bound"
		if s.maximizes {
			bound = "upper_bound"
		}
		w.Text("iteration", "seconds", "objective", bound, "gradients", "oracle_calls")
		if s.constrained {
			w.Text("infeasibility")
		}
		for _, row := range s.history(final) {
			if err := w.EndRow(); err != nil {
				return err
			}
			w.Number(float64(row.iteration), row.Seconds, s.shown(row.Objective), s.shown(row.LowerBound), float64(row.gradients), float64(row.oracleCalls))
			if s.constrained {
				w.Number(row.Infeasibility)
			}
		}
		return endTable(w)
	})
}

// endTable ends the last row and flushes.
func endTable(w *dataset.Writer) error {
	if err := w.EndRow(); err != nil {
		return err
	}
	return w.Flush()
}

func (s *session) checkPlotPath() error {
	if s.plotPath == "" {
		return nil
	}
	return chart.CheckPath(s.plotPath)
}

func (s *session) writePlot(final *cgs.Summary) error {
	switch {
	case s.plotPath == "":
		return nil
	case s.curve != nil:
		return s.curve.Save(s.plotPath)
	}
	run := chart.Convergence{Title: "Convergence of " + string(final.Method), Maximizes: s.maximizes}
	for _, row := range s.history(final) {
		run.Steps = append(run.Steps, row.Step)
	}
	return run.Save(s.plotPath)
}

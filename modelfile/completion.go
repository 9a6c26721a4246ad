package modelfile

import (
	"fmt"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/npz"
)

const huberName, logisticName = "huber", "logistic"

// putCompletion writes the arrays of version 1, and then those of version 2 that the
// model has a use for.
func (m *Model) putCompletion(w *npz.Writer) {
	c := m.Completion
	w.Texts("row_ids", c.RowIDs)
	w.Texts("column_ids", c.ColumnIDs)
	npz.PutScalar(w, "mean", c.Mean)
	npz.Put(w, "row_offsets", c.RowOffsets)
	npz.Put(w, "column_offsets", c.ColumnOffsets)
	w.Factors(&c.Factors)
	npz.Put(w, "seen", c.Seen)
	w.Ints("seen_start", c.SeenStart)

	if c.Kind != "" {
		w.Text("model", string(c.Kind))
	}
	w.Texts("source_columns", c.SourceColumns)
	if c.Low != nil {
		npz.Put(w, "low", c.Low)
		npz.Put(w, "high", c.High)
	}
	if c.Clip {
		npz.PutScalar[uint8](w, "clip", 1)
	}
	if c.Likes != nil {
		npz.PutScalar(w, "min_value", c.Likes.MinValue)
		npz.PutScalar(w, "like_weight", c.Likes.Weight)
		npz.Put(w, "popularity", c.Likes.Popularity)
	}
	switch loss := c.Loss.(type) {
	case nil:
	case completion.Huber:
		w.Text("loss", huberName)
		npz.PutScalar(w, "huber_delta", loss.Delta)
	case completion.Logistic:
		w.Text("loss", logisticName)
	default:
		return // a user's own loss cannot be saved, and the prior would mislead without it
	}
	if c.Prior != nil {
		putPrior(w, c.Prior, len(c.ColumnIDs), c.Factors.Rank())
	}
}

func putPrior(w *npz.Writer, p *completion.RowPrior, columns, rank int) {
	w.Matrix("prior_root", p.Root, rank, rank)
	npz.PutScalar(w, "prior_offset_ridge", p.OffsetRidge)
	npz.PutScalar(w, "prior_mean_count", p.MeanCount)
	if p.ColumnWeights != nil {
		npz.Put(w, "prior_column_weights", p.ColumnWeights)
	}
	if p.Pattern != nil {
		w.Matrix("prior_pattern", p.Pattern, columns, rank)
		npz.Put(w, "prior_log_count", p.LogCount)
		npz.Put(w, "prior_base", p.Base)
	}
}

func (m *Model) takeCompletion(r *npz.Reader) error {
	c := &completion.Model{
		RowIDs:        r.Texts("row_ids"),
		ColumnIDs:     r.Texts("column_ids"),
		SourceColumns: r.Texts("source_columns"),
		Mean:          npz.GetScalar[float64](r, "mean"),
		RowOffsets:    npz.Get[float64](r, "row_offsets"),
		ColumnOffsets: npz.Get[float64](r, "column_offsets"),
		Factors:       r.Factors(),
		Seen:          npz.Get[int32](r, "seen"),
		SeenStart:     r.Ints("seen_start"),
		Clip:          r.Has("clip") && npz.GetScalar[uint8](r, "clip") != 0,
	}
	if r.Has("model") {
		c.Kind = completion.Kind(r.Text("model"))
	}
	if r.Has("low") {
		c.Low = npz.Get[float64](r, "low")
		c.High = npz.Get[float64](r, "high")
	}
	if r.Has("popularity") {
		c.Likes = &completion.Likes{
			MinValue:   npz.GetScalar[float64](r, "min_value"),
			Weight:     npz.GetScalar[float64](r, "like_weight"),
			Popularity: npz.Get[float64](r, "popularity"),
		}
	}
	if r.Has("prior_root") {
		c.Prior = takePrior(r)
	}
	m.Completion = c
	if !r.Has("loss") {
		return nil
	}
	switch name := r.Text("loss"); name {
	case huberName:
		c.Loss = completion.Huber{Delta: npz.GetScalar[float64](r, "huber_delta")}
	case logisticName:
		c.Loss = completion.Logistic{}
	default:
		return fmt.Errorf("the model has the unknown loss %q", name)
	}
	return nil
}

func takePrior(r *npz.Reader) *completion.RowPrior {
	p := &completion.RowPrior{
		OffsetRidge: npz.GetScalar[float64](r, "prior_offset_ridge"),
		MeanCount:   npz.GetScalar[float64](r, "prior_mean_count"),
	}
	p.Root, _, _ = r.Matrix("prior_root")
	if r.Has("prior_column_weights") {
		p.ColumnWeights = npz.Get[float64](r, "prior_column_weights")
	}
	if r.Has("prior_pattern") {
		p.Pattern, _, _ = r.Matrix("prior_pattern")
		p.LogCount = npz.Get[float64](r, "prior_log_count")
		p.Base = npz.Get[float64](r, "prior_base")
	}
	return p
}

package design

// sample is a thinned selection with the moments of its columns.
type sample struct {
	rows    Selection
	moments []Moments
}

// Thin returns about one in stride of the design's rows, for a stride that is a
// power of two. It returns more where so few would misjudge a feature of s, as
// happens with rare features, heavy tails and repeated rows.
func (d *Design) Thin(s Subset, stride int) Selection {
	for ; stride > 1; stride /= 2 {
		if thin := d.sample(stride); d.represents(thin, s.Features) {
			return thin.rows
		}
	}
	return d.Rows
}

// Pilot returns the design of a small sample whose optimum is near that of all the
// rows, or nil if there are too few rows for that to save time.
func (d *Design) Pilot() *Design {
	const rowsPerCoordinate, fewest, leastStride = 150, 4000, 8
	stride := 1
	for d.Count >= float64(2*stride)*max(fewest, rowsPerCoordinate*float64(d.Dim())) {
		stride *= 2
	}
	if stride < leastStride {
		return nil
	}
	features := make([]int, d.Matrix.Cols)
	for j := range features {
		features[j] = j
	}
	thin := d.sample(stride)
	if !d.represents(thin, features) {
		return nil
	}
	return d.Part(thin.rows, d.Count/float64(stride))
}

func (d *Design) sample(stride int) sample {
	thin, ok := d.samples[stride]
	if ok {
		return thin
	}
	for _, b := range d.Rows {
		kept := make([]int32, 0, len(b.Rows)/stride*9/8)
		for _, i := range b.Rows {
			if d.lot(i)>>20&uint64(stride-1) == 0 {
				kept = append(kept, i)
			}
		}
		thin.rows = append(thin.rows, Batch{kept, b.Weight})
	}
	// Repeated rows are kept or dropped together, which shows in the total weight.
	if share := d.Team.normalize(thin.rows) * float64(stride); share > 0.95 && share < 1.05 {
		thin.moments = d.Team.Moments(d.Matrix, thin.rows)
	}
	d.samples[stride] = thin
	return thin
}

func (d *Design) represents(thin sample, features []int) bool {
	const most = 1.3
	if thin.moments == nil {
		return false
	}
	for _, j := range features {
		if some, all := thin.moments[j].Variance, d.Moments[j].Variance; some > most*all || all > most*some {
			return false
		}
	}
	return true
}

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

func (d *Design) sample(stride int) sample {
	thin, ok := d.samples[stride]
	if ok {
		return thin
	}
	hashes := d.rowHashes()
	for _, b := range d.Rows {
		kept := make([]int32, 0, len(b.Rows)/stride*9/8)
		for _, i := range b.Rows {
			if hashes[i]>>20&uint64(stride-1) == 0 {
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

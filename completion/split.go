package completion

// heldShare returns the share of the cells that validation holds out.
func (f *fit) heldShare(spec kindSpec) float64 {
	if f.result.Entries < spec.fewCells {
		return 0.2
	}
	return 0.1
}

// split holds out a share of the cells. Whether it holds out a cell depends on the
// cell's ids and the seed alone.
func (f *fit) split(share float64) (train, held grid) {
	rows, columns := orient(&f.cells, hashes(f.rowIDs, f.options.Solver.Seed), hashes(f.columnIDs, ^f.options.Solver.Seed))
	limit := uint64(share * (1 << 63) * 2)
	isHeld := func(i int, j int32) bool { return mix(rows[i]+columns[j]) < limit }
	return f.cells.filter(1-share, func(i int, j int32) bool { return !isHeld(i, j) }), f.cells.filter(share, isHeld)
}

func hashes(ids []string, seed uint64) []uint64 {
	sums := make([]uint64, len(ids))
	for i, id := range ids {
		sums[i] = mix(seed + 1)
		for _, b := range []byte(id) {
			sums[i] = mix(sums[i] + uint64(b) + 1)
		}
	}
	return sums
}

// mix is the finalizer of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

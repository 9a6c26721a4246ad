package kernel

// A serial product keeps a slab of b and a block of rows of a in the second-level
// cache, and a panel of that slab in the first. Tiles of c are summed in registers.
const (
	tileRows   = 6
	blockRows  = 16 * tileRows
	panelDepth = 144
	slabCols   = 512
	slabSize   = 1 << 16 // elements

	// streamDepth is the depth of a slab when a is transposed, so that both operands are read once.
	streamDepth = 96

	// packRows is the number of rows of c from which a copy of b repays its cost.
	packRows = 8 * tileRows
)

var slabs scratchPool

func (p product) serial() {
	depth := p.depth()
	if p.c.empty() || depth == 0 {
		p.c.rescale(p.beta)
		return
	}
	cols := RoundUp(evenStep(p.c.Cols, slabCols), lineFloats)
	step := evenStep(depth, slabSize/cols)
	if p.transposeA && p.c.Rows*p.c.Cols <= slabSize {
		step = evenStep(depth, streamDepth)
	} else if p.transposeA {
		step = evenStep(depth, panelDepth)
	}
	for k := 0; k < depth; k += step {
		end := min(k+step, depth)
		var next prefetcher
		if p.transposeA {
			next.aim(0, p.a, end, step)
			if !p.lower {
				next.aim(1, p.b, end, step)
			}
			next.pace(p.c.Rows, p.c.Cols, step, p.lower)
		}
		terms := p.sliceDepth(k, end)
		for j := 0; j < p.c.Cols; j += cols {
			slab := terms.sliceCols(j, min(j+cols, p.c.Cols))
			slab.slab(&next)
		}
	}
}

// slab computes a product whose b fits in the cache.
func (p *product) slab(next *prefetcher) {
	if p.transposeB || p.c.Rows >= packRows && !p.b.cacheFriendly() {
		// An odd number of lines to a row spreads a panel over all the sets of the cache.
		packed := slabs.borrow(p.depth(), RoundUp(p.c.Cols, lineFloats)|lineFloats)
		defer packed.release()
		b := packed.SliceCols(0, p.c.Cols)
		if p.transposeB {
			b.TransposeFrom(p.b)
		} else {
			b.CopyFrom(p.b)
		}
		p.b, p.transposeB = b, false
	}
	depth := p.depth()
	step := evenStep(depth, panelDepth)
	for i := 0; i < p.c.Rows; i += blockRows {
		end := min(i+blockRows, p.c.Rows)
		if !p.transposeA {
			next.aim(0, p.a, end, blockRows)
			next.aim(1, p.c, end, blockRows)
			next.pace(blockRows, p.c.Cols, depth, false)
		}
		for k := 0; k < depth; k += step {
			p.block(i, end, k, min(step, depth-k), next)
		}
	}
}

// cacheFriendly reports whether no vector of d straddles two lines, and its rows
// do not crowd into a few sets of the cache.
func (d Dense) cacheFriendly() bool {
	misaligned := (int(address(d.Data)/floatSize)|d.Stride)&(active.lanes-1) != 0
	return d.Cols == 1 || !misaligned && d.Stride%(16*lineFloats) != 0 && d.Stride <= slabCols
}

// block computes rows lo to hi-1 of c over the given range of terms, a panel at a time.
func (p *product) block(lo, hi, k, depth int, next *prefetcher) {
	lanes := active.lanes
	vectors := ceilDiv(p.c.Cols, lanes)
	for j, panels := 0, ceilDiv(vectors, active.tileWidth); panels > 0; panels-- {
		width := vectors / panels
		cols := min(width*lanes, p.c.Cols-j)
		i := lo
		if p.lower {
			// Tiles that the diagonal crosses need only some of the panel's vectors.
			i = max(i, j-p.diagonal)
			for narrow := lanes; narrow < cols && i < hi; narrow += lanes {
				if rows := min(j+narrow-p.diagonal, hi) - i; rows >= tileRows {
					rows -= rows % tileRows
					p.panel(i, j, k, rows, narrow, depth, next)
					i += rows
				}
			}
		}
		if i < hi {
			p.panel(i, j, k, hi-i, cols, depth, next)
		}
		j, vectors = j+cols, vectors-width
	}
}

func (p *product) panel(i, j, k, rows, cols, depth int, next *prefetcher) {
	rowStep, colStep := p.a.Stride, 1
	if p.transposeA {
		rowStep, colStep = 1, p.a.Stride
	}
	beta := p.beta
	if k > 0 {
		beta = 1
	}
	at, step := next.take(uintptr(ceilDiv(rows, tileRows)*(depth/2)), address(p.b.Data))
	panel(p.c.Data[i*p.c.Stride+j:], p.c.Stride, p.a.Data[i*rowStep+k*colStep:], rowStep, colStep,
		p.b.Data[k*p.b.Stride+j:], p.b.Stride, rows, cols, depth, p.alpha, beta, at[0], step[0], at[1], step[1])
}

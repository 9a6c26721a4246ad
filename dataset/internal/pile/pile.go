// Package pile builds a large array of unknown length in little more memory than it ends up needing.
package pile

const (
	// Pages that are never written cost nothing, so a guess errs on the high side.
	headroom = 1.2
	// A guess may rest on a size that a damaged file claims. Beyond this many times
	// what has been seen, it is not believed.
	mostGrowth = 1 << 18
	step       = 1 << 20
)

// Pile is an array under construction. Its parts never move, so threads may
// fill them while more are reserved. The zero value is empty.
type Pile[T Element] struct {
	parts  [][]T
	length int
}

// Len returns the number of elements reserved.
func (p *Pile[T]) Len() int { return p.length }

// Reserve adds n elements and returns them. Progress is the share of the input
// read so far, these elements included, or 0 if that is unknown.
func (p *Pile[T]) Reserve(n int, progress float64) []T {
	if n == 0 {
		return nil
	}
	p.length += n
	last := len(p.parts) - 1
	if last < 0 || cap(p.parts[last])-len(p.parts[last]) < n {
		spare := min(p.length/8, 8*step)
		if progress > 0 {
			rest := float64(p.length) * min(1/progress-1, mostGrowth) * headroom
			spare = max(spare, int(min(rest, 1<<30)))
		}
		if progress >= 1 {
			spare = 0
		}
		p.parts = append(p.parts, Make[T](n + spare)[:0])
		last++
	}
	start := len(p.parts[last])
	p.parts[last] = p.parts[last][:start+n]
	return p.parts[last][start:]
}

// Adopt adds the elements of an array, which the pile then owns.
func (p *Pile[T]) Adopt(array []T) {
	p.parts, p.length = append(p.parts, array), p.length+len(array)
}

// Take returns all the elements as one array, and empties the pile.
func (p *Pile[T]) Take() []T {
	parts, length := p.parts, p.length
	*p = Pile[T]{}
	if len(parts) == 1 && cap(parts[0]) <= 2*length {
		return parts[0][:length:length]
	}
	all := Make[T](length)[:0]
	for _, part := range parts {
		for start := 0; start < len(part); start += step {
			end := min(start+step, len(part))
			all = append(all, part[start:end]...)
			Release(part[:end])
		}
	}
	return all
}

package semidefinite

import "github.com/cgs-go/cgs/internal/kernel"

// pairs is the number of steps that L-BFGS remembers. More save few steps, and each
// adds two factors to the memory that every step reads twice.
const pairs = 4

// history is the inverse Hessian of L-BFGS (Nocedal and Wright, 2006, Algorithm 7.4),
// which starts from a multiple of a diagonal matrix H. Its two loops run on inner
// products that are kept up to date, so a step takes two passes over the pairs where
// the textbook's takes eight.
type history struct {
	threads kernel.Threads
	// Slot i has the step sᵢ in row 2i, and H times the change yᵢ of the gradient in
	// row 2i+1.
	vectors kernel.Dense
	slots   []int // those in use, the oldest first
	// sy[i][j] is ⟨sᵢ, yⱼ⟩, for i no newer than j, and yHy[i][j] is ⟨yᵢ, Hyⱼ⟩.
	sy, yHy [pairs][pairs]float64
	// along holds the products of the rows of vectors with the current gradient.
	along [2 * pairs]float64
	// scale multiplies H. It is 0 until there is an estimate.
	scale float64
}

// reset forgets the pairs, and makes room for vectors of the given length.
func (h *history) reset(length int) {
	h.vectors = h.vectors.Resized(2*pairs, length)
	h.slots = h.slots[:0]
}

func (h *history) inUse() kernel.Dense { return h.vectors.SliceRows(0, 2*len(h.slots)) }

// setGradient makes g the current gradient.
func (h *history) setGradient(g []float64) {
	h.threads.MulVec(h.along[:2*len(h.slots)], h.inUse(), g)
}

// direction stores in dst the step for the current gradient g, given Hg.
func (h *history) direction(dst, hg []float64) {
	var alpha [pairs]float64
	var weights [2 * pairs]float64
	for k := len(h.slots) - 1; k >= 0; k-- {
		i := h.slots[k]
		sum := h.along[2*i]
		for _, j := range h.slots[k+1:] {
			sum -= alpha[j] * h.sy[i][j]
		}
		alpha[i] = sum / h.sy[i][i]
	}
	for k, i := range h.slots {
		sum := h.along[2*i+1]
		for _, j := range h.slots {
			sum -= alpha[j] * h.yHy[i][j]
		}
		sum *= h.scale
		for _, j := range h.slots[:k] {
			sum -= weights[2*j] * h.sy[j][i]
		}
		weights[2*i] = sum/h.sy[i][i] - alpha[i]
		weights[2*i+1] = h.scale * alpha[i]
	}
	h.threads.TMulVec(dst, h.inUse(), weights[:2*len(h.slots)])
	h.threads.Axpy(dst, -h.scale, hg)
}

// add remembers the step between two points, and makes the second's gradient current.
func (h *history) add(from, to *point) {
	t := h.threads
	slot := len(h.slots)
	if slot == pairs {
		slot = h.slots[0]
		h.slots = append(h.slots[:0], h.slots[1:]...)
	}
	h.slots = append(h.slots, slot)
	s, hy := h.vectors.Row(2*slot), h.vectors.Row(2*slot+1)
	t.Combine(s, 1, to.u.Data, -1, from.u.Data)
	t.Combine(hy, 1, to.scaled.Data, -1, from.scaled.Data)

	// A product with y is the difference of those with the two gradients.
	before := h.along
	t.MulVec(before[2*slot:2*slot+2], h.vectors.SliceRows(2*slot, 2*slot+2), from.gradient.Data)
	h.setGradient(to.gradient.Data)
	for _, i := range h.slots {
		h.sy[i][slot] = h.along[2*i] - before[2*i]
		h.yHy[i][slot] = h.along[2*i+1] - before[2*i+1]
		h.yHy[slot][i] = h.yHy[i][slot]
	}
	if h.sy[slot][slot] > 0 && h.yHy[slot][slot] > 0 {
		h.scale = h.sy[slot][slot] / h.yHy[slot][slot]
		return
	}
	// The function curves down along the step, so start afresh with a longer one.
	h.slots = h.slots[:0]
	h.scale *= 2
}

package set

import (
	"math"
	"slices"
	"sync"
)

var assignments = sync.Pool{New: func() any { return new(assignment) }}

const unassigned = -1

// assignment is the workspace of the Jonker-Volgenant method for the linear
// assignment problem. Throughout, each assigned row has a column that minimizes
// its cost less the column's price. Nothing carries over between problems, so
// ties are broken alike whatever else runs.
type assignment struct {
	n               int
	cost            []float64
	price, distance []float64
	columnOf, rowOf []int
	previous        []int // the row from which the search reached each column
	columns         []int // those that the search has not settled come first
	free            []int // the unassigned rows
}

// solve returns the column of each row in a cheapest assignment.
func (a *assignment) solve(cost []float64, n int) []int {
	a.reset(cost, n)
	a.priceColumns()
	a.bid()
	for _, row := range a.free {
		a.augment(row)
	}
	a.cost = nil
	return a.columnOf
}

func (a *assignment) reset(cost []float64, n int) {
	a.n, a.cost = n, cost
	for _, s := range []*[]float64{&a.price, &a.distance} {
		*s = slices.Grow((*s)[:0], n)[:n]
	}
	for _, s := range []*[]int{&a.columnOf, &a.rowOf, &a.previous, &a.columns, &a.free} {
		*s = slices.Grow((*s)[:0], n)[:n]
	}
	for i := range n {
		a.columnOf[i], a.rowOf[i], a.free[i] = unassigned, unassigned, i
	}
}

func (a *assignment) row(i int) []float64 { return a.cost[i*a.n:][:a.n] }

// priceColumns starts each price at its column's mean, which cancels any constant
// added to a column.
func (a *assignment) priceColumns() {
	clear(a.price)
	for i := range a.n {
		for j, cost := range a.row(i) {
			a.price[j] += cost / float64(a.n)
		}
	}
}

// bid lets free rows take their best column and lower its price until their
// second best is as good. That places most rows cheaply, but a price war can
// last, so the bids are limited.
func (a *assignment) bid() {
	price := a.price
	waiting := a.free
	a.free = a.free[:0]
	bids := 0
	for _, row := range waiting {
		for row != unassigned {
			if bids++; bids > 4*a.n {
				break
			}
			best, least, second := 0, math.Inf(1), math.Inf(1)
			for j, cost := range a.row(row)[:len(price)] {
				if reduced := cost - price[j]; reduced < second {
					second = reduced
					if reduced < least {
						best, least, second = j, reduced, least
					}
				}
			}
			outbid := a.rowOf[best]
			if outbid != unassigned && second == least {
				break
			}
			if a.n > 1 {
				price[best] -= second - least
			}
			a.rowOf[best], a.columnOf[row] = row, best
			row = outbid
		}
		if row != unassigned {
			a.free = append(a.free, row)
		}
	}
}

// augment assigns a free row along a shortest alternating path.
func (a *assignment) augment(start int) {
	price, distance, previous, columns := a.price, a.distance, a.previous, a.columns
	for j := range columns {
		columns[j], distance[j] = j, math.Inf(1)
	}
	open, row, offset := a.n, start, 0.0
	var column int
	for {
		costs := a.row(row)
		nearest, least := 0, math.Inf(1)
		for k, j := range columns[:open] {
			d := distance[j]
			if through := costs[j] - price[j] + offset; through < d {
				d, distance[j], previous[j] = through, through, row
			}
			if d <= least && (d < least || a.rowOf[j] == unassigned) {
				nearest, least = k, d
			}
		}
		open--
		column = columns[nearest]
		columns[nearest], columns[open] = columns[open], column
		row = a.rowOf[column]
		if row == unassigned {
			break
		}
		offset = least - (a.row(row)[column] - price[column])
	}
	for _, j := range columns[open:] {
		price[j] += distance[j] - distance[column]
	}
	for row != start {
		row = previous[column]
		a.rowOf[column] = row
		column, a.columnOf[row] = a.columnOf[row], column
	}
}

package cgs_test

import (
	"context"
	"fmt"
	"log"
	"sync"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// teammate is a cgs.Workers for goroutines. Across machines, Sum would be an
// all-reduce.
type teammate struct {
	rank  int
	links []chan []float64 // links[i] joins worker i to worker 0
}

func newTeam(size int) []cgs.Workers {
	links, team := make([]chan []float64, size), make([]cgs.Workers, size)
	for rank := range team {
		links[rank] = make(chan []float64)
		team[rank] = teammate{rank, links}
	}
	return team
}

// Sum lets worker 0 add in a fixed order, so that all get the same bits.
func (w teammate) Sum(values []float64) error {
	if w.rank > 0 {
		w.links[w.rank] <- values
		<-w.links[w.rank]
		return nil
	}
	var theirs [][]float64
	for _, link := range w.links[1:] {
		part := <-link
		for i := range values {
			values[i] += part[i]
		}
		theirs = append(theirs, part)
	}
	for i, part := range theirs {
		copy(part, values)
		w.links[i+1] <- nil
	}
	return nil
}

// Each worker holds one point. Together they find the point of the unit disc
// with the least sum of squared distances to them.
func Example_workers() {
	points := [][]float64{{1, 5}, {2, 4}, {6, 3}}
	answers := make([]*cgs.Result, len(points))
	var group sync.WaitGroup
	for rank, worker := range newTeam(len(points)) {
		group.Go(func() {
			mine := objective.Func(func(grad, x []float64) float64 {
				dx, dy := x[0]-points[rank][0], x[1]-points[rank][1]
				grad[0], grad[1] = 2*dx, 2*dy
				return dx*dx + dy*dy
			})
			problem := cgs.Problem{Objective: mine, Set: set.L2Ball(2, 1), Workers: worker}
			res, err := cgs.Minimize(context.Background(), problem, nil)
			if err != nil {
				log.Fatal(err)
			}
			answers[rank] = res
		})
	}
	group.Wait()
	for _, res := range answers {
		fmt.Printf("%.2f %.0f\n", res.X, res.Objective)
	}
	// Output:
	// [0.60 0.80] 64
	// [0.60 0.80] 64
	// [0.60 0.80] 64
}

package cgs_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/cgs-go/cgs"
)

// A road leads one way between two junctions. With a given flow of cars it takes
// freeTime·(1 + 0.15·(flow/capacity)⁴) minutes, the usual formula of traffic planners.
type road struct {
	from, to           int
	freeTime, capacity float64
}

// A trip is a number of cars that want to go between two junctions.
type trip struct {
	from, to int
	cars     float64
}

// A town is both the objective and the set. A point holds the flow on each road.
type town struct {
	roads []road
	trips []trip
}

// generateTown returns a square grid of two-way roads, with trips between random junctions.
func generateTown(side, trips int) town {
	rng := rand.New(rand.NewPCG(1, 2))
	var t town
	connect := func(a, b int) {
		freeTime, capacity := 1+rng.Float64(), 300+400*rng.Float64()
		t.roads = append(t.roads, road{a, b, freeTime, capacity}, road{b, a, freeTime, capacity})
	}
	for junction := range side * side {
		if junction%side > 0 {
			connect(junction-1, junction)
		}
		if junction >= side {
			connect(junction-side, junction)
		}
	}
	for range trips {
		t.trips = append(t.trips, trip{rng.IntN(side * side), rng.IntN(side * side), 400})
	}
	return t
}

func (t town) Dim() int { return len(t.roads) }

// Gradient is that of Beckmann's potential, whose slopes are the times of the roads. Where
// it is least, no driver can find a quicker route.
func (t town) Gradient(times, flows []float64) (potential float64) {
	for i, r := range t.roads {
		delay := 0.15 * math.Pow(flows[i]/r.capacity, 4)
		times[i] = r.freeTime * (1 + delay)
		potential += r.freeTime * flows[i] * (1 + delay/5)
	}
	return potential
}

// Oracle sends every trip along a shortest path. Dijkstra's method cannot take the negative
// costs that a slide may ask about, so they count as 0. The bounds still hold, since they
// come only from true travel times.
func (t town) Oracle(flows, costs []float64) error {
	network, number := simple.NewWeightedDirectedGraph(0, math.Inf(1)), map[[2]int64]int{}
	for i, r := range t.roads {
		network.SetWeightedEdge(network.NewWeightedEdge(simple.Node(r.from), simple.Node(r.to), max(costs[i], 0)))
		number[[2]int64{int64(r.from), int64(r.to)}] = i
	}
	clear(flows)
	for _, trip := range t.trips {
		route, _ := path.DijkstraFromTo(simple.Node(trip.from), simple.Node(trip.to), network)
		for k := 1; k < len(route); k++ {
			flows[number[[2]int64{route[k-1].ID(), route[k].ID()}]] += trip.cars
		}
	}
	return nil
}

// How do selfish drivers spread over a generated road network?
func Example_trafficEquilibrium() {
	t := generateTown(5, 30)
	res, err := cgs.Minimize(context.Background(), cgs.Problem{Objective: t, Set: t}, &cgs.Settings{Tolerance: 1e-8})
	if err != nil {
		log.Fatal(err)
	}

	// meanTrips returns the mean time of a trip by these flows, and by the quickest routes.
	meanTrips := func(flows []float64) (taken, quickest float64) {
		times, best := make([]float64, t.Dim()), make([]float64, t.Dim())
		t.Gradient(times, flows)
		if err := t.Oracle(best, times); err != nil {
			log.Fatal(err)
		}
		const cars = 30 * 400
		return floats.Dot(times, flows) / cars, floats.Dot(times, best) / cars
	}
	_, empty := meanTrips(make([]float64, t.Dim()))
	taken, quickest := meanTrips(res.X)
	fmt.Println(res.Status)
	fmt.Printf("on empty roads a trip takes %.2f minutes\n", empty)
	fmt.Printf("in equilibrium it takes %.2f, and by its quickest route %.2f\n", taken, quickest)
	// Output:
	// converged
	// on empty roads a trip takes 4.17 minutes
	// in equilibrium it takes 6.47, and by its quickest route 6.47
}

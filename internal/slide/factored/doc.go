// Package factored is the geometry of matrices that are known by their factors, and by
// their images under a linear map, such as their values on some observed cells. It never
// forms the whole matrix.
//
// The Euclidean slide is a projection: decompose W = u − g/β and shrink its
// spectrum onto the set. Only the few directions that survive matter, and they
// move slowly from step to step, so a slide refreshes a basis a little wider than
// the rank instead of decomposing W afresh.
package factored

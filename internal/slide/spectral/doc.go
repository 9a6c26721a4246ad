// Package spectral holds the sets of dense matrices that are defined by their
// eigenvalues or singular values, with their oracles and projections.
//
// The Euclidean slide on such a set is a projection: decompose W = u − g/β and
// shrink its spectrum onto the set. Only the few directions that survive matter,
// and they move slowly from step to step, so a slide refreshes a basis a little
// wider than the rank instead of decomposing W afresh.
package spectral

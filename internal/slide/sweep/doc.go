// Package sweep fits a matrix and its offsets by steps on the factors themselves:
//
//	minimize f(x) + ½ρ‖b‖² + ½ρ′‖c‖² + λ‖Z‖*,  x = the cells of b1ᵀ + 1cᵀ + AZBᵀ.
//
// Only K = AAᵀ and K′ = BBᵀ matter, each a diagonal plus low rank. With AZBᵀ = UVᵀ,
// the norm ‖Z‖* is the least ½(tr UᵀK⁻¹U + tr VᵀK′⁻¹V), so each row of a factor
// meets a ridge regression. In such a norm the subspace slide is slow.
//
// A round of [Factors] does four things.
//
//  1. The directions that the block oracle has found join the factors.
//  2. A few sweeps, with momentum, give each row and then each column one
//     preconditioned gradient step of exact length.
//  3. The factors are balanced, which makes their ridge the norm itself.
//  4. Two passes take the gradient and the curvature along each direction. Those
//     that the penalty outweighs are dropped, and the rest forecast the gap.
//
// The block oracle is a power iteration on spare columns of the factors, called
// probes. They ride along with the sweeps, and add nothing to the matrix.
//
// A round is a slide in the metric of the cells, which bounds the Hessian of f. [Set]
// offers it to the solver, with a Lanczos bound that is taken in double precision from
// the solver's own gradient. So no rounding or heuristic in a round can touch the proof.
package sweep

// Package cgs minimizes convex functions over sets on which a linear function
// is cheap to minimize, by conditional gradient sliding, and proves how close
// its answer is to the optimum.
//
// An [Objective] needs one method, value and gradient, and a [Set] needs one,
// its linear oracle:
//
//	res, err := cgs.Minimize(ctx, cgs.Problem{Objective: f, Set: set.Simplex(n)}, nil)
//
// The optimum then lies between res.LowerBound and res.Objective. The other
// interfaces of this package are optional extras, which make the default method
// faster or supply the constants that the textbook methods need.
//
// Packages set and objective hold ready-made sets and objectives. Packages
// completion and linear fit models to data.
//
// The methods are those of G. Lan and Y. Zhou, "Conditional Gradient Sliding for
// Convex Optimization" (2014), and several beyond it; see [Method].
package cgs

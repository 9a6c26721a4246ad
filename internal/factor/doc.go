// Package factor holds the small dense factorizations that the solvers repeat at
// every step: symmetric eigenvalue problems and Cholesky factors.
package factor

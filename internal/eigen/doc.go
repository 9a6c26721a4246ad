// Package eigen finds the largest eigenvalues of symmetric operators that are
// known only by their products.
package eigen

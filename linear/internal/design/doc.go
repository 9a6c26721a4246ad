// Package design makes the passes over a table's features: products, moments and
// weighted Gram matrices, on any selection of rows, threaded and summed over the
// workers. Centring and scaling are implicit, so the features are never changed.
//
// Coefficients form a matrix with a row for each feature and a column for each
// output, flattened row by row. An intercept is one more row at the end.
package design

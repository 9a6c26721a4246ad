// Package linear fits linear models whose coefficients are confined to a norm
// ball or a polytope, or penalized by a norm: the lasso, sparse logistic
// regression, low-rank softmax and their relatives.
//
// [Fit] minimizes the mean loss over the rows of a [Table], usually in a handful
// of passes, and proves how near it came to the optimum. Given neither a radius
// nor a penalty, it chooses by cross-validation. The resulting [Model] is plain
// data in the table's own units.
package linear

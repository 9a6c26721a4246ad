// Package linear fits linear models whose coefficients are confined to a norm
// ball or a polytope, or penalized by a norm: the lasso, sparse logistic
// regression, low-rank softmax and their relatives.
//
// [Fit] minimizes the mean loss over the rows of a [Table], usually in a handful
// of passes, and proves how near it came to the optimum. Given neither a radius
// nor a penalty, it chooses by cross-validation. The resulting [Model] is plain
// data in the table's own units.
//
// A table may have columns of text, gaps, weights and offsets. The model keeps the
// levels and the fills, so [Model.Predict] and [Model.Evaluate] take new rows as they come.
package linear

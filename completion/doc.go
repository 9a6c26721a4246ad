// Package completion fills in a partly observed matrix, such as users' ratings
// of films, with a matrix of low rank.
//
// [Fit] minimizes a loss on the observed cells, under a bound or a penalty on a
// nuclear norm, and proves how near it came to the optimum. The rank is found, not
// given. With neither a radius nor a penalty, Fit chooses by the error on cells that
// it holds out. The resulting [Model] is plain data.
//
// There is a [Kind] of model for ratings, for tables and for likes, and [Auto] picks
// among them. The zero [Options] give the textbook problem, [Plain].
package completion

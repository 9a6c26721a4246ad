package linear

import "gonum.org/v1/gonum/mat"

// Table is a data set with one observation in each row.
type Table struct {
	// Features is fastest as a *mat.Dense or a *sparse.Matrix.
	Features mat.Matrix
	// FeatureNames names the columns of Features. If it is nil, column j is
	// named by the number FirstIndex + j, as in a LIBSVM file.
	FeatureNames []string
	FirstIndex   int

	// Responses has a column for each of ResponseNames. It is nil when the
	// response is a class, or when there is none.
	Responses     *mat.Dense
	ResponseNames []string

	// Row i belongs to the class Classes[Class[i]], which is the response named
	// ResponseNames[0]. Classes are sorted: by value if all are numbers, and
	// otherwise as text. Both are nil unless the response is a class.
	Classes []string
	Class   []int32
}

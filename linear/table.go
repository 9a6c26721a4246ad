package linear

import "gonum.org/v1/gonum/mat"

// Table is a data set with one observation in each row. NaN marks a gap, which
// [Options.Gaps] deals with.
type Table struct {
	// Features is fastest as a *mat.Dense or a *sparse.Matrix.
	Features mat.Matrix
	// FeatureNames names the columns of Features. If it is nil, column j is
	// named by the number FirstIndex + j, as in a LIBSVM file.
	FeatureNames []string
	FirstIndex   int
	// Levels is nil, or has an element for each column of Features. Where that is
	// not nil the column holds text: the value k stands for Levels[j][k]. Such
	// Features must be a *mat.Dense. [Table.AddText] makes these columns.
	Levels [][]string

	// Responses has a column for each of ResponseNames. It is nil when the
	// response is a class, or when there is none.
	Responses     *mat.Dense
	ResponseNames []string

	// Row i belongs to the class Classes[Class[i]], which is the response named
	// ResponseNames[0]. Classes are sorted: by value if all are numbers, and
	// otherwise as text. Both are nil unless the response is a class. A Class of
	// −1 is a gap.
	Classes []string
	Class   []int32

	// Weights, unless nil, has a weight for each row, which is not negative. Only
	// their ratios matter.
	Weights []float64
	// Offsets, unless nil, has a number for each row that is added to the model's
	// output, such as the logarithm of the exposure for the Poisson loss.
	Offsets []float64
	// WeightName and OffsetName are the columns that those came from, if any.
	WeightName, OffsetName string

	// Folds, unless nil, has each row's fold of the cross-validation, from 0 to
	// 254. It overrules [Options.Folds].
	Folds []int32
}

package completion

// Kind names a model.
type Kind string

const (
	// Plain fits the centred cells under the nuclear norm.
	Plain Kind = "plain"
	// Rating is for users' ratings of items. It also learns from how many cells a
	// row or column has, and from which they are.
	Rating Kind = "ratings"
	// Table is for columns of measurements, each in its own units.
	Table Kind = "table"
	// Implicit is for likes, purchases or plays. It ranks the columns that a row has
	// no cell in.
	Implicit Kind = "implicit"
	// Auto chooses among the others, by what the cells look like and by validation.
	Auto Kind = "auto"
)

// Tuning holds the values, besides the penalty, that make a model of some Kind
// definite. Each kind reads its own and ignores the rest.
type Tuning struct {
	// Reweighting is by how much a Rating model eases the penalty on its strong
	// directions. At 0 it does not.
	Reweighting float64
	// LikeWeight is by how much a like outweighs another cell of an Implicit model.
	LikeWeight float64
	// Ridge is that of the second stage of a Table model. At 0 there is none.
	Ridge float64
}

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

package cgs

// Problem is the task of minimizing Objective over Set. A point is a []float64;
// a matrix is flattened row by row.
type Problem struct {
	Objective Objective
	Set       Set

	// Sampler supplies the gradients of the stochastic methods. It defaults to
	// Objective, if that is a Sampler. With a Sampler and no Objective, nothing
	// can be certified: the result's Objective is an estimate and its
	// LowerBound is -Inf.
	Sampler Sampler

	// Start is a point of Set. If it is nil the solver chooses one.
	Start []float64

	// Dim is the length of a point. It is needed only if there is no Start and
	// neither Set nor Objective is [Sized].
	Dim int

	// Workers, if not nil, makes the objective the sum of every worker's
	// Objective. All workers call Minimize with the same Set, Start and
	// Settings, stop together, and get the same answer.
	Workers Workers

	// Constraints, if not nil, limit the points of Set further. Start need not meet
	// them, and all workers give the same. The method must be Sliding, BPCG or one of
	// the two Frank-Wolfe methods.
	Constraints *Constraints
}

// Objective is a convex function. The solver never calls it concurrently.
type Objective interface {
	// Gradient stores the gradient at x in grad and returns the value at x. It
	// must not change or keep x. Outside its domain it may return +Inf or NaN.
	Gradient(grad, x []float64) float64
}

// Set is a compact convex set. The solver never calls it concurrently.
type Set interface {
	// Oracle stores in v a point of the set that minimizes ⟨g, v⟩. It must set
	// every element of v, and must not change or keep g.
	Oracle(v, g []float64) error
}

// Workers joins the processes or goroutines that share one problem.
type Workers interface {
	// Sum replaces each element of values by its sum over all workers. Every
	// worker calls it in the same order with the same length, and must receive
	// the same bits.
	Sum(values []float64) error
}

// Sized is a Set or an Objective that knows the length of its points.
type Sized interface {
	Dim() int
}

// Validator is a Set or an Objective that can tell whether it was made from
// sensible arguments. Minimize asks before it does any work.
type Validator interface {
	Validate() error
}

// Measured is a Set that knows its size.
type Measured interface {
	// Diameter returns the largest Euclidean distance between two points of the
	// set, or an upper bound on it.
	Diameter() float64
}

// Projector is a Set with a cheap Euclidean projection, which gives the default
// method its slide in closed form.
type Projector interface {
	// Project stores in dst the point of the set nearest to x. The two may be
	// the same slice.
	Project(dst, x []float64) error
}

// Penalized is a Set that carries a simple convex term h of the objective. Its
// Oracle minimizes ⟨g, v⟩ + h(v), and every reported objective includes h.
type Penalized interface {
	// Penalty returns h(x).
	Penalty(x []float64) float64
}

// Proximal is to a Penalized set what Projector is to a plain one.
type Proximal interface {
	// Prox stores in dst the point v of the set that minimizes
	// ½‖v − x‖² + step·h(v). The two may be the same slice.
	Prox(dst, x []float64, step float64) error
}

// Distance is a function ω, both strongly convex and smooth, whose Bregman
// distance replaces ½‖x − u‖² in the slide. The Lipschitz constant is then
// measured against ω. Entropy is not smooth, and so is not allowed.
type Distance interface {
	// Gradient stores ∇ω(x) in grad and returns ω(x).
	Gradient(grad, x []float64) float64
}

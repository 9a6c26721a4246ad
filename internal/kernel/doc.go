// Package kernel holds the vectorized and threaded linear algebra on which the
// solvers spend their time.
//
// Matrices are row-major views. The destination comes first and, except in the
// elementwise vector routines, must not overlap an input. Operands whose shapes
// disagree cause a panic. Results depend on the operands, the instruction set
// and the [Threads] value, never on timing.
package kernel

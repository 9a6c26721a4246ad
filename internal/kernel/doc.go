// Package kernel holds the vectorized and threaded linear algebra on which the
// solvers spend their time.
//
// Matrices are row-major views. The destination comes first and, except in the
// elementwise vector routines, must not overlap an input. A destination scaled
// by a beta of zero is not read. Operands whose shapes disagree cause a panic.
// Results depend on the operands, the instruction set and the [Threads] value,
// never on timing.
//
// The best of AVX-512, AVX2 with FMA, and NEON is chosen at start-up. Setting
// CGS_KERNELS to "avx2" or "portable" picks a lower set, and the build tag
// purego leaves the assembly out. All of it is written by the generator in gen,
// and each of its primitives has a portable twin that says what it computes.
package kernel

//go:generate go run -C gen .

package kernel

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
)

func scalar(v float64) Dense { return column([]float64{v}) }

func TestVectorRoutines(t *testing.T) {
	lengths := []int{3*vectorGrain + 5}
	for n := range 80 {
		lengths = append(lengths, n)
	}
	const threads = Threads(3)
	forEachSet(t, func(_ *testing.T, a *arena) {
		for _, n := range lengths {
			x, y := a.vector(n), a.vector(n)
			elements := func(f func(x, y float64) float64) Dense {
				return tabulate(n, 1, func(i, _ int) float64 { return f(x[i], y[i]) })
			}
			sum := func(f func(x, y float64) float64) Dense {
				total := 0.0
				for _, v := range elements(f).Data {
					total += v
				}
				return scalar(total)
			}
			squares := sum(func(x, y float64) float64 { return (x - y) * (x - y) })
			a.check("Dot", scalar(threads.Dot(x, y)), sum(func(x, y float64) float64 { return x * y }), roundoff(n))
			a.check("SquaredDistance", scalar(threads.SquaredDistance(x, y)), squares, 4*roundoff(n))

			value, slope := PoleSums(x, y, 2)
			a.check("PoleSums", scalar(value), sum(func(x, y float64) float64 { return x * x / (y - 2) }), roundoff(n))
			a.check("PoleSums slope", scalar(slope), sum(func(x, y float64) float64 { return x * x / (y - 2) / (y - 2) }), roundoff(n))

			dst := a.vector(n)
			a.check("Residual norm", scalar(threads.Residual(dst, x, y)), squares, 4*roundoff(n))
			a.check("Residual", column(dst), elements(func(x, y float64) float64 { return x - y }), 0)

			dst = a.vector(n)
			threads.Combine(dst, 2, x, -3, y)
			a.check("Combine", column(dst), elements(func(x, y float64) float64 { return 2*x - 3*y }), roundoff(0))

			dst = a.vector(n)
			Divide(dst, x, y, 2)
			a.check("Divide", column(dst), elements(func(x, y float64) float64 { return x / (y - 2) }), 0)

			dst = a.vector(n)
			copy(dst, y)
			threads.Axpy(dst, 0.5, x)
			threads.Scale(dst, 3)
			a.check("Axpy and Scale", column(dst), elements(func(x, y float64) float64 { return 3 * (y + x/2) }), roundoff(0))

			dst = a.vector(n)
			copy(dst, y)
			AddProduct(dst, 0.5, x, y)
			a.check("AddProduct", column(dst), elements(func(x, y float64) float64 { return y + x*y/2 }), roundoff(0))

			dst = a.vector(n)
			Exp(dst, x)
			a.check("Exp", column(dst), elements(func(x, _ float64) float64 { return math.Exp(x) }), roundoff(0))

			dst = a.vector(n)
			copy(dst, x)
			a.check("Softplus in place", scalar(Softplus(dst, dst)), sum(func(x, _ float64) float64 { return math.Log(1 + math.Exp(x)) }), 4*roundoff(n))
			a.check("sigmoid", column(dst), elements(func(x, _ float64) float64 { return 1 / (1 + math.Exp(-x)) }), roundoff(0))
		}
	})
}

// ulps counts the floats between two numbers of the same sign.
func ulps(a, b float64) uint64 {
	if math.IsNaN(a) && math.IsNaN(b) {
		return 0
	}
	x, y := math.Float64bits(a), math.Float64bits(b)
	return max(x, y) - min(x, y)
}

func TestExpAndSoftplusOverTheWholeRange(t *testing.T) {
	forEachSet(t, func(t *testing.T, a *arena) {
		x := []float64{0, math.NaN(), math.Inf(1), math.MaxFloat64, 5e-324, 1e-300, 0x1p-60, 0x1p-53, 708.4, 710, 745, 746, 1e5, 1e19}
		for range 10000 {
			x = append(x, 709*a.Float64(), math.Ldexp(a.Float64(), 6-a.IntN(12)), 710+40*a.Float64())
		}
		for _, v := range slices.Clone(x) {
			x = append(x, -v)
		}
		powers, sigmoid := make([]float64, len(x)), make([]float64, len(x))
		Exp(powers, x)
		Softplus(sigmoid, x)
		for i, v := range x {
			var want, unused [1]float64
			wantSum := softplusPortable(want[:], x[i:i+1])
			if sum := Softplus(unused[:], x[i:i+1]); ulps(sum, wantSum) > 5 || ulps(sigmoid[i], want[0]) > 5 {
				t.Fatalf("Softplus(%v) = %v with sigmoid %v, want %v and %v", v, sum, sigmoid[i], wantSum, want[0])
			}
			if ulps(powers[i], math.Exp(v)) > 3 {
				t.Fatalf("Exp(%v) = %v, want %v", v, powers[i], math.Exp(v))
			}
		}
	})
}

func TestChoose(t *testing.T) {
	sets := supported()
	if got := choose(sets, "portable"); got != &setPortable {
		t.Errorf("asked for portable, got %s", got.name)
	}
	if got := choose(sets, "unknown"); got != sets[0] {
		t.Errorf("an unknown name gave %s, want %s", got.name, sets[0].name)
	}
}

func TestEnvironmentChoosesTheSet(t *testing.T) {
	if want := os.Getenv("CGS_KERNELS"); want != "" {
		if Name() != want && slices.ContainsFunc(supported(), func(s *instructionSet) bool { return s.name == want }) {
			t.Fatalf("asked for %s, got %s", want, Name())
		}
		return
	}
	for _, s := range supported() {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "CGS_KERNELS="+s.name)
		out, err := child.CombinedOutput()
		if errors.Is(err, syscall.ENOEXEC) {
			t.Skip("an emulated test cannot start itself")
		}
		if err != nil {
			t.Errorf("%v\n%s", err, out)
		}
	}
}

func TestExerciseDoesItsWork(t *testing.T) {
	forEachSet(t, func(t *testing.T, _ *arena) {
		if done := Exercise(5 * mulAddGroup); done != 5*mulAddGroup {
			t.Errorf("%v multiply-adds, want %d", done, 5*mulAddGroup)
		}
	})
}

func TestFloatsAreAlignedZeros(t *testing.T) {
	for _, n := range []int{1, 7, 1000, hugePageSize} {
		if s := Floats(n); len(s) != n || address(s)%lineSize != 0 || slices.Max(s) != 0 || slices.Min(s) != 0 {
			t.Errorf("Floats(%d) has length %d at %#x", n, len(s), address(s))
		}
	}
}

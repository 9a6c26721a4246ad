package slide

import (
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// Env is what one run shares with its geometry and its slides.
type Env struct {
	// Team has the run's threads, and adds over its workers.
	*team.Team
	// Rand gives every worker the same numbers.
	Rand *rand.Rand
	// OracleCalls counts oracle calls, block calls and projections.
	OracleCalls int
	// Passes counts the passes over the data that the geometry and the slides make.
	// The solver adds those of the objective.
	Passes int
	// Spare holds the stores of points that are no longer in use.
	Spare []kernel.Dense

	risk eigen.Risk
}

// NewEnv returns the environment of a run.
func NewEnv(t *team.Team, seed uint64) *Env {
	return &Env{Team: t, Rand: rand.New(rand.NewPCG(seed, eigen.Stream))}
}

// Standalone returns an environment for a call outside any run, with one thread
// and a fixed seed.
func Standalone() *Env { return NewEnv(team.New(1, nil), 1) }

// Lanczos returns a workspace whose bounds share the run's probability of failure.
func (e *Env) Lanczos() eigen.Lanczos { return eigen.Lanczos{Rand: e.Rand, Risk: &e.risk} }

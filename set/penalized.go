package set

import (
	"cmp"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Penalized returns the norm ball {‖x‖ ≤ R} carrying the term lambda·‖x‖ of the
// objective, in the ball's own norm. The result implements cgs.Penalized, and
// cgs.Proximal if the ball has a projection. For a penalty with no constraint on
// an objective f ≥ 0, take R = f(0)/lambda.
//
// The balls are the sets named so, [KSparse] and [Ellipsoid].
func Penalized(ball Set, lambda float64) Set {
	if ball == nil {
		return invalidf("penalized ball: the ball is nil")
	}
	if err := cmp.Or(ball.Validate(), checkNonnegative("penalized ball", "penalty", lambda)); err != nil {
		return invalid(err)
	}
	return penalize(ball, lambda)
}

func penalize(s Set, lambda float64) Set {
	switch b := s.(type) {
	case interface{ penalized(lambda float64) Set }:
		return b.penalized(lambda)
	case shrinker:
		return proximalBall{penalizedBall{b, b, lambda}, b}
	case ball:
		return penalizedBall{b, b, lambda}
	}
	return invalidf("penalized ball: the set is not a norm ball, so it has no norm to penalize")
}

type penalizedBall struct {
	Set
	ball   ball
	lambda float64
}

func (p penalizedBall) Penalty(x []float64) float64 { return p.lambda * p.ball.norm(x) }

// Hooks implements slide.Hooked.
func (p penalizedBall) Hooks(env *slide.Env) slide.Hooks {
	ball := slide.HooksOf(p.ball, env)
	return slide.Hooks{SetHooks: slide.SetHooks{Axial: ball.Axial, Outside: ball.Outside, Penalty: slide.NormPenalty}}
}

// Oracle chooses between the ball's answer and the origin, since the penalized
// cost is linear along every ray.
func (p penalizedBall) Oracle(v, g []float64) error {
	if err := p.ball.Oracle(v, g); err != nil {
		return err
	}
	g, unit := moderate(g)
	if -kernel.Dot(g, v) <= p.lambda/unit*p.ball.bound() {
		clear(v)
	}
	return nil
}

type proximalBall struct {
	penalizedBall
	shrinker shrinker
}

// Prox shrinks x. If that leaves it outside the ball, the constraint binds and the
// penalty is constant, so the answer is the projection.
func (p proximalBall) Prox(dst, x []float64, step float64) error {
	if err := cmp.Or(checkProjection(dst, x, p.Dim()), checkNonnegative("penalized ball", "step", step)); err != nil {
		return err
	}
	shrunk := floatPool.get(len(x))
	defer floatPool.put(shrunk)
	p.shrinker.shrink(*shrunk, x, step*p.lambda)
	if p.ball.norm(*shrunk) > p.ball.bound() {
		return p.shrinker.Project(dst, x)
	}
	copy(dst, *shrunk)
	return nil
}

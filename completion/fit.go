package completion

import (
	"context"
	"errors"
)

// Fit completes the matrix of which r is observed. It does not change r, and
// keeps only its ids, so a caller that drops r has the memory back during the fit.
//
// If a limit ends the fit early, even during validation, the result holds the
// best model so far and the limit's status, and the error is nil. If ctx ends,
// such a result comes with ctx's error. A result comes with any other error only
// if the fit had begun.
func Fit(ctx context.Context, r *Ratings, options *Options) (*Result, error) {
	if err := errors.Join(options.Validate(), r.validate()); err != nil {
		return nil, err
	}
	return nil, errors.New("completion: Fit is not implemented yet")
}

package linear

import (
	"context"
	"errors"
)

// Fit minimizes the mean loss over the rows of t, which it neither changes nor
// keeps.
//
// If a limit ends the fit early, even during cross-validation, the result holds
// the best model so far and the limit's status, and the error is nil. If ctx ends,
// such a result comes with ctx's error. A result comes with any other error only
// if the fit had begun.
func Fit(ctx context.Context, t *Table, options *Options) (*Result, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	return nil, errors.New("linear: Fit is not implemented yet")
}

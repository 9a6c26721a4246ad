package dataset

import (
	"errors"
	"fmt"
	"math"
)

// takeWeights moves the weights of long ratings out of a batch, in which each is the last number
// of its line. Those of lines without a value are dropped.
func (c *cells) takeWeights(b batch) error {
	stride := len(b.Numbers) / max(b.Rows, 1)
	weights := make([]float64, 0, b.Rows)
	b.Gaps = 0
	for i := range b.Rows {
		value, weight := b.Numbers[i*stride], b.Numbers[(i+1)*stride-1]
		switch {
		case stride > 1 && math.IsNaN(value):
			b.Gaps++
		case math.IsNaN(weight):
			return b.Fault(i, stride-1, errors.New("the weight is missing; fill it in or remove the line"))
		case weight < 0:
			return b.Fault(i, stride-1, fmt.Errorf("the weight %v is negative", weight))
		default:
			weights = append(weights, weight)
		}
		b.Numbers[i] = value
	}
	b.Numbers = b.Numbers[:b.Rows*(stride-1)]
	copy(c.weight.Reserve(len(weights), b.progress), weights)
	return nil
}

package linear

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
	"github.com/cgs-go/cgs/linear/internal/risk"
)

// load checks the table and returns the risk on all of its rows.
func load(t *Table, o *Options) (*risk.Risk, error) {
	crew := &design.Team{Team: team.New(kernel.Threads(o.Solver.Threads), o.Workers)}
	if err := crew.Agree(t.validate(o.Loss)); err != nil {
		return nil, err
	}
	rows, columns := t.dims()
	data := &design.Data{Team: crew, Matrix: design.View(t.Features, rows, columns), Width: 1}
	if o.Loss.Classifies() {
		data.Classes, data.Targets = len(t.Classes), make([]float64, rows)
		for i, c := range t.Class {
			data.Targets[i] = float64(c)
		}
	} else if data.Width = max(1, len(t.ResponseNames)); rows > 0 {
		_, data.Width = t.Responses.Dims()
		data.Targets = make([]float64, 0, rows*data.Width)
		for i := range rows {
			data.Targets = append(data.Targets, t.Responses.RawRowView(i)...)
		}
	}
	total, err := countRows(data, t.nameHash())
	if err != nil {
		return nil, err
	}
	if err := t.loadWeights(data, total); err != nil {
		return nil, err
	}
	if err := t.loadOffsets(data, o.Loss); err != nil {
		return nil, err
	}
	if !o.usesDefaultMethod() {
		data.SeparateStreams() // Only the other methods draw samples.
	}
	data.Compact()
	r := o.risk(data, total)
	if err := cmp.Or(crew.Failure(), t.checkMoments(r.Design)); err != nil {
		return nil, err
	}
	if data.Classes > 0 {
		if err := t.checkClasses(o.Loss, r.TargetMeans()); err != nil {
			return nil, err
		}
	}
	if o.Loss == Poisson && !o.NoIntercept {
		if k := slices.Index(r.TargetMeans(), 0); k >= 0 {
			return nil, fmt.Errorf("%s is 0 in every row; the poisson loss needs some counts", t.responseName(k))
		}
	}
	return r, crew.Failure()
}

// everyWorkerHas reports whether the workers that have rows have some optional column, and
// fails if only some of them do.
func everyWorkerHas(d *design.Data, has bool, what string) (bool, error) {
	votes := d.Team.Totals(team.Vote(has), team.Vote(!has && d.Matrix.Rows > 0))
	if votes[0] > 0 && votes[1] > 0 {
		return false, fmt.Errorf("only some of the workers' tables have %s", what)
	}
	return votes[0] > 0, d.Team.Failure()
}

// loadWeights gives d the table's weights, scaled to a mean of 1 over the rows of all workers.
func (t *Table) loadWeights(d *design.Data, rows float64) error {
	if has, err := everyWorkerHas(d, t.Weights != nil, "weights"); !has {
		return err
	}
	mean := 0.0
	for _, weight := range t.Weights {
		mean += weight / rows
	}
	mean = d.Team.Total(mean)
	if mean == 0 {
		return fmt.Errorf("%s is 0 in every row", columnOr(t.WeightName, "the weight"))
	}
	d.Weights = make([]float64, len(t.Weights))
	for i, weight := range t.Weights {
		d.Weights[i] = weight / mean
	}
	return d.Team.Failure()
}

// loadOffsets gives d the table's offsets.
func (t *Table) loadOffsets(d *design.Data, l Loss) error {
	has, err := everyWorkerHas(d, t.Offsets != nil, "offsets")
	switch {
	case has && (d.Width > 1 || l == Softmax):
		return errors.New("an offset goes with one output; not with several responses or the softmax loss")
	case has:
		d.Offsets = append([]float64{}, t.Offsets...) // not nil, on a worker without rows either
	}
	return err
}

func (t *Table) validate(l Loss) error {
	if err := t.validateShape(l); err != nil {
		return err
	}
	return t.validateResponse(l)
}

// nameHash returns a hash of the names of the columns and classes.
func (t *Table) nameHash() uint32 {
	first := ""
	if t.FeatureNames == nil {
		first = strconv.Itoa(t.FirstIndex)
	}
	return crc32.ChecksumIEEE([]byte(strings.Join(slices.Concat([]string{first}, t.FeatureNames, t.Classes), "\x00")))
}

// countRows returns the number of rows on all workers, once it has checked that they
// agree on the shape of a row and on the hash of its names.
func countRows(d *design.Data, names uint32) (float64, error) {
	own := []float64{float64(d.Matrix.Cols), float64(d.Width), float64(d.Classes), float64(names)}
	sums := append([]float64{float64(d.Matrix.Rows), 1}, own...)
	d.Team.Add(sums)
	rows, workers := sums[0], sums[1]
	kernel.Scale(own, workers)
	switch differ := d.Team.Any(!slices.Equal(own, sums[2:])); {
	case differ:
		return 0, cmp.Or(d.Team.Failure(), errors.New("the workers' tables differ in their columns, responses or classes"))
	case rows == 0:
		return 0, errNoRows
	case d.Matrix.Cols == 0:
		return 0, errors.New("the table has no feature columns")
	}
	return rows, nil
}

// checkMoments names a value that has spoilt its column's moments.
func (t *Table) checkMoments(d *design.Design) error {
	j := slices.IndexFunc(d.Moments, func(m design.Moments) bool { return notFinite(m.Variance) })
	if j < 0 {
		return nil
	}
	j = d.Column(j)
	var own error
	for i := 0; i < d.Matrix.Rows && own == nil; i++ {
		if notFinite(t.Features.At(i, j)) {
			own = t.notFiniteError(i, j)
		}
	}
	name := columnName(t.FeatureNames, t.FirstIndex, j)
	if d.Team.Any(own != nil) {
		return cmp.Or(own, fmt.Errorf("column %q has a missing or infinite value on another worker", name))
	}
	return fmt.Errorf("the values of column %q are too large or too small to be squared; rescale them", name)
}

// checkClasses reports classes that do not suit the loss, given their shares of the rows.
func (t *Table) checkClasses(l Loss, shares []float64) error {
	absent := slices.Index(shares, 0)
	switch {
	case nonzeros(shares) == 1:
		only := slices.IndexFunc(shares, func(share float64) bool { return share > 0 })
		return fmt.Errorf("%s has only one class, %s; the %s loss needs rows of at least two", t.responseName(0), t.Classes[only], l)
	case l != Softmax && len(shares) > 2:
		return fmt.Errorf("%s has %d classes (%s), but the %s loss needs two; use the softmax loss", t.responseName(0), len(shares), listed(t.Classes), l)
	case absent >= 0:
		return fmt.Errorf("%s has no row of the class %s; leave that class out", t.responseName(0), t.Classes[absent])
	}
	return nil
}

// risk returns the objective on the rows, of which all workers have count.
func (o *Options) risk(data *design.Data, count float64) *risk.Risk {
	outputs := data.Width
	if o.Loss == Softmax {
		outputs = data.Classes
	}
	return risk.New(design.New(data, design.All(data.Matrix.Rows, count), count, outputs, !o.NoIntercept, o.Standardize), o.rowLoss())
}

// rowLoss returns the cost of one row.
func (o *Options) rowLoss() loss.Loss {
	return map[Loss]loss.Loss{
		Squared: loss.Squared{}, Logistic: loss.Logistic{}, Softmax: loss.Softmax{},
		Huber: loss.Huber{Delta: o.HuberDelta}, Hinge: loss.Hinge{}, Poisson: loss.Poisson{},
		Absolute: loss.Pinball{Under: 1, Over: 1}, Quantile: loss.Pinball{Under: o.Quantile, Over: 1 - o.Quantile},
	}[o.Loss]
}

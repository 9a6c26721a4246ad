package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/sparse"
)

// preparation turns a table as the user has it into one of plain numbers: it drops
// rows, fills gaps and codes text as levels. Every worker arrives at the same columns.
type preparation struct {
	*Options
	team *team.Team
	raw  *Table
	// cells is the raw features, and kept lists the rows of them that are fitted.
	cells *design.Matrix
	kept  []int32
	// gaps counts those in each column over the kept rows of all workers. It is nil
	// if there are none.
	gaps []float64

	// table is the result. It is raw itself if there was nothing to do.
	table *Table
	// columns says how the raw columns became its features. It is nil if the model is
	// to keep neither levels nor fills.
	columns []Column
	// featureOf has, for each level of a raw column of text, its place among the
	// column's features, or noFeature.
	featureOf [][]int32
	warnings  []string
}

// noFeature marks a level whose rows are 0 in all the features of its column.
const noFeature = -1

func prepare(t *Table, o *Options) (*preparation, error) {
	p := &preparation{Options: o, team: team.New(1, o.Workers), raw: t, table: t}
	if err := p.team.Agree(t.validateShape(o.Loss)); err != nil {
		return nil, err
	}
	if err := p.checkSameColumns(); err != nil {
		return nil, err
	}
	if o.Gaps == "" && !t.hasText() {
		return p, nil
	}
	rows, width := t.dims()
	p.cells = design.View(t.Features, rows, width)
	dropped, err := p.selectRows()
	if err != nil {
		return nil, err
	}
	// A sparse table may have millions of columns, and its zeros are never gaps.
	_, isSparse := t.Features.(*sparse.Matrix)
	if !p.team.Any(isSparse && rows > 0) || p.gaps != nil {
		p.describeColumns()
	}
	if dropped || p.gaps != nil || t.hasText() {
		p.table = p.codedTable()
	}
	if dropped && p.Loss.Classifies() {
		p.forgetDroppedClasses()
	}
	return p, p.team.Failure()
}

// checkSameColumns makes sure that the sums over workers which follow are of one length.
func (p *preparation) checkSameColumns() error {
	t := p.raw
	_, width := t.dims()
	own := []float64{1, float64(width), float64(len(t.Classes)), float64(t.levelHash())}
	sums := slices.Clone(own)
	p.team.Add(sums)
	kernel.Scale(own, sums[0])
	if p.team.Any(!slices.Equal(own, sums)) {
		return cmp.Or(p.team.Failure(), errors.New("the workers' tables differ in their columns, levels or classes"))
	}
	return nil
}

// selectRows chooses the rows to fit and counts their gaps. It reports whether any
// worker dropped a row.
func (p *preparation) selectRows() (dropped bool, err error) {
	unlabelled, incomplete, err := p.selectOwnRows()
	if err := p.team.Agree(err); err != nil {
		return false, err
	}
	counts := []float64{float64(unlabelled), float64(incomplete), float64(len(p.kept)), team.Vote(p.gaps != nil)}
	p.team.Add(counts)
	unlabelled, incomplete = int(counts[0]), int(counts[1])
	kept, anyGaps := counts[2], counts[3] > 0
	switch {
	case p.team.Failure() != nil:
		return false, p.team.Failure()
	case kept == 0 && incomplete > 0:
		return false, errors.New("every row has a gap, so dropping them leaves none; fill the gaps instead")
	case kept == 0 && unlabelled > 0:
		return false, fmt.Errorf("%s is missing in every row", p.raw.responseName(0))
	}
	if unlabelled > 0 {
		p.warnings = append(p.warnings, fmt.Sprintf("dropped %s with no label", counted(unlabelled, "row")))
	}
	if incomplete > 0 {
		p.warnings = append(p.warnings, fmt.Sprintf("dropped %s with gaps", counted(incomplete, "row")))
	}
	if anyGaps {
		p.reserveGaps()
		p.team.Add(p.gaps)
		p.warnings = append(p.warnings, fmt.Sprintf("filled %s with the column's mean or commonest level: %s",
			counted(int(floats.Sum(p.gaps)), "gap"), tally(p.gaps, p.raw.columnName)))
	}
	return unlabelled+incomplete > 0, nil
}

// selectOwnRows counts the rows that it drops, by their cause.
func (p *preparation) selectOwnRows() (unlabelled, incomplete int, err error) {
	t := p.raw
	tolerant := p.Gaps == FillGaps || p.Gaps == DropGaps
	var gaps []int
	p.kept = make([]int32, 0, p.cells.Rows)
	for i := range p.cells.Rows {
		if tolerant && t.lacksResponse(i, p.Loss) {
			unlabelled++
			continue
		}
		if gaps, err = p.appendGaps(gaps[:0], i); err != nil {
			return 0, 0, err
		}
		if p.Gaps == DropGaps && (len(gaps) > 0 || t.lacksWeightOrOffset(i)) {
			incomplete++
			continue
		}
		if len(gaps) > 0 && !tolerant {
			return 0, 0, t.notFiniteError(i, gaps[0])
		}
		// Later checks would count the rows that are left, and so name the wrong one.
		if err := t.validateRow(i, p.Loss); err != nil {
			return 0, 0, err
		}
		for _, j := range gaps {
			p.reserveGaps()
			p.gaps[j]++
		}
		p.kept = append(p.kept, int32(i))
	}
	return unlabelled, incomplete, nil
}

func (p *preparation) reserveGaps() {
	if p.gaps == nil {
		p.gaps = make([]float64, p.cells.Cols)
	}
}

// appendGaps appends the columns in which row i has a gap.
func (p *preparation) appendGaps(gaps []int, i int) ([]int, error) {
	columns, values := p.cells.Row(i)
	if !notFinite(kernel.Dot(values, values)) {
		return gaps, nil // the usual case, at the speed of the vector instructions
	}
	for e, value := range values {
		if math.IsInf(value, 0) {
			return nil, p.raw.notFiniteError(i, columnOfEntry(columns, e))
		}
		if math.IsNaN(value) {
			gaps = append(gaps, columnOfEntry(columns, e))
		}
	}
	return gaps, nil
}

// columnOfEntry returns the column of a row's entry e. A dense row lists no columns.
func columnOfEntry(columns []int32, e int) int {
	if columns == nil {
		return e
	}
	return int(columns[e])
}

// forgetDroppedClasses removes the classes that are left without a row.
func (p *preparation) forgetDroppedClasses() {
	t := p.table
	rows := make([]float64, len(t.Classes))
	for _, c := range t.Class {
		rows[c]++
	}
	p.team.Add(rows)
	var number []int32
	t.Classes, number = keepUsed(t.Classes, rows)
	for i, c := range t.Class {
		t.Class[i] = number[c]
	}
}

// keepUsed returns the names whose use is positive, and for each name its number
// among those, or noFeature.
func keepUsed(names []string, use []float64) (kept []string, number []int32) {
	number = make([]int32, len(names))
	for k, name := range names {
		number[k] = noFeature
		if use[k] > 0 {
			number[k] = int32(len(kept))
			kept = append(kept, name)
		}
	}
	return kept, number
}

// expandOptions restates for the features those options that are given for the columns.
func (p *preparation) expandOptions() error {
	if !p.raw.hasText() {
		return nil
	}
	if p.Set == Group && p.Groups == nil {
		p.Groups = make([]int, len(p.columns))
		for j := range p.Groups {
			p.Groups[j] = j
		}
	}
	var errs [4]error
	p.Groups, errs[0] = perFeature(p.Groups, p.columns, "group numbers")
	p.Lower, errs[1] = perFeature(p.Lower, p.columns, "lower bounds")
	p.Upper, errs[2] = perFeature(p.Upper, p.columns, "upper bounds")
	p.PenaltyFactors, errs[3] = perFeature(p.PenaltyFactors, p.columns, "penalty factors")
	return cmp.Or(errs[:]...)
}

// perFeature repeats each column's value for each of its levels. It leaves alone a
// list that is empty, has one value for all, or has one for each feature already.
func perFeature[T any](values []T, columns []Column, what string) ([]T, error) {
	features := countFeatures(columns)
	if len(values) != len(columns) {
		if len(values) > 1 && len(values) != features {
			return nil, fmt.Errorf("there are %d %s, but the table has %d columns, or %d features with their levels", len(values), what, len(columns), features)
		}
		return values, nil
	}
	repeated := make([]T, 0, features)
	for j, value := range values {
		for range columns[j].width() {
			repeated = append(repeated, value)
		}
	}
	return repeated, nil
}

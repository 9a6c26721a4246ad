package completion

import (
	"cmp"
	"math"
)

// chooseKinds returns the kinds of model to try on the ratings, and why.
func (f *fit) chooseKinds(r *Ratings) (kinds []Kind, reason string) {
	o := &f.options
	if o.Kind != Auto {
		f.warnOfMisfit(r)
		return []Kind{o.Kind}, ""
	}
	if c := o.Resume; c != nil && cmp.Or(c.Kind, Plain) == Plain {
		return []Kind{Plain}, "the checkpoint is of that model"
	}
	if o.MinValue != nil {
		return []Kind{Implicit}, "a least value of a like was given"
	}
	// Tables and likes are fitted by the squared error, without weights.
	if o.Loss == nil && r.Weight == nil {
		switch e := gatherEvidence(f.Team, r, math.Inf(1)); {
		case e.likes != "" && !o.WantValues:
			return []Kind{Implicit}, e.likes
		case e.table != "":
			return []Kind{Table}, e.table
		case e.survey && o.Penalty == nil:
			return []Kind{Rating, Table}, "it won the validation of the two models that suit many ratings of few columns"
		}
	}
	return []Kind{Rating}, "the values look like ratings on one scale"
}

// warnOfMisfit says so if the model that was given treats all cells alike, and the cells
// call for another.
func (f *fit) warnOfMisfit(r *Ratings) {
	if kind := f.options.Kind; kind != Plain && kind != Rating {
		return
	}
	// A sample keeps this from showing in the time of a fit with a given penalty.
	const sample = 1 << 15
	switch e := gatherEvidence(f.Team, r, sample); {
	case e.likes != "" && !f.options.WantValues:
		f.warn("%s, which this model fits as if they were ratings; to recommend from them, use the model implicit", e.likes)
	case e.mixedUnits != "":
		f.warn("%s, so the widest will rule the fit; for columns in different units, use the model table", e.mixedUnits)
	}
}

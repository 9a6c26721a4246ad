package completion

import "cmp"

// chooseKinds returns the kinds of model to try on the ratings, and why.
func (f *fit) chooseKinds() (kinds []Kind, reason string) {
	if f.options.Kind != Auto {
		return []Kind{f.options.Kind}, ""
	}
	if c := f.options.Resume; c != nil && cmp.Or(c.Kind, Plain) == Plain {
		return []Kind{Plain}, "the checkpoint is of that model"
	}
	return []Kind{Plain}, ""
}

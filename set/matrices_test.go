package set_test

func spectral() []specimen { return nil }
